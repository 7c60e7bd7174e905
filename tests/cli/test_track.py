"""The track subcommand, and the others on its folders."""

import json

import numpy as np
import public_paths
import pytest
import recordings
import tifffile
import track_survey
from known_motion import measured_shifts, shifted_clip, wave
from PIL import Image
from support import Result, contents, encoded, moving_texture, not_sanitized, peak_memory, saved

SHIFTS = 0.05 * np.arange(48) + wave(0.6j, 6, 48)


@pytest.fixture(scope="module")
def swing(flowsplit, tmp_path_factory):
    """A clip that drifts right and swings up and down, beside the folder of its paths."""
    home = tmp_path_factory.mktemp("swing")
    clip = saved(home, shifted_clip(SHIFTS))
    done = flowsplit("track", clip, "-o", home / "paths", "--fps", "30", "--write", "npy,html,flo,tiff", "-q")
    assert done.stderr == ""
    return home


def complex_paths(folder):
    return np.load(folder / "displacement.npy") @ [1, 1j]


def test_the_folder_holds_the_paths_in_every_format(swing):
    folder = swing / "paths"
    displacement, uncertainty = np.load(folder / "displacement.npy"), np.load(folder / "uncertainty.npy")
    assert (displacement.shape, displacement.dtype, uncertainty.shape) == ((48, 40, 48, 2), "f4", (40, 48, 2))
    paths = complex_paths(folder)
    assert np.abs(paths[:, 6:-6, 6:-8] - (SHIFTS - SHIFTS[0])[:, None, None]).max() < 0.01
    assert np.isnan(paths[-1, :, -1]).all()  # out of view
    assert np.abs(np.load(folder / "mean.npy") - shifted_clip(SHIFTS)[0])[6:-6, 6:-8].max() < 0.05 * 0.45
    np.testing.assert_array_equal(
        np.moveaxis(tifffile.imread(folder / "displacement.tif"), 1, -1), displacement
    )
    np.testing.assert_array_equal(
        np.moveaxis(tifffile.imread(folder / "uncertainty.tif"), 0, -1), uncertainty
    )
    flo = np.fromfile(folder / "flo/displacement_000047.flo", "<f4")[3:].reshape(40, 48, 2)
    np.testing.assert_array_equal(np.where(flo > 1e9, np.nan, flo), displacement[47])
    report = Result(folder).report
    assert (report["format"], report["kind"], report["status"]) == (1, "track", "converged")
    assert report["input"]["fps"] == 30 and len(report["quality"]) == 48 and report["warnings"] == []
    assert report["doubts"] == [] and np.nanmedian(np.load(folder / "leftover.npy")) < 0.002
    assert {"rough_paths", "layers", "fit", "check"} < set(report["stage_seconds"])


def test_another_reference_and_a_mask(flowsplit, swing, tmp_path):
    mask = np.zeros((40, 48), np.uint8)
    mask[:, :10] = 255
    Image.fromarray(mask).save(tmp_path / "mask.png")
    clip = shifted_clip(SHIFTS[:12])
    clip[:, :, :10] = np.random.default_rng(1).uniform(size=(12, 40, 10))
    flags = "--reference", "7", "--mask", tmp_path / "mask.png", "--preset", "fast", "--write", "npy"
    flowsplit("track", saved(tmp_path, clip), "-o", tmp_path / "paths", *flags)
    paths = complex_paths(tmp_path / "paths")
    assert np.abs(paths[:, 6:-6, 16:-8] - (SHIFTS[:12] - SHIFTS[7])[:, None, None]).max() < 0.02
    assert np.isnan(paths[:, :, :10]).all()


def test_analyze_measures_the_swing(flowsplit, swing):
    flowsplit("analyze", swing / "paths", "--point", "20,20")
    [point] = json.loads((swing / "paths/analysis.json").read_text())["points"]
    assert (point["amplitude"], point["hertz"]) == pytest.approx((0.6, 5), rel=0.01)
    assert np.isnan(np.load(swing / "paths/amplitude.npy")[:, -1]).all()


def test_render_draws_the_drift_as_steady(flowsplit, swing, tmp_path):
    flowsplit("render", swing / "paths", "-o", tmp_path / "a.npy", "--bare", "--max-speed", "0.05")
    red, green, blue = np.load(tmp_path / "a.npy")[24, 20, 24]
    assert red > 180 and max(green, blue) < 40  # to the right


