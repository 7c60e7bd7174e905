import base64
import io
import re

import numpy as np
import pytest
from browser import browse
from known_motion import shifted_clip, wave
from PIL import Image
from support import not_sanitized


@pytest.fixture
def report(flowsplit, tmp_path):
    def write(clip, *flags, name="clip.npy"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        np.save(tmp_path / name, clip)
        flowsplit("decompose", tmp_path / name, "-o", tmp_path / "flow", *flags)
        return tmp_path / "flow/report.html"

    return write


def test_the_page_plays_and_measures(report):
    clip = shifted_clip(0.5 * np.arange(25) + wave(0.8j, 4, 25))
    page = report((255 * clip).round().astype(np.uint8), "--fps", "10")
    assert not re.search(r"https?:|<link|\bsrc=\"(?!data:)", page.read_text())
    seen = browse(page)
    assert [view["position"] for view in seen["views"]] == [
        "frame 0 · 0.00 s",
        "frame 2 · 0.20 s",
        "frame 23 · 2.30 s",
    ]
    for view, frame in zip(seen["views"], (0, 2, 23), strict=True):
        grey, (red, green, blue), _ = view["panels"]
        assert grey == pytest.approx([255 * clip[frame, 20, 24]] * 3, abs=6)
        assert red > 245 and max(green, blue) < 170  # to the right
    down, up = (view["panels"][2] for view in seen["views"][:2])
    assert down[2] < down[1] and up[2] > up[1]  # yellow, then violet
    assert seen["played"]
    amplitude, hertz = re.search(r"amplitude of (\S+) pixels.*\((\S+) Hz\)", seen["text"]).groups()
    assert (float(amplitude), float(hertz)) == (pytest.approx(0.8, rel=0.1), pytest.approx(2.5, rel=0.02))
    assert seen["lines"][:2] == [25, 25] and len(seen["lines"]) == 4
    assert re.search(r"cutoff\s+20", seen["text"]) and "converged" in seen["text"]


def test_file_names_stay_text(report):
    name = "<!--<script></script><img src=x onerror=alert(1)> {{data}} &amp; \"ü'.npy"
    seen = browse(report(shifted_clip([0, 0]), name=name))
    assert seen["title"].startswith(name.split("/")[1]) and name in seen["text"]
    assert seen["images"] == 1
    assert "No oscillation" in seen["text"]


@not_sanitized
def test_a_long_clip_is_played_in_runs(report):
    flags = "--model", "paper", "--max-iterations", "1"
    seen = browse(report(shifted_clip(wave(0.5, 6, 400), 9, 11), *flags))
    assert [view["position"] for view in seen["views"]] == ["frame 0", "frame 2", "frame 398"]
    assert "240 of the 399" in seen["text"] and "did not converge" in seen["text"]


@not_sanitized
def test_large_and_deep_frames_are_shrunk_and_stretched(report):
    clip = shifted_clip([0, 0.2, 0.4, 0.6], 3, 1000)
    clip[..., 480:520] = clip.max()
    for frames in (255 * clip / clip.max()).astype(np.uint8), (300 + 900 * clip).astype(np.uint16):
        first = re.search(r'id="pictures".*\n(.*)', report(frames, "--model", "paper").read_text())[1]
        picture = Image.open(io.BytesIO(base64.b64decode(first)))
        assert picture.size == (334, 1) and min(picture.getpixel((167, 0))) > 245


@not_sanitized
def test_noise_does_not_swell_the_page(report):
    noise = np.random.default_rng(1).integers(0, 256, (40, 400, 400), np.uint8)
    page = report(noise, "--model", "paper", "--scheme", "fixed-point", "--max-iterations", "1")
    assert 5e6 < page.stat().st_size < 20e6


def test_warnings_stand_at_the_top(report):
    clip = shifted_clip(wave(1, 30, 100), 16, 20)
    clip[:3] = 0
    text = browse(report(clip))["text"].split("Steady part")[0]
    assert "dark in frames 0 to 2" in text and "Only frames 3 to 99" in text
    assert int(re.search(r"--cutoff (\d+)", text)[1]) == pytest.approx(4 * 30, rel=0.05)
