"""Bad input and bad flags get one line that names the file or flag, and leave nothing behind."""

import io
import struct
import zlib

import numpy as np
import pytest
import tifffile
from PIL import Image
from support import QUICK, encoded, moving_texture, not_sanitized, saved

FRAMES = moving_texture(12, 32, 48)
VIDEOS = {
    "a.mp4": "",
    "first.mp4": "-movflags +faststart",
    "a.mkv": "-c:v ffv1",
    "a.avi": "-c:v mjpeg",
    "a.gif": "",
    "a.y4m": "",
}


def whole_clip(folder, name):
    if name in VIDEOS:
        return encoded(folder / name, FRAMES, "gray", *VIDEOS[name].split())
    if name == "a.npy":
        return saved(folder, FRAMES, name)
    if name == "pages.tif":
        pages = [Image.fromarray(frame) for frame in FRAMES]
        pages[0].save(folder / name, save_all=True, append_images=pages[1:], compression="tiff_lzw")
    else:
        tifffile.imwrite(folder / name, FRAMES, imagej=name == "imagej.tif")
    return folder / name


@pytest.mark.parametrize("name", [*VIDEOS, "a.npy", "a.tif", "imagej.tif", "pages.tif"])
def test_truncated_clips(refused, tmp_path, name):
    path = whole_clip(tmp_path, name)
    data = path.read_bytes()
    for length in (0, 20, len(data) * 4 // 7):
        path.write_bytes(data[:length])
        refused(path, *QUICK, naming=[path, "empty" if length == 0 else "truncated"])


def test_truncated_pipe(refused, tmp_path):
    data = whole_clip(tmp_path, "a.y4m").read_bytes()
    refused("-", *QUICK, stdin=data[:-1], naming=["standard input", "frame 11 is truncated"])
    refused("-", *QUICK, naming=["standard input", "empty"])
    refused("-", stdin=saved(tmp_path, FRAMES).read_bytes(), naming=["standard input", "only video"])


@pytest.mark.parametrize("extension", ["png", "jpg", "bmp", "pgm", "tif"])
def test_one_bad_frame_in_a_folder(refused, tmp_path, extension):
    (tmp_path / "in").mkdir()
    for t, frame in enumerate(FRAMES[:5]):
        Image.fromarray(frame).save(
            tmp_path / f"in/{t}.{extension}", quality=None if extension == "tif" else 95
        )
    path = tmp_path / f"in/1.{extension}"
    data = path.read_bytes()
    for damaged in (b"", data[: len(data) * 3 // 4], b"some text\n" * 20):
        path.write_bytes(damaged)
        refused(tmp_path / "in", *QUICK, naming=[path])
    Image.fromarray(FRAMES[1, :30]).save(path)
    refused(tmp_path / "in", *QUICK, naming=[path, "48x30", "48x32"])


@pytest.mark.parametrize(("name", "codec"), [("a.mp4", "-movflags +faststart"), ("a.mkv", "-c:v libx264")])
def test_damage_inside_a_video(refused, tmp_path, name, codec):
    path = encoded(tmp_path / name, moving_texture(30, 64, 96), "gray", *codec.split(), "-crf", 5)
    data = bytearray(path.read_bytes())
    data[len(data) // 2 : len(data) // 2 + 1500] = bytes(1500)
    path.write_bytes(data)
    refused(path, *QUICK, naming=[path, "corrupt"])


def test_missing_and_single(refused, tmp_path):
    refused(tmp_path / "no\nsuch.mp4", naming=["no\\x0asuch.mp4", "No such file"])
    refused(tmp_path, naming=[tmp_path, "no images"])
    Image.fromarray(FRAMES[0]).save(tmp_path / "one.png")
    for path in (tmp_path / "one.png", saved(tmp_path, FRAMES[:1]), saved(tmp_path, FRAMES[0], "flat.npy")):
        refused(path, naming=[path, "single frame"])
    refused(tmp_path / "one.png", tmp_path / "two.png", naming=["two.png", "No such file"])
    refused(tmp_path / "one.png", tmp_path / "clip.npy", naming=["clip.npy", "on its own"])


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.zeros((3, 0, 4)), "empty"),
        (np.zeros(7), "shape"),
        (np.zeros((3, 4, 4, 2)), "shape"),
        (np.zeros((3, 4, 4), complex), "<c16"),
        (np.zeros((3, 4, 4), [("a", "f4")]), "records"),
        (np.array([[[None]]] * 2), "|O"),
        (np.full((3, 4, 4), np.nan), "not finite"),
        (np.zeros((2, 1, 70000), np.uint8), "limit"),
    ],
)
def test_unusable_arrays(refused, tmp_path, array, cause):
    refused(saved(tmp_path, array), *QUICK, naming=["clip.npy", cause])


def test_headers_that_promise_too_much(refused, tmp_path):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<f8", "fortran_order": False, "shape": (2**40,) * 3}
    )
    size = b"IHDR" + struct.pack(">IIBBBBB", 60000, 60000, 8, 0, 0, 0, 0)
    png = b"\x89PNG\r\n\x1a\n\0\0\0\r" + size + struct.pack(">I", zlib.crc32(size))
    tifffile.imwrite(
        tmp_path / "a.tif", FRAMES[:2], description="ImageJ=1\nimages=900\nframes=900", metadata=None
    )
    tifffile.imwrite(tmp_path / "b.tif", FRAMES[:2])
    with tifffile.TiffFile(tmp_path / "b.tif", mode="r+b") as stack:
        stack.pages[0].tags["ImageWidth"].overwrite(2_000_000_000)
    files = {
        "a.npy": (header.getvalue() + bytes(99), "promises more"),
        "a.png": (png + b"\0\0\0\0IDAT" + struct.pack(">I", zlib.crc32(b"IDAT")) + bytes(12), "limit"),
        "a.pgm": (b"P5 900000 900000 255\n" + bytes(99), "limit"),
        "a.y4m": (b"YUV4MPEG2 W90000 H90000 F25:1\nFRAME\n" + bytes(99), "limit"),
        "b.y4m": (b"YUV4MPEG2 W9000 H9000 F25:1\nFRAME\n" + bytes(99), "truncated"),
        "a.tif": (None, "promises 900 images"),
        "b.tif": (None, "limit"),
    }
    for name, (data, cause) in files.items():
        if data:
            (tmp_path / name).write_bytes(data)
        refused(tmp_path / name, naming=[name, cause])


