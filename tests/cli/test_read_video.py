"""Videos give the flow of the frames that were encoded, or that the ffmpeg program decodes."""

import os
import threading

import numpy as np
import pytest
from PIL import Image
from support import assert_same_flow, encoded, ffmpeg, moving_texture, not_sanitized, saved

LONG = moving_texture(40, 32, 48).clip(16, 235)


def yuv_frames(luma, neutral=128):
    """4:2:0 frames without colour."""
    flat = luma.reshape(len(luma), -1)
    return np.hstack([flat, np.full_like(flat[:, : flat.shape[1] // 2], neutral)])


def video(path, *arguments, **options):
    return encoded(path, yuv_frames(LONG), "yuv420p", *arguments, size=(32, 48), **options)


def decoded_luma(path, height=32, width=48):
    raw = ffmpeg("-i", path, "-vsync", "passthrough", "-vf", "extractplanes=y", "-f", "rawvideo", "-")
    return np.frombuffer(raw, np.uint8).reshape(-1, height, width)


@pytest.fixture
def check_luma(split, tmp_path):
    """Limited range is stretched by 255/219. The paper's model does not see the offset."""
    return lambda result, luma, white=219: assert_same_flow(
        result, split(saved(tmp_path, luma / 2 / white), *HALF)
    )


# Frames at half the contrast stay within 0 to 1, and give the same flow with a quarter of the weights.
HALF = ("--alpha1", 2e-3 / 4, "--alpha2", 1e-5 / 4)


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        ("a.mp4", "-c:v libx264 -bf 3 -g 12"),
        ("a.mov", "-c:v libx264 -bf 3 -g 12 -x264-params open-gop=1"),
        ("a.mkv", "-c:v libx264 -bf 3 -g 12 -x264-params open-gop=1"),
        ("a.mkv", "-c:v ffv1"),
        ("a.mp4", "-c:v libx265 -g 12 -x265-params log-level=none"),
        ("a.avi", "-c:v mpeg4 -bf 2 -g 12"),
        ("a.avi", "-c:v libx264 -g 12"),
        ("a.webm", "-c:v libvpx-vp9 -g 12"),
        ("a.ts", "-c:v mpeg2video -bf 2"),
        ("a.y4m", ""),
    ],
)
def test_every_frame_arrives_also_after_a_seek(split, check_luma, tmp_path, name, codec):
    path = video(tmp_path / name, *codec.split(), fps="30000/1001")
    luma = decoded_luma(path)
    assert len(luma) == len(LONG)
    result = split(path)
    check_luma(result, luma)
    assert result.report["input"]["fps"] == pytest.approx(30000 / 1001, rel=1e-6)
    assert result.report["input"]["notes"] == []
    check_luma(split(path, "--frames", "23:38"), luma[23:38])


def test_a_cut_without_recoding_hides_its_lead_in(split, check_luma, tmp_path):
    ffmpeg("-ss", "0.3", "-i", video(tmp_path / "a.mp4", "-g", "20"), "-c", "copy", tmp_path / "cut.mp4")
    luma = decoded_luma(tmp_path / "cut.mp4")
    assert len(luma) < len(LONG)
    check_luma(split(tmp_path / "cut.mp4"), luma)


@pytest.mark.parametrize("name", ["a.mkv", "a.y4m"])
@pytest.mark.parametrize(("levels", "white"), [("tv", 876), ("pc", 1023)])
def test_ten_bits_in_either_range(split, check_luma, tmp_path, name, levels, white):
    luma = LONG[:4].astype("<u2") + 400
    codec = ["-c:v", "ffv1"] if name == "a.mkv" else ["-strict", "-1"]
    path = encoded(
        tmp_path / name, yuv_frames(luma, 512), "yuv420p10le", *codec, "-color_range", levels, size=(32, 48)
    )
    check_luma(split(path), luma, white)


@pytest.mark.parametrize(
    ("name", "layout", "codec"),
    [
        ("a.y4m", "gray", ""),
        ("a.avi", "gray", "-c:v rawvideo"),
        ("a.mov", "rgb24", "-c:v png"),
        ("a.mkv", "rgb24", "-c:v ffv1"),
    ],
)
def test_lossless_video(split, tmp_path, grey, colour, name, layout, codec):
    frames = grey if layout == "gray" else colour
    assert_same_flow(
        split(encoded(tmp_path / name, frames, layout, *codec.split())), split(saved(tmp_path, frames)), 0
    )


def test_gif(split, tmp_path, grey):
    pages = [Image.fromarray(frame) for frame in grey]
    pages[0].save(tmp_path / "a.gif", save_all=True, append_images=pages[1:], duration=80)
    result = split(tmp_path / "a.gif")
    assert_same_flow(result, split(saved(tmp_path, grey)), 0)
    assert result.report["input"]["fps"] == 12.5


@pytest.mark.parametrize("matrix", ["bt709", "smpte170m"])
def test_a_channel_of_yuv(split, tmp_path, colour, matrix):
    convert = ["-vf", f"scale=out_color_matrix={matrix}", "-pix_fmt", "yuv444p16le", "-colorspace", matrix]
    path = encoded(tmp_path / "a.mkv", colour, "rgb24", *convert, "-c:v", "ffv1")
    assert_same_flow(split(path, "--channel", "red"), split(saved(tmp_path, colour[..., 0])), 0.02)


@pytest.mark.parametrize("angle", [90, 180, 270])
def test_rotation_tag(split, check_luma, tmp_path, angle):
    path = video(tmp_path / "a.mp4")
    data = bytearray(path.read_bytes())
    cosine, sine = round(np.cos(np.radians(angle))), round(np.sin(np.radians(angle)))
    matrix = data.index(b"tkhd") + 44
    data[matrix : matrix + 20] = (np.array([cosine, sine, 0, -sine, cosine]) << 16).astype(">i4").tobytes()
    (tmp_path / "turned.mp4").write_bytes(data)
    luma = decoded_luma(tmp_path / "turned.mp4", *((32, 48) if angle == 180 else (48, 32)))
    assert np.array_equal(luma, np.rot90(decoded_luma(path), -angle // 90, (1, 2)))
    check_luma(split(tmp_path / "turned.mp4"), luma)


def test_variable_frame_rate(split, tmp_path):
    path = video(tmp_path / "a.mkv", "-vf", "setpts='if(lt(N,20),N,2*N-20)'", "-vsync", "vfr")
    result = split(path)
    assert "frame rate is variable" in result.stderr
    assert result.report["input"]["frames"] == 40
    assert result.report["input"]["fps"] == pytest.approx(39 / (58 / 25))
    assert result.report["input"]["times"] == pytest.approx([max(n, 2 * n - 20) / 25 for n in range(40)])
    for flags, fps in ((("--fps", "24000/1001"), 24000 / 1001), (("--frames", "20:"), pytest.approx(12.5))):
        told = split(path, *flags).report["input"]
        assert (told["fps"], told["times"]) == (fps, None)


@pytest.mark.parametrize("name", ["a.y4m", "a.mp4", "a.mkv", "a.gif"])
def test_standard_input(split, tmp_path, name):
    path = video(tmp_path / name)
    assert (
        split("-", "--frames", "3:30", stdin=path.read_bytes()).bytes == split(path, "--frames", "3:30").bytes
    )


def test_a_named_pipe(split, tmp_path):
    path = video(tmp_path / "a.y4m")
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=(tmp_path / "pipe").write_bytes, args=[path.read_bytes()], daemon=True).start()
    assert split(tmp_path / "pipe").bytes == split(path).bytes


def test_a_name_is_never_a_protocol_nor_a_file_a_playlist(split, refused, tmp_path):
    path = video(tmp_path / "a.mkv")
    (tmp_path / "concat:b.mkv").write_bytes(path.read_bytes())
    assert split("concat:b.mkv", cwd=tmp_path).bytes == split(path).bytes
    refused("concat:a.mkv|a.mkv", cwd=tmp_path, naming=["No such file"])
    (tmp_path / "list.mp4").write_text("ffconcat version 1.0\nfile a.mkv\n")
    refused("list.mp4", cwd=tmp_path, naming=["list.mp4", "not a video"])


@not_sanitized
def test_real_videos(split, check_luma, shared):
    for path in sorted((shared / "data/Y4M").glob("*.y4m")):
        raw = ffmpeg("-i", path, "-vf", "extractplanes=y,crop=60:50:2:4", "-f", "rawvideo", "-")
        deep = "p10" in path.name
        luma = np.frombuffer(raw, "<u2" if deep else "u1").reshape(-1, 50, 60)
        check_luma(split(path, "--crop", "2,4,60,50"), luma, 876 if deep else 219)
    told = split(
        shared / "data/LightFlicker/deflicker.mp4", "--frames", "355:", "--crop", "18,188,8,8"
    ).report["input"]
    assert (told["frames"], told["fps"]) == (8, 24)
