"""A clip that is written again keeps its rate, the times of its frames and its sound."""

import os
import subprocess
from fractions import Fraction

import numpy as np
import pytest
import tifffile
from reading import frame_times, probe, streams
from support import encoded, ffmpeg, first_sanitized, moving_texture, not_sanitized, saved

FRAMES = moving_texture(40, 16, 24)
UNEVEN = (
    "-vf",
    "settb=1/3000,setpts='if(lt(N,20),100*N,250*N-3000)'",
    "-vsync",
    "vfr",
    "-enc_time_base",
    "1/3000",
)
SLOW_MOTION = ("-movflags", "use_metadata_tags", "-metadata", "com.android.capture.fps=240.000000")


@pytest.mark.parametrize("name", ["out.mkv", "out.mp4"])
@pytest.mark.parametrize("fps", first_sanitized(2_100_000, 0.05, 300.58, 960, 2200, 75_000))
def test_any_rate_reads_back(split, rewrite, tmp_path, name, fps):
    path, _ = rewrite(saved(tmp_path, FRAMES), name, FRAMES.shape, "--fps", fps)
    told = split(path).report["input"]
    assert (told["frames"], told["fps"], told["notes"]) == (40, pytest.approx(fps, rel=3e-5), [])
    assert frame_times(path) == pytest.approx(np.arange(40) / fps, abs=1e-6 + 1e-3 / fps)
    if fps < 30_000:  # As far as FFmpeg takes a stated rate.
        assert float(Fraction(streams(path)[0]["avg_frame_rate"])) == pytest.approx(fps, rel=3e-5)
    if name == "out.mkv":
        hours, minutes, seconds = map(float, streams(path)[0]["tags"]["DURATION"].split(":"))
        assert 3600 * hours + 60 * minutes + seconds == pytest.approx(40 / fps, rel=1e-3)


@pytest.mark.parametrize(("fps", "error"), [(960, 1e-6), (1500, 5e-3), (2200, 5e-3)])
def test_a_fast_mkv_with_a_clock_of_milliseconds(split, tmp_path, fps, error):
    """Past 1,000 frames a second FFmpeg states no rate, and there are only the rounded times to go by."""
    path = encoded(tmp_path / "a.mkv", FRAMES, "gray", "-c:v", "ffv1", fps=fps)
    told = split(path).report["input"]
    assert (told["frames"], told["fps"], told["notes"]) == (40, pytest.approx(fps, rel=error), [])


@not_sanitized
@pytest.mark.parametrize("fps", [300.587, 100_000])
def test_mp4_without_libx264(split, rewrite, tmp_path, fps):
    source = 'extern "C" void* avcodec_find_encoder_by_name(const char*) { return nullptr; }'
    subprocess.run(
        ["c++", "-shared", "-fPIC", "-xc++", "-", "-o", tmp_path / "a.so"], input=source.encode(), check=True
    )
    hidden = os.environ | {"LD_PRELOAD": str(tmp_path / "a.so")}
    path, _ = rewrite(saved(tmp_path, FRAMES), "out.mp4", FRAMES.shape, "--fps", fps, env=hidden)
    assert streams(path)[0]["codec_name"] == "mpeg4"
    told = split(path).report["input"]
    assert (told["frames"], told["fps"]) == (40, pytest.approx(fps, rel=1e-9))


@pytest.mark.parametrize("name", ["out.mp4", "out.mkv"])
def test_uneven_times_are_kept(rewrite, tmp_path, name):
    source = encoded(tmp_path / "a.mp4", FRAMES, "gray", *UNEVEN)
    times = frame_times(source)
    assert np.diff(times)[[0, -1]] == pytest.approx([1 / 30, 1 / 12], abs=1e-5)
    assert frame_times(rewrite(source, name, FRAMES.shape)[0]) == pytest.approx(times, abs=6e-4)
    part = rewrite(source, name, (25, 16, 24), "--frames", "15:")[0]
    assert frame_times(part) == pytest.approx(times[15:] - times[15], abs=6e-4)
    assert "uneven spacing" in rewrite(source, "out.tif", FRAMES.shape)[1]


