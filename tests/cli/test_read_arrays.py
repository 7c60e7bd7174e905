""".npy files of every kind, and the flags that pick a part of the input."""

import numpy as np
import pytest
from PIL import Image
from support import LUMA, assert_same_flow, moving_texture, saved


@pytest.mark.parametrize("dtype", ["i2", ">i4", "u4", "i8", ">u8", "f2", "f4", ">f8"])
def test_eight_bit_values_in_any_type(split, tmp_path, grey, dtype):
    result = split(saved(tmp_path, grey.astype(dtype), "other.npy"))
    assert_same_flow(result, split(saved(tmp_path, grey)), 0)
    assert result.report["input"]["scaling"] == "divided by 255"


@pytest.mark.parametrize(
    "form",
    [
        lambda clip: clip / 255,
        lambda clip: (clip.astype(np.uint16) * 257).astype(">u2"),
        lambda clip: (clip.astype(int) - 128).astype(np.int8),
        lambda clip: np.asfortranarray(clip),
        lambda clip: np.asfortranarray(np.stack([clip] * 3, -1).astype(">f4")),
        lambda clip: np.stack([clip, clip, clip, 255 - clip], -1),
        lambda clip: clip[..., None],
    ],
)
def test_the_same_pixels_in_another_form(split, tmp_path, grey, form):
    assert_same_flow(split(saved(tmp_path, form(grey), "other.npy")), split(saved(tmp_path, grey)), 0)


@pytest.mark.parametrize("version", [(2, 0), (3, 0)])
def test_later_versions(split, tmp_path, grey, version):
    with open(tmp_path / "later.npy", "wb") as file:
        np.lib.format.write_array(file, grey, version)
    assert_same_flow(split(tmp_path / "later.npy"), split(saved(tmp_path, grey)), 0)


def test_fortran_order_in_several_blocks(split, tmp_path):
    frames = np.random.default_rng(1).random((600, 50, 45))
    part = ("--crop", "38,43,7,7")
    assert_same_flow(
        split(saved(tmp_path, np.asfortranarray(frames), "f.npy"), *part),
        split(saved(tmp_path, frames), *part),
        0,
    )


def test_booleans(split, tmp_path, grey):
    assert_same_flow(
        split(saved(tmp_path, grey > 128, "b.npy")), split(saved(tmp_path, (grey > 128) * 1.0)), 0
    )


def test_other_ranges_are_scaled_and_reported(split, tmp_path, grey):
    frames = grey * 0.37 - 20
    result = split(saved(tmp_path, frames, "wide.npy"))
    assert_same_flow(result, split(saved(tmp_path, (frames - frames.min()) / np.ptp(frames))))
    told = result.report["input"]
    assert (told["black"], told["white"]) == (frames.min(), frames.max()) and "scaled" in told["scaling"]


@pytest.mark.parametrize(
    ("flags", "part"),
    [
        ("--frames 1:4", lambda clip: clip[1:4]),
        ("--frames 2:", lambda clip: clip[2:]),
        ("--frames :99", lambda clip: clip),
        ("--crop 3,5,10,7", lambda clip: clip[:, 5:12, 3:13]),
        ("--channel 2", lambda clip: clip[..., 2]),
        ("--channel green", lambda clip: clip[..., 1]),
        (
            "--crop 2,2,20,16 --scale 0.5",
            lambda c: (c[:, 2:, 2:] @ LUMA).reshape(5, 8, 2, 10, 2).mean((2, 4)) / 255,
        ),
    ],
)
def test_selection(split, tmp_path, colour, flags, part):
    assert_same_flow(
        split(saved(tmp_path, colour), *flags.split()), split(saved(tmp_path, part(colour), "p.npy"))
    )


@pytest.mark.parametrize("scale", [0.6, 1.5])
def test_flow_is_in_pixels_of_the_scaled_frames(split, tmp_path, scale):
    clip = saved(tmp_path, moving_texture(4, 40, 50, drift=(0.4, -0.2)))
    flow = split(clip, "--scale", scale, model=["--model", "weickert-schnoerr"]).parts[0]
    assert flow.shape == (3, 40 * scale, 50 * scale, 2)
    np.testing.assert_allclose(np.median(flow, (0, 1, 2)), np.array([0.4, -0.2]) * scale, atol=0.04)


@pytest.mark.parametrize("name", ["mask.png", "mask.npy", "mask.tif"])
def test_masked_pixels_count_as_nan(split, tmp_path, name):
    frames = moving_texture(4, 40, 48) / 255
    mask = np.zeros((40, 48), bool)
    mask[10:20, 14:30] = True
    if name.endswith("npy"):
        saved(tmp_path, mask, name)
    else:
        Image.fromarray(mask.astype(np.uint8)).save(tmp_path / name)
    noise = np.random.default_rng(2).random(frames.shape)
    flags = ("--crop", "4,2,40,36")
    masked = split(
        saved(tmp_path, np.where(mask, noise, frames)), "--mask", tmp_path / name, *flags, model=[]
    )
    assert_same_flow(masked, split(saved(tmp_path, np.where(mask, np.nan, frames)), *flags, model=[]), 1e-4)
