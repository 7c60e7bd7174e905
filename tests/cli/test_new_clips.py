import json
import subprocess

import cv2
import numpy as np
import pytest
from known_motion import measured_shifts, save_result, saved_scene, shifted_clip, steps, wave
from support import not_sanitized

FRAMES, PAN = 31, -0.3 + 0.1j
SHAKE = wave(0.9 + 0.4j, 5.3, FRAMES) + wave(-0.3 + 0.6j, 3.1, FRAMES)
DRIFT = PAN * np.arange(FRAMES)


@pytest.fixture
def shaken(tmp_path):
    np.save(tmp_path / "clip.npy", shifted_clip(DRIFT + SHAKE))
    return tmp_path / "clip.npy", save_result(tmp_path / "flow", PAN, steps(SHAKE), (FRAMES - 1, 40, 48))


@pytest.mark.parametrize("gain", [0, -1, 2.5])
def test_the_clip_has_that_many_times_the_shake(flowsplit, shaken, tmp_path, gain):
    command = ["amplify", "--gain", str(gain)] if gain else ["stabilize"]
    flowsplit(*command, shaken[0], "--flow", shaken[1], "-o", tmp_path / "out.npy")
    out, clip = np.load(tmp_path / "out.npy"), np.load(shaken[0])
    assert np.abs(measured_shifts(out) - DRIFT - gain * SHAKE).max() < 0.03 * abs(gain - 1)
    assert clip.min() <= out.min() and out.max() <= clip.max()


def test_without_a_flow_the_clip_is_split_first(flowsplit, shaken, tmp_path):
    flowsplit("stabilize", shaken[0], "-o", tmp_path / "out.npy")
    assert np.std(measured_shifts(np.load(tmp_path / "out.npy")) - DRIFT) < 0.1 * np.std(SHAKE)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["clip.npy", "flow", "out.npy"]


def test_a_tremor_becomes_plain(flowsplit, tmp_path):
    tremor = wave(0.03, 4.7, FRAMES)
    np.save(tmp_path / "clip.npy", (255 * shifted_clip(tremor)).round().astype(np.uint8))
    flowsplit("amplify", tmp_path / "clip.npy", "--gain", "20", "-o", tmp_path / "out.npy")
    assert np.std(measured_shifts(np.load(tmp_path / "out.npy")) - 20 * tremor) < 0.15 * np.std(20 * tremor)


@pytest.mark.parametrize(
    "dtype, white, channels", [(np.uint8, 255, 4), (np.uint16, 4095, 3), (np.float32, 1, 3)]
)
def test_colour_and_depth_are_kept(flowsplit, shaken, tmp_path, dtype, white, channels):
    tints = np.array([1, 0.5, 0.8, 0.9])[:channels]
    clip = (white * np.load(shaken[0])[..., None] * tints).astype(dtype)
    np.save(shaken[0], clip)
    for gain in "1", "0":
        flowsplit("amplify", shaken[0], "--flow", shaken[1], "--gain", gain, "-o", tmp_path / f"{gain}.npy")
    same, steadied = np.load(tmp_path / "1.npy"), np.load(tmp_path / "0.npy")
    assert same.dtype == steadied.dtype == dtype and np.array_equal(same, clip)
    for channel in range(channels):
        assert np.abs(measured_shifts(steadied[..., channel]) - DRIFT).max() < 0.03


def test_a_video_keeps_its_coding_and_rate(flowsplit, shaken, tmp_path):
    video, out = tmp_path / "in.mkv", tmp_path / "out.mkv"
    source = ["-f", "lavfi", "-i", "testsrc=size=48x40:rate=30000/1001", "-frames:v", str(FRAMES)]
    subprocess.run(
        ["ffmpeg", "-v", "error", *source, "-pix_fmt", "yuv420p10le", "-c:v", "ffv1", video], check=True
    )
    flowsplit("stabilize", video, "--flow", shaken[1], "-o", out)
    probe = subprocess.check_output(
        ["ffprobe", "-v", "error", "-count_frames", "-show_streams", "-of", "json", out]
    )
    (stream,) = json.loads(probe)["streams"]
    assert (stream["pix_fmt"], stream["r_frame_rate"]) == ("yuv420p10le", "30000/1001")
    assert int(stream["nb_read_frames"]) == FRAMES


def test_refusals_leave_no_output(flowsplit, shaken, tmp_path):
    clip, flow = shaken
    out = tmp_path / "out.npy"
    assert "--gain" in flowsplit("amplify", clip, "-o", out, status=2).stderr
    assert "--gain" in flowsplit("amplify", clip, "--gain", "1e9", "-o", out, status=2).stderr
    assert (
        "flow" in flowsplit("stabilize", clip, "--frames", "0:9", "--flow", flow, "-o", out, status=1).stderr
    )
    for taken in clip, flow / "steady.npy":
        before = taken.read_bytes()
        flowsplit("stabilize", clip, "--flow", flow, "-o", taken, status=1)
        assert taken.read_bytes() == before
    save_result(flow, PAN, np.nan, (FRAMES - 1, 40, 48))
    assert "unknown" in flowsplit("stabilize", clip, "--flow", flow, "-o", out, status=1).stderr
    assert not out.exists()


def test_a_diverged_flow_is_refused(flowsplit, shaken, tmp_path):
    wild = "--model", "paper", "--scheme", "fixed-point", "--step", "1e6"
    flowsplit("decompose", shaken[0], *wild, "-o", tmp_path / "wild")
    for command in ["analyze"], ["stabilize", shaken[0], "-o", tmp_path / "out.npy", "--flow"]:
        assert "diverged" in flowsplit(*command, tmp_path / "wild", status=1).stderr


@not_sanitized
def test_the_shake_scene(flowsplit, tmp_path):
    frames = saved_scene("shake", tmp_path)
    flowsplit("stabilize", frames, "-o", tmp_path / "out.npy")

    def motion(path, rows, columns):
        clip, method = np.load(path), cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
        method.setFinestScale(0)
        flows = (method.calc(a, b, None)[rows, columns] for a, b in zip(clip, clip[1:], strict=False))
        return np.array([np.median(flow, axis=(0, 1)) for flow in flows]) @ [1, 1j]

    background, square = (slice(8, 28), slice(8, -8)), (slice(60, 84), slice(92, 100))
    for place, velocity in (background, -0.6 + 0.1j), (square, 1 + 0.4j):
        before, after = motion(frames, *place), motion(tmp_path / "out.npy", *place)
        assert np.std(after) < 0.1 * np.std(before)
        assert abs(after.mean() - velocity) < 0.05
