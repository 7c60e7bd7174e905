"""Modes, beats, regions and units, on tracked clips whose motion is known."""

import dataclasses
import json

import numpy as np
import pytest
import structures
import tifffile
from browser import browse
from known_motion import save_result, shifted_clip, steps, wave
from PIL import Image
from score_paths import Score
from support import SANITIZED, not_sanitized, saved


@pytest.fixture(scope="module")
def tracked(flowsplit, tmp_path_factory):
    """Tracks one of the benchmark's structures, and checks its paths against a bound in pixels."""

    def run(name, bound, **changes):
        home = tmp_path_factory.mktemp(name)
        frames, truth, regions = structures.render(
            dataclasses.replace(structures.STRUCTURES[name], **changes)
        )
        flowsplit("track", saved(home, frames), "-o", home / "paths")
        paths, score = np.load(home / "paths/displacement.npy"), Score(truth, regions)
        assert score.error(paths) < bound
        assert 0.5 < score.actual_over_stated(paths, np.load(home / "paths/uncertainty.npy")) < 2
        return home / "paths", truth, regions == 1

    return run


@pytest.fixture
def analyze(flowsplit):
    def run(folder, *flags):
        printed = flowsplit("analyze", folder, *flags).stdout
        return json.loads((folder / "analysis.json").read_text()) | {"printed": printed}

    return run


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8", ndmin=1)


@not_sanitized
def test_a_beam_has_its_three_modes(tracked, analyze):
    folder, truth, beam = tracked("beam", 0.003, size=(240, 40, 160))
    modes, shapes = analyze(folder)["modes"], np.load(folder / "modes.npy")[:, beam]
    periods = np.array([60, 9.6, 3.4])
    assert [mode["period"] for mode in modes] == pytest.approx(periods, rel=0.002)
    assert all(mode["damping"] is None and mode["harmonic_of"] is None for mode in modes)
    waves = np.exp(2j * np.pi * np.arange(240)[:, None] / periods)
    basis = np.column_stack([waves.real, -waves.imag, np.ones(240)])
    fit = np.linalg.lstsq(basis, truth[:, beam].reshape(240, -1), rcond=None)[0]
    truths = zip((0.5, 0.05, 0.01), fit[:3] + 1j * fit[3:6], strict=True)
    for mode, shape, (tip, true) in zip(modes, shapes.reshape(3, -1), truths, strict=True):
        strong = mode["period"] > 5  # the third is a hundredth of a pixel, and its tip is lost in the noise
        assert np.vdot(true, shape) / np.vdot(true, true) == pytest.approx(1, abs=0.07 if strong else 0.25)
        assert mode["amplitude"] == pytest.approx(tip, rel=0.07 if strong else 0.3)
        assert (
            abs(np.vdot(true, shape)) ** 2
            > (0.97 if strong else 0.85) * np.vdot(true, true).real * np.vdot(shape, shape).real
        )


@not_sanitized
def test_a_ring_down_has_its_damping(flowsplit, tracked, analyze, tmp_path):
    folder, _, _ = tracked("ring-down", 0.01, size=(200, 48, 140))
    found = analyze(folder, "--fps", "4800", "--pixel-size", "0.12mm")
    first, second = found["modes"]
    assert (first["hertz"], second["hertz"]) == pytest.approx((100, 4800 / 7.7), rel=0.003)
    assert (first["damping"], second["damping"]) == pytest.approx((0.04, 0.04), rel=0.05)
    assert found["unit"] == "mm" and first["amplitude"] == pytest.approx(0.6, rel=0.05)
    assert "damping 0.0" in found["printed"]

    flowsplit("render", folder, "--mode", "0", "--bare", "-o", tmp_path / "mode.npy")
    clip = np.load(tmp_path / "mode.npy").astype(float)
    tint = (clip[..., 0] - clip[..., 2])[:, :, 120:128].sum(2)
    assert np.ptp(tint @ np.arange(48) / tint.sum(1)) == pytest.approx(2 * 0.9 * 140 / 30, rel=0.15)
    assert "2 modes" in flowsplit("render", folder, "--mode", "2", "-o", tmp_path / "a.npy", status=2).stderr

    seen = browse(folder / "report.html")
    assert "(100 Hz)" in seen["text"] and " mm" in seen["text"] and seen["mode_moves"]
    assert "no oscillation" in seen["clicks"][0]["text"] and "Uncertainty" in seen["clicks"][0]["text"]
    assert "(100 Hz)" in seen["clicks"][1]["text"]


