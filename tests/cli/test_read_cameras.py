"""The raw files of high-speed and astronomy cameras give the samples that were written, at their rate."""

import numpy as np
import pytest
from camera_files import photron_header, write_cine, write_mraw, write_ser
from PIL import Image
from support import QUICK, encoded, ffmpeg, moving_texture, not_sanitized

GREY, RGB = moving_texture(5, 18, 24), moving_texture(5, 18, 24, channels=3)
NOISE = np.random.default_rng(1).integers(0, 16, GREY.shape)
TWELVE = (GREY.astype(int) * 16 + NOISE).astype("<u2")
TEN = TWELVE // 4


def assert_samples(found, frames, white):
    """A clip is written with its white at the top of its type."""
    assert found.told["white"] == white
    assert np.array_equal(np.rint(found.frames * (white / np.iinfo(found.frames.dtype).max)), frames)


@pytest.mark.parametrize(
    ("frames", "white", "options"),
    [
        (GREY, 255, {}),
        (TWELVE, 4095, {"bits": 12}),
        (TEN, 1023, {"bits": 10, "packing": 256}),
        (TWELVE, 4095, {"bits": 12, "packing": 1024}),
        (RGB[:, :, :23], 255, {"pad": True}),
    ],
)
def test_cine_samples(read, tmp_path, frames, white, options):
    found = read(write_cine(tmp_path / "a.cine", frames, **options))
    assert_samples(found, frames, white)
    assert (found.told["kind"], found.told["fps"], found.told["notes"]) == ("cine", 1000, [])


