"""Video that was cut, joined, interlaced or damaged, and files that only look like video."""

import io

import numpy as np
import pytest
from PIL import Image
from reading import streams
from support import QUICK, encoded, ffmpeg, first_sanitized, moving_texture, not_sanitized

FRAMES = moving_texture(60, 32, 48)
H264 = ("-c:v", "libx264", "-pix_fmt", "yuv420p")


def luma_of(path, *arguments, size=(32, 48)):
    raw = ffmpeg(
        "-i", path, "-vsync", "passthrough", *arguments, "-vf", "extractplanes=y", "-f", "rawvideo", "-"
    )
    return np.frombuffer(raw, np.uint8).reshape(-1, *size)


@pytest.fixture
def read_luma(split, rewrite):
    """The frames as the command reads them, and its report of the input."""

    def run(path, *flags):
        told = split(path, *flags).report["input"]
        size = (told["height"], told["width"])
        return luma_of(rewrite(path, "read.mkv", (told["frames"], *size), *flags)[0], size=size), told

    return run


@pytest.mark.parametrize("name", first_sanitized("cut.ts", "cut.mp4", "cut.mkv"))
@pytest.mark.parametrize(
    "codec",
    [
        "-c:v libx264 -x264-params repeat-headers=1:open-gop=1:keyint=12:bframes=3:b-adapt=0:scenecut=0",
        "-c:v libx264 -x264-params repeat-headers=1:intra-refresh=1:keyint=12",
        "-c:v libx265 -x265-params keyint=12:bframes=3:b-adapt=0:scenecut=0:log-level=none",
        "-c:v mpeg2video -bf 2 -g 12",
    ],
)
def test_trimmed_without_encoding_again(read_luma, tmp_path, name, codec):
    whole = encoded(tmp_path / "a.mp4", FRAMES, "gray", "-pix_fmt", "yuv420p", *codec.split())
    ffmpeg("-ss", 0.7, "-i", whole, "-t", 1, "-c", "copy", tmp_path / name)
    expected = luma_of(tmp_path / name)
    assert 10 < len(expected) < 45
    assert np.array_equal(read_luma(tmp_path / name)[0], expected)
    assert np.array_equal(read_luma(tmp_path / name, "--frames", "9:")[0], expected[9:])


@pytest.mark.parametrize("codec", ["libx264", "mpeg2video"])
def test_joined_transport_streams(read_luma, tmp_path, codec):
    options = ("-c:v", codec, "-bf", 2, "-pix_fmt", "yuv420p")
    parts = [
        encoded(tmp_path / "a.ts", part, "gray", *options).read_bytes() for part in (FRAMES[:27], FRAMES[27:])
    ]
    (tmp_path / "a.ts").write_bytes(b"".join(parts))
    luma, told = read_luma(tmp_path / "a.ts")
    assert len(luma) == 60 and np.array_equal(luma, luma_of(tmp_path / "a.ts"))
    assert told["fps"] == 25 and len(told["notes"]) == 1 and "anew at frame 27" in told["notes"][0]


@pytest.mark.parametrize(("name", "form"), [("a.mjpeg", "mjpeg"), ("a.bin", "mjpeg"), ("a.mjpg", "mpjpeg")])
def test_bare_motion_jpeg_has_no_frame_rate(read_luma, tmp_path, name, form):
    path = encoded(tmp_path / name, FRAMES[:6], "gray", "-s", "320x240", "-q:v", 1, "-f", form)
    luma, told = read_luma(path, "--crop", "0,0,48,32")
    expected = ffmpeg("-f", form, "-i", path, "-vf", "extractplanes=y,crop=48:32:0:0", "-f", "rawvideo", "-")
    assert luma.tobytes() == expected and (told["frames"], told["fps"]) == (6, None)


def test_bare_h264_has_its_coded_rate(split, tmp_path):
    told = split(encoded(tmp_path / "a.h264", FRAMES, "gray", *H264, fps="60000/1001")).report["input"]
    assert (told["frames"], told["fps"], told["notes"]) == (60, pytest.approx(60000 / 1001), [])


