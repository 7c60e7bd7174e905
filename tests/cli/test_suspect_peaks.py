"""Rates that the recording may have made or cannot measure well, and cycles that are no beats."""

import numpy as np
import pytest
from known_motion import shifted_clip, wave
from known_paths import analyzed, in_time, save_paths
from support import Result, encoded, not_sanitized, saved


def warned(found, words):
    return any(words in text for text in found["warnings"])


@pytest.mark.parametrize("frames, phase", [(60, 0), (60, 1.5), (68, 0.7), (100, 2)])
def test_a_swing_of_few_cycles_keeps_its_size(flowsplit, tmp_path, frames, phase):
    t = np.arange(frames)
    folder = save_paths(tmp_path, in_time(np.sin(2 * np.pi * t / 30 + phase) + 0.02 * t), (frames, 8, 8))
    found = analyzed(flowsplit, folder, "--region", "0,0,8,8")
    assert (found["regions"][0]["amplitude"], found["regions"][0]["period"]) == pytest.approx(
        (1, 30), rel=0.005
    )
    assert warned(found, "cycles in the record") == (frames < 75)


@pytest.mark.parametrize("period", [2.1, 2.4])
def test_a_peak_near_half_the_frame_rate(flowsplit, tmp_path, period):
    found = analyzed(flowsplit, save_paths(tmp_path, in_time(wave(0.3, period, 80)), (80, 8, 8)))
    assert warned(found, "half the frame rate") == (period == 2.1) == bool(found["warnings"])


@not_sanitized
@pytest.mark.parametrize("codec, interval", [("libx264", 12), ("libx264", 17), ("ffv1", 12)])
def test_a_peak_at_the_keyframe_rate(flowsplit, tmp_path, codec, interval):
    frames = (255 * shifted_clip(wave(0.15, 12, 96))).round().astype(np.uint8)
    quality = ["-crf", 10, "-sc_threshold", 0] if codec == "libx264" else []
    clip = encoded(tmp_path / "clip.mkv", frames, "gray", "-c:v", codec, "-g", interval, *quality)
    flowsplit("track", clip, "-o", tmp_path / "paths", "--write", "npy")
    recorded = Result(tmp_path / "paths").report["input"]["keyframe_interval"]
    assert recorded == (interval if codec == "libx264" else None)
    assert warned(analyzed(flowsplit, tmp_path / "paths"), "video's keyframes") == (recorded == 12)


@not_sanitized
@pytest.mark.parametrize("between", [0, 2, 3])
def test_a_peak_at_the_rate_of_b_frames(flowsplit, tmp_path, between):
    frames = (255 * shifted_clip(wave(0.15, 4, 96))).round().astype(np.uint8)
    codec = "-c:v", "libx264", "-crf", 10, "-bf", between, "-b_strategy", 0
    clip = encoded(tmp_path / "clip.mkv", frames, "gray", *codec)
    flowsplit("track", clip, "-o", tmp_path / "paths", "--write", "npy")
    assert Result(tmp_path / "paths").report["input"]["anchor_interval"] == (between + 1 if between else None)
    assert warned(analyzed(flowsplit, tmp_path / "paths"), "runs of B frames") == (between == 3)


@not_sanitized
@pytest.mark.parametrize("depth, period", [(0.1, 6), (0.1, 4.3), (0, 6)])
def test_a_peak_at_the_flicker_of_the_light(flowsplit, tmp_path, depth, period):
    clip = 0.9 * shifted_clip(wave(0.1, 6, 72)) * in_time(1 + wave(depth, period, 72))
    flowsplit("track", saved(tmp_path, clip), "-o", tmp_path / "paths", "--write", "npy")
    assert Result(tmp_path / "paths").report["brightness"] == pytest.approx(clip.mean((1, 2)), abs=1e-6)
    found = analyzed(flowsplit, tmp_path / "paths")
    assert warned(found, "flicker of the light by") == ((depth, period) == (0.1, 6))


def test_taps_on_a_ringing_part_are_no_beats(flowsplit, tmp_path):
    age = np.maximum(np.arange(200)[:, None] - [5, 57, 124], 0) * 2 * np.pi / 7
    folder = save_paths(tmp_path, in_time(np.sin(age) * np.exp(-0.015 * age) @ [0.6, 0.3, 0.3]), (200, 8, 8))
    found = analyzed(flowsplit, folder, "--region", "0,0,8,8")
    assert found["regions"][0]["period"] == pytest.approx(7, rel=0.03) and "beat" not in found["printed"]


def test_an_even_swing_faster_than_any_heart_has_no_beats(flowsplit, tmp_path):
    folder = save_paths(tmp_path, in_time(wave(1, 7.8, 160)), (160, 8, 8))
    counts = [analyzed(flowsplit, folder, "--fps", fps)["points"][0]["beats"]["count"] for fps in (20, 1000)]
    assert counts[0] >= 19 and counts[1] == 0