@pytest.mark.parametrize("name", ["out.mp4", "out.mkv"])
def test_slow_motion_plays_as_it_did(split, rewrite, tmp_path, name):
    source = encoded(tmp_path / "a.mp4", FRAMES, "gray", *SLOW_MOTION, fps=30)
    path, _ = rewrite(source, name, FRAMES.shape)
    assert streams(path)[0]["r_frame_rate"] == "30/1"
    for clip in (source, path):
        told = split(clip).report["input"]
        assert (told["fps"], told["playback_fps"]) == (240, 30)
    with tifffile.TiffFile(rewrite(source, "out.tif", FRAMES.shape)[0]) as stack:
        assert stack.imagej_metadata["finterval"] == 1 / 240


@pytest.mark.parametrize(("tag", "plays", "fps"), [(240, 240, 240), (30, 15, 15), (2, 30, 2)])
def test_only_slow_motion_and_time_lapse_go_by_their_tag(split, tmp_path, tag, plays, fps):
    path = encoded(
        tmp_path / "a.mp4", FRAMES, "gray", *SLOW_MOTION[:3], f"com.android.capture.fps={tag}", fps=plays
    )
    assert split(path).report["input"]["fps"] == fps


def with_a_click(path, codec, *options):
    """The click comes with frame 25."""
    sound = ("-f", "lavfi", "-i", "aevalsrc='between(t,1,1.004)*0.9':d=1.6:s=48000")
    return encoded(path, FRAMES, "gray", *sound, "-c:a", codec, *options)


@pytest.mark.parametrize(
    ("source", "codec", "name", "flags"),
    [
        ("a.mp4", "aac", "out.mp4", ()),
        ("a.mp4", "aac", "out.mkv", ("--frames", "10:30")),
        ("a.mp4", "aac", "out.mp4", ("--frames", "10:30")),
        ("a.ts", "aac", "out.mkv", ("--frames", "10:30")),
        ("a.ts", "aac", "out.mp4", ()),
        ("a.mov", "pcm_s16le", "out.mkv", ("--frames", "10:30")),
    ],
)
def test_sound_keeps_time_with_the_frames(rewrite, tmp_path, source, codec, name, flags):
    count, first = (20, 10) if flags else (40, 0)
    path, said = rewrite(with_a_click(tmp_path / source, codec), name, (count, 16, 24), *flags)
    samples = np.frombuffer(ffmpeg("-i", path, "-vn", "-f", "f32le", "-"), "<f4")
    start = float(probe(path, "-select_streams", "a", "-show_frames")["frames"][0]["pts_time"])
    click = start + np.argmax(samples > 0.45) / 48000 - frame_times(path)[0]
    assert click == pytest.approx((25 - first) / 25, abs=0.002) and not said
    assert len(samples) / 48000 == pytest.approx(count / 25, abs=0.07)


def test_sound_is_never_dropped_silently(rewrite, tmp_path):
    source = with_a_click(tmp_path / "a.mov", "pcm_s16le")
    for name, flags in (("out.mp4", ()), ("out.y4m", ()), ("out.mkv", ("--fps", 50))):
        path, said = rewrite(source, name, FRAMES.shape, *flags)
        assert "sound is left out" in said and len(streams(path)) == 1


@pytest.mark.parametrize("name", ["out.mp4", "out.mkv"])
@pytest.mark.parametrize("own", [{}, {"com.apple.quicktime.model": "Phone 7"}])
def test_metadata_is_kept(rewrite, tmp_path, name, own):
    tags = {"title": "Brücke; $HOME", "creation_time": "2021-03-04T05:06:07.000000Z", **own}
    options = [word for tag, value in tags.items() for word in ("-metadata", f"{tag}={value}")]
    source = encoded(tmp_path / "a.mov", FRAMES, "gray", *options, *SLOW_MOTION[: 2 * len(own)])
    path, said = rewrite(source, name, (20, 16, 24), "--frames", "10:30")
    kept = {tag.lower(): value for tag, value in probe(path, "-show_format")["format"]["tags"].items()}
    assert tags.items() <= kept.items() and not said
    assert "metadata" in rewrite(source, "out.y4m", FRAMES.shape)[1]


def test_subtitles_are_never_dropped_silently(rewrite, tmp_path):
    (tmp_path / "a.srt").write_text("1\n00:00:00,000 --> 00:00:01,000\nLoad on\n")
    source = encoded(tmp_path / "a.mkv", FRAMES, "gray", "-i", tmp_path / "a.srt", "-c:v", "ffv1")
    assert "subtitles" in rewrite(source, "out.mkv", FRAMES.shape)[1]
