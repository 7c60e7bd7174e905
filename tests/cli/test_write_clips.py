"""Every output format, through amplify with a gain of 1, which hands the frames on unchanged."""

import json
import os
import resource
import subprocess

import cv2
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageSequence
from support import contents, encoded, ffmpeg, moving_texture, not_sanitized, saved

HEIGHT, WIDTH = 17, 23
GREY, RGB, RGBA = (moving_texture(4, HEIGHT, WIDTH, channels=count) for count in (None, 3, 4))
CLIPS = {"gray": GREY, "rgb24": RGB, "rgba": RGBA}
CLIPS |= {"gray16le": GREY.astype("<u2") * 251, "rgb48le": RGB.astype("<u2") * 251}


@pytest.fixture
def copy(flowsplit, tmp_path):
    def run(source, name, *flags, shape=(3, HEIGHT, WIDTH), **options):
        (tmp_path / "flow").mkdir(exist_ok=True)
        for part in ("steady", "oscillating"):
            saved(tmp_path / "flow", np.zeros((*shape, 2), np.float32), f"{part}.npy")
        path = saved(tmp_path, source) if isinstance(source, np.ndarray) else source
        arguments = (
            "amplify",
            path,
            "--gain",
            1,
            "--flow",
            tmp_path / "flow",
            "-o",
            tmp_path / name,
            "--quiet",
        )
        done = flowsplit(*arguments, "--threads=1", *flags, **options)
        return done.stderr if options.get("status") else tmp_path / name

    return run


def decoded(path, layout, like):
    return np.frombuffer(ffmpeg("-i", path, "-f", "rawvideo", "-pix_fmt", layout, "-"), like.dtype).reshape(
        like.shape
    )


def probed(path):
    command = ["ffprobe", "-v", "error", "-show_streams", "-of", "json", path]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["streams"][0]


@pytest.mark.parametrize("layout", CLIPS)
def test_lossless_formats(copy, layout):
    frames = CLIPS[layout]
    for written in (np.load(copy(frames, "out.npy")), tifffile.imread(copy(frames, "out.TIF"))):
        assert written.dtype == frames.dtype and np.array_equal(written, frames)
    assert np.array_equal(decoded(copy(frames, "out.mkv"), layout, frames), frames)
    pictures = np.array([cv2.imread(str(path), -1) for path in sorted(copy(frames, "out").iterdir())])
    assert np.array_equal(
        pictures[..., [2, 1, 0, 3][: frames.shape[3]]] if frames.ndim == 4 else pictures, frames
    )


@pytest.mark.parametrize("dtype", ["i1", "i2", "i4", "f4", "f8"])
def test_other_sample_types(copy, dtype):
    frames = (GREY * 0.75 - 100).astype(dtype)
    for written in (np.load(copy(frames, "out.npy")), tifffile.imread(copy(frames, "out.tif"))):
        assert written.dtype == frames.dtype and np.array_equal(written, frames)


def test_channels_stay_channels(copy, tmp_path):
    stack = RGB[..., :2].transpose(0, 3, 1, 2)
    tifffile.imwrite(tmp_path / "in.tif", stack, imagej=True, metadata={"axes": "TCYX", "finterval": 0.5})
    with tifffile.TiffFile(copy(tmp_path / "in.tif", "out.tif")) as written:
        assert np.array_equal(written.asarray(), stack) and written.imagej_metadata["finterval"] == 0.5


@pytest.mark.parametrize("name", ["out.y4m", "out.mkv"])
@pytest.mark.parametrize("layout", ["yuv420p", "yuv422p10le", "yuv444p", "gray"])
def test_a_video_stays_as_it_was(copy, tmp_path, name, layout):
    size = (HEIGHT, WIDTH - 1 if "10" in layout else WIDTH)
    frames = RGB[:, :, : size[1]]
    source = encoded(
        tmp_path / "in.mkv", frames, "rgb24", "-pix_fmt", layout, "-c:v", "ffv1", fps="30000/1001"
    )
    written = copy(source, name, shape=(3, *size))
    assert ffmpeg("-i", written, "-f", "rawvideo", "-") == ffmpeg("-i", source, "-f", "rawvideo", "-")
    assert (probed(written)["pix_fmt"], probed(written)["r_frame_rate"]) == (layout, "30000/1001")


