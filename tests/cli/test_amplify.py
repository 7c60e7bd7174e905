"""Bands, modes and regions, on a pattern with a slow wave along x and a fast one along y."""

import json
import shutil

import numpy as np
import pytest
from known_motion import measured_shifts, shifted_clip, wave
from PIL import Image
from support import moving_texture, not_sanitized, saved

FRAMES = 32
SLOW, FAST = wave(0.05, 11, FRAMES), wave(0.04j, 4, FRAMES)


@pytest.fixture(scope="module")
def tracked(flowsplit, tmp_path_factory):
    """The clip, and the flag for its paths at 20 frames a second."""
    folder = tmp_path_factory.mktemp("waves")
    clip = saved(folder, shifted_clip(SLOW + FAST))
    flowsplit("track", clip, "--fps", 20, "--write", "npy", "-o", folder / "paths")
    return clip, "--flow", folder / "paths"


@pytest.fixture
def amplified(flowsplit, tmp_path):
    def run(*arguments):
        said = flowsplit("amplify", *arguments, "--gain", 20, "-o", tmp_path / "out.npy").stderr
        return np.load(tmp_path / "out.npy"), said

    return run


def miss(clip, shifts):
    return np.std(measured_shifts(clip) - shifts)


@pytest.mark.parametrize(
    "band, shifts", [("4:6", SLOW + 20 * FAST), ("1Hz:2.5Hz", 20 * SLOW + FAST), ("0:99", 20 * (SLOW + FAST))]
)
def test_a_band_takes_its_own_wave(amplified, tracked, band, shifts):
    assert miss(amplified(*tracked, "--band", band)[0], shifts) < 0.1


@not_sanitized
def test_without_paths_the_clip_is_tracked_first(amplified, tracked):
    assert miss(amplified(tracked[0], "--fps", 40, "--band", "8:12")[0], SLOW + 20 * FAST) < 0.05


@pytest.mark.parametrize("band", [(), ("--band", "4:6")])
def test_the_rest_of_the_picture_is_left_alone(amplified, tracked, tmp_path, band):
    mask = np.zeros((40, 48), np.uint8)
    mask[25:38, 30:45] = 255
    Image.fromarray(mask).save(tmp_path / "mask.png")
    mask[2:20, 4:24] = 255
    whole, _ = amplified(*tracked, *band)
    part, _ = amplified(*tracked, *band, "--region", "4,2,20,18", "--region", tmp_path / "mask.png")
    assert np.array_equal(part[:, mask == 0], np.load(tracked[0])[:, mask == 0])
    for inside in np.s_[:, 5:17, 7:21], np.s_[:, 28:35, 33:42]:
        assert np.array_equal(part[inside], whole[inside])


def test_a_mode_is_amplified_in_its_shape(flowsplit, amplified, tracked, tmp_path):
    folder = shutil.copytree(tracked[2], tmp_path / "paths")
    refused = "amplify", tracked[0], "--flow", folder, "--gain=2", "-o", tmp_path / "no.npy"
    assert "analyze" in flowsplit(*refused, "--mode=0", status=1).stderr
    flowsplit("analyze", folder)
    modes = json.loads((folder / "analysis.json").read_text())["modes"]
    assert [mode["period"] for mode in modes] == pytest.approx([11, 4], rel=0.01)
    for mode, shifts in enumerate([20 * SLOW + FAST, SLOW + 20 * FAST]):
        assert miss(amplified(tracked[0], "--flow", folder, "--mode", mode)[0], shifts) < 0.1
    assert "2 modes" in flowsplit(*refused, "--mode=2", status=2).stderr


@not_sanitized
@pytest.mark.parametrize("band", [(), ("--fps", 20, "--band", "4:6")])
def test_noise_is_not_amplified(amplified, tmp_path, band):
    still = moving_texture(FRAMES, 40, 48, drift=(0, 0))
    clip = (still + np.random.default_rng(1).normal(0, 3, still.shape)).round().clip(0, 255).astype(np.uint8)
    out, _ = amplified(saved(tmp_path, clip), *band)
    assert np.std(out.astype(int) - still) < 1.02 * np.std(clip.astype(int) - still)


@not_sanitized
def test_a_slow_swing_is_pointed_out(amplified, tmp_path):
    assert "--cutoff 96" in amplified(saved(tmp_path, shifted_clip(wave(0.1, 45, 96))))[1]


@not_sanitized
def test_a_pan_is_amplified_by_its_flow(amplified, tmp_path):
    pan = 1.2 * np.arange(FRAMES)
    out, said = amplified(saved(tmp_path, shifted_clip(pan + FAST)))
    assert "its flow" in said and np.std(measured_shifts(out).imag - 20 * FAST.imag) < 0.1


@pytest.mark.parametrize(
    "flags, named",
    [
        ("--band 4", "LOW:HIGH"),
        ("--band 6:4", "LOW:HIGH"),
        ("--band 4:6", "--fps"),
        ("--band 11:12 --fps 20", "above 10 Hz"),
        ("--band 4:6 --fps 20 --cutoff 9", "--cutoff"),
        ("--band 4:6 --fps 20 --model paper", "--model"),
        ("--band 4:6 --mode 0", "--band"),
        ("--mode 0", "--flow"),
        ("--region 1,2,3", "X,Y,W,H"),
        ("--region 40,0,9,9", "48x40"),
    ],
)
def test_refusals(flowsplit, tracked, tmp_path, flags, named):
    said = flowsplit(
        "amplify", tracked[0], "--gain=5", "-o", tmp_path / "out.npy", *flags.split(), status=2
    ).stderr
    assert named in said and not list(tmp_path.iterdir())