def test_bad_masks(refused, tmp_path):
    clip = saved(tmp_path, FRAMES)
    for mask, cause in (
        (np.zeros((5, 5)), "5x5"),
        (np.ones((32, 48)), "every pixel"),
        (FRAMES, "one picture"),
    ):
        refused(clip, "--mask", saved(tmp_path, mask, "mask.npy"), naming=["mask.npy", cause])


@pytest.mark.parametrize(
    "flags",
    [
        *("--cutoff 1", "--cutoff nan", "--cutoff 5x", "--model other", "--threads 0", "--threads 1.5"),
        *("--frames 5:2", "--frames 3", "--frames 11:", "--frames -1:4", "--crop 1,2,3", "--crop 40,0,9,9"),
        *("--scale 0", "--scale 0.001", "--channel 1", "--slice 0", "--fps 0", "--memory lots", "--window 1"),
        *("--write npy,gif", "--unknown", "--alpha1 1", "--tolerance 0.1", "--scheme multigrid"),
        *("--model paper --preset fast", "--model paper --mask m.png", "--model paper --step 0.1"),
        *("--model paper --alpha1 -1", "--model paper --epsilon 2", "--model paper --max-iterations 0"),
        *("--model paper --cutoff 9 --alpha2 1", "--model paper --scheme fixed-point --step 0"),
        *("--model weickert-schnoerr --cutoff 9", "--model horn-schunck --lambda 1"),
        *("--model paper --window 8 --units unit-cube", "--model paper --window 8 --derivatives looped"),
    ],
)
@not_sanitized
def test_bad_usage(refused, tmp_path, flags):
    culprit = [word for word in flags.split() if word.startswith("--")][-1]
    refused(saved(tmp_path, FRAMES), *flags.split(), status=2, naming=[culprit])


def test_incomplete_commands(flowsplit):
    for arguments in ([], ["other"], ["decompose"], ["decompose", "clip.npy"]):
        assert flowsplit(*arguments, status=2).stderr.count("\n") == 1
    assert "--cutoff" in flowsplit("decompose", "--help").stdout