@pytest.mark.parametrize("name", ["out.mp4", "out.y4m", "out.gif"])
@pytest.mark.parametrize(
    ("layout", "size"), [("gray", (16, 22)), ("rgb24", (HEIGHT, WIDTH)), ("rgb48le", (16, 22))]
)
def test_lossy_formats_keep_size_and_rate(copy, name, layout, size):
    frames = CLIPS[layout][:, : size[0], : size[1]]
    written = copy(frames, name, "--fps", 12.5, shape=(3, *size))
    error = np.abs(decoded(written, layout, frames).astype(int) - frames).mean() / np.iinfo(frames.dtype).max
    halved_colour = name == "out.mp4" and size == (16, 22) and layout != "gray"
    assert error < (0.05 if halved_colour else 0.02)
    assert probed(written)["r_frame_rate"] == "25/2"


@pytest.mark.parametrize(("matrix", "red", "blue"), [("smpte170m", 0.299, 0.114), ("bt709", 0.2126, 0.0722)])
def test_deep_video_becomes_rgb_to_the_last_bit(copy, tmp_path, matrix, red, blue):
    planes = np.random.default_rng(1).integers(64, 941, (4, 3, HEIGHT, WIDTH)).astype("<u2")
    options = ("-c:v", "ffv1", "-colorspace", matrix, "-color_range", "tv")
    source = encoded(tmp_path / "in.mkv", planes, "yuv444p10le", *options, size=(HEIGHT, WIDTH))
    y, cb, cr = np.moveaxis((planes - np.reshape([64, 512, 512], (3, 1, 1))), 1, 0) / np.reshape(
        [876, 896, 896], (3, 1, 1, 1)
    )
    r, b = y + 2 * (1 - red) * cr, y + 2 * (1 - blue) * cb
    expected = np.stack([r, (y - red * r - blue * b) / (1 - red - blue), b], -1).clip(0, 1) * 65535
    assert np.abs(np.load(copy(source, "out.npy")) - expected).max() <= 0.501


def test_a_gif_of_few_colours_is_exact(copy):
    frames = RGB // 64 * 64
    pages = ImageSequence.Iterator(Image.open(copy(frames, "out.gif")))
    assert np.array_equal([np.array(page.convert("RGB")) for page in pages], frames)


def test_a_folder_loses_only_its_old_frames(copy, tmp_path):
    folder = copy(GREY, "out")
    Image.fromarray(GREY[0]).save(folder / "mine.png")
    copy(GREY[:2], "out", shape=(1, HEIGHT, WIDTH))
    assert sorted(os.listdir(folder)) == ["frame_000000.png", "frame_000001.png", "mine.png"]
    before = contents(folder)
    assert "own input" in copy(folder, "out", shape=(1, HEIGHT, WIDTH), status=1)
    assert contents(folder) == before
    (folder / "mine.png").rename(folder / "frame_000002.png")
    assert "did not write" in copy(GREY, "out", status=1)


def test_inputs_are_never_overwritten(copy):
    assert "own input" in copy(GREY, "clip.npy", status=1)
    assert "own input" in copy(GREY, "flow/steady.npy", status=1)


@pytest.mark.parametrize("name", ["out.npy", "out.tif", "out.mp4", "out.mkv", "out.y4m", "out.gif", "out"])
@not_sanitized
def test_a_failed_write_leaves_the_earlier_output(copy, tmp_path, name):
    copy(GREY, name)
    path, names = tmp_path / "clip.npy", sorted(tmp_path.rglob("*"))
    saved(tmp_path, RGB)
    before = contents(tmp_path)
    error = copy(
        path, name, status=1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (600, 600))
    )
    assert error.count("\n") == 1 and name in error and "cannot write" in error
    assert contents(tmp_path) == before and sorted(tmp_path.rglob("*")) == names


def test_a_flow_that_does_not_fit(copy, tmp_path):
    assert "does not match" in copy(GREY, "out.npy", shape=(2, HEIGHT, WIDTH), status=1)
    assert "does not match" in copy(GREY, "out.npy", shape=(3, WIDTH, HEIGHT), status=1)
    for report, cause in (
        ('{"format": 2}', "newer format"),
        ('{"format": ', "corrupt"),
        ("[" * 100000, "corrupt"),
    ):
        (tmp_path / "flow/report.json").write_text(report)
        assert cause in copy(GREY, "out.npy", status=1)