@pytest.mark.parametrize(("command", "gain"), [(["stabilize"], 0), (["amplify", "--gain", "3"], 3)])
def test_new_clips_keep_the_drift(flowsplit, swing, tmp_path, command, gain):
    flowsplit(*command, swing / "clip.npy", "--flow", swing / "paths", "-o", tmp_path / "new.npy")
    miss = measured_shifts(np.load(tmp_path / "new.npy")) - (SHIFTS.real + gain * 1j * SHIFTS.imag)
    assert np.abs(miss[10:-10]).max() < 0.05


def test_a_cutoff_is_recorded_or_given_later(flowsplit, split, swing, tmp_path):
    def amplitude(folder, *flags):
        flowsplit("analyze", folder, "--point", "20,20", *flags)
        return json.loads((folder / "analysis.json").read_text())["points"][0]["amplitude"]

    flowsplit("track", swing / "clip.npy", "-o", tmp_path, "--cutoff", "6", "--write", "npy")
    assert amplitude(tmp_path) == pytest.approx(0.3, rel=0.1)  # shared equally
    assert amplitude(tmp_path, "--cutoff", "30") == pytest.approx(0.6, rel=0.02)
    error = flowsplit("analyze", split(swing / "clip.npy").folder, "--cutoff", "9", status=2).stderr
    assert "--cutoff" in error and "already made" in error


def test_either_kind_replaces_the_other(flowsplit, tmp_path):
    clip, out = saved(tmp_path, moving_texture(3, 24, 24)), tmp_path / "out"
    for kind, first in ("track", "displacement"), ("decompose", "oscillating"), ("track", "displacement"):
        flowsplit(kind, clip, "-o", out, "--write", "flo")
        assert Result(out).report["kind"] == kind
        assert min(contents(out)) == f"flo/{first}_000000.flo" and len(contents(out)) == 4 + (kind != "track")


@not_sanitized
def test_a_pipe_and_h264(flowsplit, tmp_path):
    clip = moving_texture(30, 64, 80, drift=(0, 0), swing=0.3)
    video = encoded(tmp_path / "a.mkv", clip, "gray", "-pix_fmt", "yuv420p", "-crf", "20")
    flowsplit("track", "-", "-o", tmp_path / "out", "--write", "npy", stdin=video.read_bytes())
    miss = complex_paths(tmp_path / "out") - 0.3 * np.sin(2 * np.pi * np.arange(30) / 5.3)[:, None, None]
    assert np.median(miss[:, 8:-8, 8:-8].std(0)) < 0.06


@not_sanitized
@pytest.mark.parametrize("noise", [0, 3])
def test_motion_that_a_codec_erases_is_warned_of(flowsplit, tmp_path, noise):
    clip = moving_texture(40, 64, 80, drift=(0, 0), swing=0.05)
    clip = np.clip(clip + np.random.default_rng(1).normal(0, noise, clip.shape), 0, 255).astype(np.uint8)
    video = encoded(tmp_path / "a.mkv", clip, "gray", "-pix_fmt", "yuv420p", "-crf", "28")
    assert "keyframe" in flowsplit("track", video, "-o", tmp_path / "out", "--write", "npy").stderr
    [doubt] = Result(tmp_path / "out").report["doubts"]
    assert (doubt["cause"], doubt["width"], doubt["height"], doubt["frames"]) == ("compression", 80, 64, 40)
    miss = complex_paths(tmp_path / "out") - 0.05 * np.sin(2 * np.pi * np.arange(40) / 5.3)[:, None, None]
    assert np.nanmedian(miss.std(0)) < 2 * doubt["error"]
    assert "keyframe" in flowsplit("analyze", tmp_path / "out").stderr


@not_sanitized
@pytest.mark.parametrize("seed", range(1, 5))
def test_recordings_at_random_are_right_or_say_so(track, tmp_path, seed):
    drawn = recordings.record(seed, track_survey.LEAVES, longest=61)
    paths = track(saved(tmp_path, drawn.frames))
    verdict = track_survey.judge(drawn, paths, np.load(tmp_path / "out/uncertainty.npy"))
    assert verdict.wrong <= 0.1 and verdict.given_up <= 0.1, drawn.about