@pytest.mark.parametrize(
    ("name", "options", "first"),
    [
        ("a.mp4", "-vf setfield=tff -flags +ilme+ildct -crf 1", 0),
        ("a.mkv", "-vf setfield=bff -field_order bb -c:v ffv1", 1),
        ("a.y4m", "-vf setfield=tff", 0),
    ],
)
def test_interlaced_video_gives_its_first_fields(read_luma, tmp_path, name, options, first):
    fields = moving_texture(8, 32, 48, drift=(3, 0))
    woven = fields[1::2].copy()
    woven[:, first::2] = fields[::2, first::2]
    planes = np.hstack([woven.reshape(4, -1), np.full((4, 32 * 24), 128, np.uint8)])
    path = encoded(tmp_path / name, planes, "yuv420p", *options.split(), size=(32, 48))
    luma, told = read_luma(path)
    assert np.array_equal(luma[:, first::2], luma_of(path)[:, first::2]) and "interlaced" in told["notes"][0]
    assert (
        np.abs(luma.astype(int) - fields[::2]).mean() < 0.15 * np.abs(woven.astype(int) - fields[::2]).mean()
    )


@pytest.mark.parametrize("name", ["out.mp4", "out.mkv", "out.y4m"])
def test_the_pixel_aspect_of_the_container_is_kept(rewrite, tmp_path, name):
    source = encoded(tmp_path / "a.mkv", FRAMES[:4], "gray", "-vf", "setsar=4/3", "-c:v", "ffv1")
    assert streams(rewrite(source, name, (4, 32, 48))[0])[0]["sample_aspect_ratio"] == "4:3"


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.mp4", "-movflags +faststart -bf 0 -crf 5"),
        ("a.mkv", "-c:v ffv1"),
        ("a.avi", "-c:v mjpeg"),
        ("a.ts", "-c:v libx264 -bf 0 -qp 0"),
        ("a.mjpeg", ""),
        ("a.y4m", ""),
    ],
)
def test_what_is_left_of_a_truncated_video(read_luma, refused, tmp_path, name, options):
    path = encoded(tmp_path / name, FRAMES, "gray", "-pix_fmt", "yuvj420p", "-strict", -1, *options.split())
    whole, data = luma_of(path), path.read_bytes()
    end = len(data) * 5 // 7
    if name == "a.ts":  # Cut between frames, it would be a whole stream.
        end = data.index(b"\x47\x41\x00", end) + 188
    path.write_bytes(data[:end])
    refused(path, *QUICK, naming=[path, "truncated", "--allow-damaged"])
    luma, told = read_luma(path, "--allow-damaged")
    assert len(luma) >= len(luma_of(path)) - 1 > 20 and np.array_equal(luma, whole[: len(luma)])
    assert f"{len(luma)} frames" in told["notes"][0]


def test_pieces_lost_from_a_transport_stream(split, refused, tmp_path):
    path = encoded(tmp_path / "a.ts", FRAMES, "gray", *H264, "-qp", 0)
    data = path.read_bytes()
    middle = len(data) // 376 * 188
    path.write_bytes(data[:middle] + data[middle + 5 * 188 :])
    refused(path, *QUICK, naming=[path, "corrupt", "--allow-damaged"])
    result = split(path, "--allow-damaged")
    assert 50 < result.report["input"]["frames"] < 60 and "could be decoded" in result.stderr


@not_sanitized
def test_other_formats_are_refused_by_name(refused, tmp_path):
    pictures = io.BytesIO()
    for frame in FRAMES:
        pictures.write(b"\xfe\xff\x00\xe0" + bytes(4))
        Image.fromarray(frame).save(pictures, "jpeg")
    files = {
        "IM0001": (bytes(128) + b"DICM", "DICOM", "bfconvert"),
        "a.dcm": (b"II*\0", "DICOM", "bfconvert"),
        "a.czi": (b"ZISRAWFILE", "Zeiss", "bfconvert"),
        "a.lif": (b"\x70\0\0\0", "Leica", "bfconvert"),
        "a.seq": (b"\xed\xfe\0\0", "NorPix", "TIFF"),
        "a.npz": (b"PK\3\4", ".npz", ".npy"),
        "a.other": (b"header", "not a video", "ffmpeg -i"),
    }
    for name, (start, *words) in files.items():
        (tmp_path / name).write_bytes(start + pictures.getvalue())
        refused(tmp_path / name, naming=[name, *words])
    refused("-", stdin=(tmp_path / "IM0001").read_bytes(), naming=["DICOM"])