@not_sanitized
def test_a_shaking_camera_is_taken_off(tracked, analyze):
    folder, _, _ = tracked("hand-held", 0.01, size=(200, 64, 140))
    found = analyze(folder, "--relative-to", "0,0,140,20", "--region", "90,8,20,10")
    assert found["modes"][0]["period"] == pytest.approx(14, rel=0.01)
    assert found["modes"][0]["amplitude"] == pytest.approx(0.3, rel=0.1)
    assert (
        found["regions"][0]["amplitude"]
        < 0.15 * analyze(folder, "--region", "90,8,20,10")["regions"][0]["amplitude"]
    )


def twitch(frames):
    age = np.maximum(frames, 0) / 4
    return age**2 * np.exp(2 - 2 * age)


@pytest.fixture(scope="module")
def heart(flowsplit, tmp_path_factory):
    """A picture that beats irregularly by 1.5 pixels, as an ImageJ stack with a pixel size and a rate."""
    if SANITIZED:
        pytest.skip("slow, and smaller clips run the same code")
    home = tmp_path_factory.mktemp("heart")
    clip = shifted_clip(1.5j * twitch(np.arange(130)[:, None] - [6, 35, 70, 98]).sum(1)).astype(np.float32)
    facts = {"axes": "TYX", "unit": "um", "finterval": 0.04}
    tifffile.imwrite(home / "heart.tif", clip, imagej=True, resolution=(0.5, 0.5), metadata=facts)
    flowsplit("track", home / "heart.tif", "-o", home / "paths")
    return home / "paths"


def test_beats_come_in_the_files_units(heart, analyze, tmp_path):
    mask = np.zeros((40, 48), np.uint8)
    mask[10:20, 8:30] = 255
    Image.fromarray(mask).save(tmp_path / "a <b>,c.png")
    found = analyze(heart, "--region", "8,10,22,10", "--region", tmp_path / "a <b>,c.png", "--point", "20,20")
    box, painted = found["regions"]
    assert (found["unit"], found["pixel_size"]) == ("um", pytest.approx(2)) and box["beats"] == painted[
        "beats"
    ]
    beats = box["beats"]
    assert beats["count"] == 4 and beats["per_minute"] == pytest.approx(60 * 25 * 3 / 92, rel=0.01)
    assert box["hertz"] == pytest.approx(25 * 3 / 92, rel=0.1)
    slopes = 25 * 3 * np.diff(twitch(np.arange(30)))
    assert beats["peak"] == pytest.approx(3, rel=0.03)
    assert (beats["out_speed"], beats["back_speed"]) == pytest.approx((slopes.max(), -slopes.min()), rel=0.03)
    assert box["amplitude"] == pytest.approx(2 * found["points"][0]["amplitude"], rel=0.01)
    assert "4 beats" in found["printed"] and "um/s out" in found["printed"]

    rows = table(heart / "beats.csv")
    own = rows[(rows["of"] == "region") & (rows["index"] == 0)]
    assert len(rows) == 12 and own["interval"][1:] == pytest.approx([1.16, 1.4, 1.12], abs=0.01)
    assert table(heart / "regions.csv")["path_y"].max() == pytest.approx(3, rel=0.02)
    points = table(heart / "points.csv")
    assert points["dy_um"] == pytest.approx(2 * points["dy"])

    seen = browse(heart / "report.html")
    assert seen["marks"] == 4 and "µm" in seen["text"] and "a <b>,c.png" in seen["text"]
    assert all(click["marks"] == 4 for click in seen["clicks"])


def test_a_given_pixel_size_is_that_of_the_input(flowsplit, analyze, tmp_path):
    clip = saved(tmp_path, shifted_clip(wave(1, 6, 30), 64, 80))
    flowsplit("track", clip, "--scale", "0.5", "-o", tmp_path / "paths", "--write", "npy")
    [mode] = analyze(tmp_path / "paths", "--pixel-size", "4 µm")["modes"]
    assert (mode["amplitude"], mode["amplitude_px"]) == pytest.approx((4, 0.5), rel=0.03)