def test_cine_is_turned_as_its_set_up_says(read, tmp_path):
    path = write_cine(tmp_path / "a.cine", GREY, flip_v=1, setup_bytes=8000)
    assert read(path).frames.tobytes() == ffmpeg("-i", path, "-f", "rawvideo", "-") == GREY[:, ::-1].tobytes()
    for degrees in (90, -90):
        found = read(write_cine(path, GREY, flip_h=1, rotate=degrees))
        assert np.array_equal(found.frames, np.rot90(GREY[..., ::-1], degrees // 90, (1, 2)))


@pytest.mark.parametrize(
    ("options", "fps"),
    [
        ({"decimation": 4}, 250),
        ({"seconds": np.arange(5) / 100}, 100),
        ({"seconds": [0, 0.001, 0.002, 0.003, 2e7]}, 1000),
        ({"seconds": np.arange(5) / 1000 + [0, 4e-7, 0, -4e-7, 3e-7]}, 1000),
        ({"seconds": np.arange(5) / 23.976, "rate": 23}, 23.976),
    ],
)
def test_cine_rate(split, tmp_path, options, fps):
    result = split(write_cine(tmp_path / "a.cine", GREY, **options))
    assert (
        result.report["input"]["fps"] == pytest.approx(fps, rel=1e-7) and not result.report["input"]["notes"]
    )


@pytest.mark.parametrize(
    ("name", "code", "pattern"),
    [("a.cine", 3, "GBRG"), ("a.cine", 4, "RGGB"), ("a.ser", 9, "GRBG"), ("a.ser", 11, "BGGR")],
)
def test_a_colour_filter_is_interpolated(read, tmp_path, name, code, pattern):
    y, x = np.mgrid[:18, :24]
    scene = np.array(
        [np.dstack([20 + 2 * x + t, 100 + 2 * y, 240 - 2 * x - 2 * y]) for t in range(3)], np.uint8
    )
    sites = np.array(["RGB".index(letter) for letter in pattern])[y % 2 * 2 + x % 2]
    mosaic, path = scene[:, y, x, sites], tmp_path / name
    found = read(
        write_cine(path, mosaic, cfa=code) if name == "a.cine" else write_ser(path, mosaic, colour=code)
    )
    assert np.array_equal(
        found.frames[:, 1:-1, 1:-1], scene[:, 1:-1, 1:-1]
    )  # A ramp is interpolated exactly.
    assert np.abs(found.frames.astype(int) - scene).max() <= 4


def test_an_unknown_colour_filter_leaves_no_pattern(read, tmp_path):
    mosaic = np.tile(np.array([[40, 80], [120, 200]], np.uint8), (3, 9, 12))
    assert (read(write_ser(tmp_path / "a.ser", mosaic, colour=16)).frames == 110).all()


@pytest.mark.parametrize("flag", [0, 1])
@pytest.mark.parametrize("order", ["<u2", ">u2"])
def test_ser_in_either_byte_order_whatever_its_flag(read, tmp_path, order, flag):
    found = read(write_ser(tmp_path / "a.ser", TWELVE.astype(order), depth=12, flag=flag))
    assert_samples(found, TWELVE, 4095)
    assert found.told["fps"] is None


def test_ser_colour_depth_and_times(read, tmp_path):
    path = tmp_path / "a.ser"
    found = read(write_ser(path, RGB[..., ::-1], colour=101, seconds=np.arange(5) / 80))
    assert (
        np.array_equal(found.frames, RGB)
        and found.told["fps"] == pytest.approx(80)
        and not found.told["notes"]
    )
    assert_samples(read(write_ser(path, TWELVE * 16, depth=12)), TWELVE * 16, 65535)
    assert_samples(read(write_ser(path, GREY.astype("<u2") * 256)), GREY.astype("<u2") * 256, 65535)


@pytest.mark.parametrize("extension", [".cih", ".cihx"])
@pytest.mark.parametrize(
    ("frames", "bits", "white", "settings"),
    [
        (GREY, 8, 255, {}),
        (TWELVE, 12, 4095, {"side": "Lower"}),
        (TWELVE, 16, 4095, {"side": "Lower"}),
        (TWELVE * 16, 16, 65535, {}),
        (RGB, 24, 255, {"colour": "Color"}),
    ],
)
def test_photron(read, tmp_path, extension, frames, bits, white, settings):
    found = read(write_mraw(tmp_path / f"a{extension}", frames, bits, step=4, **settings))
    assert_samples(found, frames, white)
    assert (found.told["fps"], found.told["notes"]) == (2250, [])


def test_photron_by_any_of_its_names(split, refused, tmp_path):
    (folder := tmp_path / "in").mkdir()
    header = write_mraw(folder / "a.cihx", GREY, 8)
    assert split(header).bytes == split(folder / "a.mraw").bytes == split(folder).bytes
    header.write_bytes(photron_header(".cihx", (5, 9, 24), 8))
    refused(header, naming=["a.mraw", "does not fit", "24x9"])
    header.rename(folder / "b.cihx")
    refused(folder / "a.mraw", naming=[".cih", "missing"])
    refused(folder / "b.cihx", naming=["b.mraw", "missing"])
    (folder / "c.cihx").write_bytes(photron_header(".cihx", GREY.shape, 8, form="Other"))
    refused(folder / "c.cihx", naming=["c.cihx", "no frames"])


def test_photron_exports_take_the_rate_of_their_header(split, tmp_path):
    (folder := tmp_path / "in").mkdir()
    for t, frame in enumerate(GREY):
        Image.fromarray(frame).save(folder / f"a{t:06}.png")
    (folder / "a.cih").write_bytes(photron_header(".cih", GREY.shape, 8, form="Png"))
    (tmp_path / "b.cihx").write_bytes(photron_header(".cihx", GREY.shape, 8, form="Avi"))
    video = encoded(tmp_path / "b.avi", GREY, "gray", "-c:v", "rawvideo")
    for path in (folder, folder / "a.cih", video, tmp_path / "b.cihx"):
        told = split(path).report["input"]
        assert (told["frames"], told["fps"]) == (5, 9000), path


@pytest.mark.parametrize("name", ["a.cine", "a.ser", "a.mraw"])
def test_a_truncated_recording(read, refused, tmp_path, name):
    write_cine(tmp_path / "a.cine", GREY, seconds=np.arange(5))
    write_ser(tmp_path / "a.ser", GREY)
    write_mraw(tmp_path / "a.cih", GREY, 8)
    path = tmp_path / name
    path.write_bytes(path.read_bytes()[:-1])
    refused(path, *QUICK, naming=[name, "truncated", "4 of its 5 frames", "--allow-damaged"])
    found = read(path, "--allow-damaged")
    assert np.array_equal(found.frames, GREY[:4]) and "took the first 4 frames" in found.stderr


def test_headers_past_the_limits(refused, tmp_path):
    for shape in ((2, 70000, 8), (2**31, 8, 8)):
        (tmp_path / "a.cih").write_bytes(photron_header(".cih", shape, 8))
        refused(tmp_path / "a.cih", naming=["a.cih", "limit"])
    with (tmp_path / "a.cih").open("wb") as file:
        file.truncate(17 << 20)
    refused(tmp_path / "a.cih", naming=["a.cih", "limit of 16"])


@not_sanitized
def test_real_recordings(read, shared):
    found = read(shared / "data/HighSpeed/data_showcase.cih", "--crop", "300,0,32,40")
    stored = np.fromfile(shared / "data/HighSpeed/data_showcase.mraw", np.uint8).reshape(75, 40, 640)
    assert np.array_equal(found.frames, stored[..., 300:332]) and found.told["fps"] == 150

    path = shared / "data/HighSpeed/data_small_cine.cine"
    found = read(path, "--crop", "100,0,16,32")
    stored = np.frombuffer(ffmpeg("-i", path, "-f", "rawvideo", "-"), "<u2").reshape(235, 32, 256)
    assert_samples(found, stored[..., 100:116] >> 6, 1023)
    assert (found.told["fps"], found.told["notes"]) == (100, [])
