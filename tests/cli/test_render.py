import resource
import subprocess

import numpy as np
import pytest
from known_motion import save_result, shifted_clip
from PIL import Image
from support import PROGRAM


@pytest.fixture
def render(flowsplit, tmp_path):
    def run(folder, *flags):
        flowsplit("render", folder, "-o", tmp_path / "out.npy", *flags)
        return np.load(tmp_path / "out.npy").astype(int)

    return run


def test_the_wheel_is_middleburys(render, shared, tmp_path):
    flow = np.fromfile(shared / "data/FlowColourRef/colorTest.flo", "<f4")[3:].reshape(151, 151, 2) @ [1, 1j]
    (picture,) = render(save_result(tmp_path / "flow", flow, 0, (1, 151, 151)), "--bare", "--part", "steady")
    assert np.abs(picture - np.asarray(Image.open(shared / "data/FlowColourRef/colorTest.png"))).max() <= 1


def test_one_scale_serves_the_clip_and_both_parts(render, tmp_path):
    folder = save_result(tmp_path / "flow", np.array([1, 2, 4])[:, None, None], 2, (3, 6, 8))
    pictures = render(folder, "--bare")
    assert pictures.shape == (3, 6, 16, 3)
    assert pictures[:, 0, 0].tolist() == [[255, 191, 191], [255, 127, 127], [255, 0, 0]]
    assert (pictures[:, :, 8:] == [255, 127, 127]).all()
    assert render(folder, "--bare", "--style", "magnitude", "--max-speed", "5")[:, 0, 0, 0].tolist() == [
        51,
        102,
        204,
    ]


def test_frames_drawn_side_by_side_keep_their_order(render, tmp_path):
    speeds = np.random.default_rng(2).permutation(51)
    folder = save_result(tmp_path / "flow", speeds[:, None, None], 0, (51, 9, 12))
    pictures = render(folder, "--bare", "--style", "magnitude", "--max-speed", "51", "--threads", "4")
    assert pictures[:, 0, 0, 0].tolist() == (5 * speeds).tolist()


def test_a_failure_among_several_frames_ends_them_all(tmp_path):
    folder = save_result(tmp_path / "flow", 1, 1j, (40, 40, 50))
    done = subprocess.run(
        [PROGRAM, "render", folder, "-o", tmp_path / "out.npy", "--threads", "4"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000)),
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert done.returncode == 1 and "out.npy" in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["flow"]


def test_noise_stays_pale(render, tmp_path):
    noise = np.random.default_rng(1).normal(0, 0.005, (4, 20, 20))
    assert render(save_result(tmp_path / "flow", noise, 1j * noise, noise.shape), "--bare").min() > 230


def test_thresholds_and_hiding(render, tmp_path):
    folder = save_result(tmp_path / "flow", [0.1, 0.1, 1], [0.1, 1, 1], (1, 1, 3))
    flags = "--bare", "--style", "magnitude", "--min-speed", "0.18"
    assert render(folder, *flags)[0, 0, :, 0].tolist() == [0, 0, 255, 0, 255, 255]
    assert render(folder, *flags, "--hide-under-steady")[0, 0, :, 0].tolist() == [0, 0, 255, 0, 255, 0]


@pytest.mark.parametrize("style, size", [("wheel", (1, 1)), ("magnitude", (5, 9)), ("arrows", (31, 450))])
def test_the_legend_states_the_scale(render, tmp_path, style, size):
    slow, fast = (
        render(save_result(tmp_path / "flow", v, 0, (1, *size)), "--style", style)[0] for v in (1, 7)
    )
    differing_rows = np.flatnonzero((slow != fast).any(axis=(1, 2)))
    assert differing_rows.size > 0 and differing_rows.min() > size[0]


def test_arrows_lie_over_the_frames(flowsplit, render, tmp_path):
    clip = (255 * shifted_clip(0.5 * np.arange(4))).round().astype(np.uint8)
    np.save(tmp_path / "clip.npy", clip)
    flowsplit("decompose", tmp_path / "clip.npy", "-o", tmp_path / "flow", "--write", "npy")
    flags = "--bare", "--style", "arrows", "--part", "steady"
    pictures = render(tmp_path / "flow", *flags)
    assert (pictures[:, ::16] == clip[:3, ::16, :, None]).all()
    assert (pictures[:, 8:39:16, 8::16] == [255, 224, 40]).all()
    (tmp_path / "clip.npy").unlink()
    assert "on grey" in flowsplit("render", tmp_path / "flow", "-o", tmp_path / "a.gif", *flags).stderr


@pytest.mark.parametrize(
    "flag", ["--style=hsv", "--max-speed=0", "--min-speed=-1", "--hide-under-steady", "--arrow-spacing=8"]
)
def test_bad_flags_are_named(flowsplit, tmp_path, flag):
    folder = save_result(tmp_path / "flow", 1, 0, (2, 4, 4))
    assert flag.split("=")[0] in flowsplit("render", folder, "-o", tmp_path / "out", flag, status=2).stderr