def test_a_flow_has_modes_and_a_still_region_too(analyze, tmp_path):
    shake, own = steps(wave(1 + 1j, 5.1, 60)), steps(wave(0.2j, 7.3, 60)) * (np.arange(12) > 7)
    folder = save_result(tmp_path / "flow", 0, shake + own, (59, 8, 12))
    assert [mode["period"] for mode in analyze(folder)["modes"]] == pytest.approx([5.1, 7.3], rel=1e-3)
    found = analyze(folder, "--relative-to", "0,0,6,8")
    [mode] = found["modes"]
    assert mode["amplitude"] == pytest.approx(0.2, rel=0.01) and mode["hertz"] is None
    assert found["active_share"] == pytest.approx(1 / 3) and found["unit"] == "px"
    assert found["spread"]["median"]["period"] == pytest.approx(7.3, rel=0.01)


@pytest.mark.parametrize(
    "flag",
    [
        "--region=40,0,9,9",
        "--region=1,2",
        "--relative-to=0,0,0,5",
        "--pixel-size=4",
        "--pixel-size=-1mm",
        "--pixel-size=2kg",
    ],
)
def test_bad_flags_are_named(flowsplit, heart, flag):
    assert flag.split("=")[0] in flowsplit("analyze", heart, flag, status=2).stderr


def test_bad_masks_are_named(flowsplit, heart, tmp_path):
    for name, shape, cause in ("small.png", (4, 4), "48x40"), ("black.png", (40, 48), "black"):
        Image.fromarray(np.zeros(shape, np.uint8)).save(tmp_path / name)
        error = flowsplit("analyze", heart, "--region", tmp_path / name, status=1).stderr
        assert name in error and cause in error


@pytest.fixture
def real(flowsplit, analyze, shared, tmp_path):
    def run(clip, *flags):
        flowsplit("track", shared / "data" / clip, "-o", tmp_path, "--write", "npy")
        return analyze(tmp_path, *flags)

    return run


def test_real_heart_tissue(real):
    [pillar] = real("HeartTissue/pillars.mkv", "--region", "420,70,70,70", "--pixel-size", "4um")["regions"]
    assert pillar["hertz"] == pytest.approx(1.25, rel=0.02) and pillar["beats"]["count"] == 6
    # OpenCV's findTransformECC on the same square gives 8.49 um, and 83.9 and 58.2 um/s.
    measured = [pillar["beats"][key] for key in ("peak", "out_speed", "back_speed")]
    assert measured == pytest.approx([8.49, 83.9, 58.2], rel=0.05)


def test_a_real_tuning_fork(flowsplit, analyze, shared, tmp_path):
    clip = shared / "data/Machines/fork128_1000fps.mp4", "--crop", "284,72,96,160", "--frames", "0:960"
    flowsplit("track", *clip, "--fps", 1000, "-o", tmp_path, "--write", "npy")
    first, *others = analyze(tmp_path)["modes"]
    assert first["hertz"] == pytest.approx(128, rel=0.002)
    assert first["amplitude"] == pytest.approx(1, rel=0.2)
    assert first["damping_withheld"] or 0.0002 < first["damping"] < 0.0007
    assert all(abs(mode["hertz"] - 128) > 2 and mode["amplitude"] < first["amplitude"] for mode in others)


@pytest.mark.parametrize("reference, preset", [(0, "fast"), (50, "balanced")])
def test_real_cells_that_flash_do_not_deform(flowsplit, shared, tmp_path, reference, preset):
    clip = shared / "data/Miniscope/clip.tif", "--reference", reference, "--preset", preset
    flowsplit("track", *clip, "-o", tmp_path, "--write", "npy")
    paths = np.load(tmp_path / "displacement.npy")
    apart = np.linalg.norm(paths - np.nanmedian(paths, (1, 2), keepdims=True), axis=-1)
    assert np.nanquantile(apart, 0.95) < 1.5  # The brain moves nearly as a whole.


def test_real_cilia_and_strings(real):
    cilia = real("Cilia/cilia.mkv")
    groups = cilia["spread"]["groups"]
    assert 5.8 < cilia["points"][0]["hertz"] < 8
    assert sorted(group["hertz"] for group in groups) == pytest.approx([6.2, 7.5], rel=0.04)
    modes = real("Magnify/guitar.mp4", "--fps", "600")["modes"]
    assert sorted(mode["hertz"] for mode in modes[:3]) == pytest.approx([81, 108.5, 143], rel=0.01)