def test_one_stroke_is_motion_without_a_rate(flowsplit, tmp_path):
    stroke = 0.8j * (np.tanh(np.arange(32) - 8) - np.tanh(np.arange(32) - 22))
    flowsplit("track", saved(tmp_path, shifted_clip(stroke)), "-o", tmp_path / "out", "--write", "npy")
    printed = flowsplit("analyze", tmp_path / "out").stdout
    assert "The largest motion is at" in printed and "no steady rate" in printed
    assert np.isnan(np.load(tmp_path / "out/period.npy")).all()


def test_a_folder_from_before_the_check_opens(flowsplit, swing, tmp_path):
    flowsplit("track", swing / "clip.npy", "-o", tmp_path, "--write", "npy,html")
    report = json.loads((tmp_path / "report.json").read_text())
    del report["doubts"], report["stage_seconds"]
    for name in "leftover.npy", "slope_uncertainty.npy":
        (tmp_path / name).unlink()
        report["files"].remove(name)
    (tmp_path / "report.json").write_text(json.dumps(report))
    flowsplit("analyze", tmp_path, "--point", "20,20")
    [point] = json.loads((tmp_path / "analysis.json").read_text())["points"]
    assert point["amplitude"] == pytest.approx(0.6, rel=0.01)


def test_lost_frames_and_plain_clips_are_named(flowsplit, tmp_path):
    clip = moving_texture(30, 40, 48, drift=(0, 0), swing=0.5)
    clip[20:] = moving_texture(10, 40, 48, seed=2)
    assert "20 to 29" in flowsplit("track", saved(tmp_path, clip), "-o", tmp_path / "cut").stderr
    assert np.isnan(complex_paths(tmp_path / "cut")[20:]).all()
    wall = np.random.default_rng(1).normal(128, 1, (20, 40, 48)).round().astype(np.uint8)
    assert "no texture" in flowsplit("track", saved(tmp_path, wall), "-o", tmp_path / "wall").stderr
    flowsplit("analyze", tmp_path / "wall")
    assert np.isnan(np.load(tmp_path / "wall/amplitude.npy")).all()


def test_bad_requests_and_folders(flowsplit, swing, tmp_path):
    for flag, value in ("--reference", "48"), ("--memory", "1M"), ("--cutoff", "1"), ("--preset", "best"):
        error = flowsplit("track", swing / "clip.npy", "-o", tmp_path / "out", flag, value, status=2).stderr
        assert flag in error and not (tmp_path / "out").exists()
    flowsplit("track", swing / "clip.npy", "--frames", ":2", "-o", tmp_path / "out")
    error = flowsplit(
        "stabilize", swing / "clip.npy", "--flow", tmp_path / "out", "-o", tmp_path / "a.npy", status=1
    )
    assert "does not match" in error.stderr
    np.save(tmp_path / "out/uncertainty.npy", np.zeros((3, 3, 2)))
    assert "uncertainty.npy" in flowsplit("analyze", tmp_path / "out", status=1).stderr


def test_the_budget_holds(tmp_path):
    clip = saved(tmp_path, moving_texture(300, 96, 128, drift=(0, 0), swing=0.5))
    assert peak_memory("track", clip, "--preset=fast", "--memory=100M", "-o", tmp_path / "out") < 100 << 20
    miss = complex_paths(tmp_path / "out")[:, 48, 64] - 0.5 * np.sin(2 * np.pi * np.arange(300) / 5.3)
    assert np.abs(miss).max() < 0.03


@pytest.fixture
def track(flowsplit, tmp_path):
    def run(*arguments):
        flowsplit("track", *arguments, "-o", tmp_path / "out", "--write", "npy")
        return np.load(tmp_path / "out/displacement.npy")

    return run


def test_public_clips_with_known_motion(track, shared):
    for sample, best_peer in (1, 0.0018), (3, 0.0062), (6, 0.0025):
        assert public_paths.shift_error(track, shared / "data", sample) < best_peer
    gain, error = public_paths.fine_sine(track, shared / "data")
    assert 0.94 < gain < 1.06 and error < 0.012
    assert public_paths.dot_distance(track, shared / "data") < 0.09
