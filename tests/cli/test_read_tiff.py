"""TIFF stacks give the flow of the array that tifffile or Pillow wrote or reads."""

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageSequence
from support import QUICK, assert_same_flow, moving_texture, saved


@pytest.fixture
def check(split, tmp_path):
    def run(frames, *flags):
        result = split(tmp_path / "stack.tif", *flags)
        assert_same_flow(result, split(saved(tmp_path, frames)))
        return result

    return run


@pytest.mark.parametrize(
    ("dtype", "options"),
    [
        ("u1", {}),
        ("u2", {"byteorder": ">", "rowsperstrip": 5}),
        ("u2", {"compression": "zlib", "predictor": True, "tile": (16, 16)}),
        ("i2", {"bigtiff": True}),
        ("u4", {"byteorder": ">"}),
        ("i4", {"compression": "zlib"}),
        ("f2", {}),
        ("f4", {"imagej": True, "metadata": {"axes": "ZYX"}}),
        ("f8", {"tile": (32, 16)}),
        (">u2", {"imagej": True, "truncate": True, "byteorder": ">", "metadata": {"axes": "TYX"}}),
        ("u1", {"ome": True, "metadata": {"axes": "TYX"}}),
    ],
)
def test_grey_stacks(check, tmp_path, grey, dtype, options):
    tifffile.imwrite(tmp_path / "stack.tif", grey.astype(dtype), photometric="minisblack", **options)
    check(grey.astype(dtype))


@pytest.mark.parametrize("planar", [False, True])
def test_colour(check, tmp_path, colour, planar):
    stored = np.moveaxis(colour, 3, 1) if planar else colour
    layout = "separate" if planar else "contig"
    tifffile.imwrite(tmp_path / "stack.tif", stored, photometric="rgb", planarconfig=layout, tile=(16, 16))
    check(colour[..., 0], "--channel", "red")
    check(colour)


def test_min_is_white(split, tmp_path, grey):
    tifffile.imwrite(tmp_path / "stack.tif", 255 - grey, photometric="miniswhite")
    assert_same_flow(split(tmp_path / "stack.tif"), split(saved(tmp_path, grey)), 0)  # Rounding would differ.


def test_palette(check, tmp_path, grey):
    palette = np.random.default_rng(1).integers(0, 65536, (3, 256), np.uint16)
    tifffile.imwrite(tmp_path / "stack.tif", grey, photometric="palette", colormap=palette)
    check(palette.T[grey])


@pytest.mark.parametrize(
    ("mode", "compression"),
    [("1", "group4"), ("L", "tiff_lzw"), ("P", "packbits"), ("CMYK", "raw"), ("LA", "raw")],
)
def test_pillow_stacks(check, tmp_path, colour, mode, compression):
    pages = [Image.fromarray(frame).convert(mode) for frame in colour]
    pages[0].save(tmp_path / "stack.tif", save_all=True, append_images=pages[1:], compression=compression)
    check(np.array([np.array(page.convert("RGB")) for page in pages]))


def test_orientation_and_thumbnails(check, tmp_path, grey):
    with tifffile.TiffWriter(tmp_path / "stack.tif") as stack:
        for frame in grey:
            stack.write(frame, metadata=None, extratags=[(274, "H", 1, 6)])
            stack.write(frame[::4, ::4], metadata=None, subfiletype=1)
    check(np.rot90(grey, -1, (1, 2)))


@pytest.mark.parametrize(
    ("axes", "options"),
    [("TCYX", {"imagej": True}), ("TCYX", {"ome": True}), ("CTYX", {"ome": True}), ("CTYX", {})],
)
def test_channels_are_not_time(check, tmp_path, axes, options):
    frames = moving_texture(5, 18, 22, channels=2)
    stored = frames.transpose(["TYXC".index(axis) for axis in axes])
    metadata = (
        {"axes": axes, "finterval": 0.25} if options.get("imagej") else {"axes": axes, "TimeIncrement": 0.25}
    )
    tifffile.imwrite(tmp_path / "stack.tif", stored, photometric="minisblack", metadata=metadata, **options)
    assert check(frames[..., 1], "--channel", 1).report["input"]["fps"] == (4 if options else None)
    assert "mean of 2 channels" in check(frames.mean(-1) / 255).stderr


@pytest.mark.parametrize("options", [{"imagej": True}, {"ome": True}])
def test_depth_and_time_need_a_choice(check, refused, tmp_path, options):
    frames = moving_texture(5, 18, 22, channels=6).transpose(0, 3, 1, 2).reshape(5, 3, 2, 18, 22)
    tifffile.imwrite(
        tmp_path / "stack.tif", frames, photometric="minisblack", metadata={"axes": "TZCYX"}, **options
    )
    refused(tmp_path / "stack.tif", *QUICK, naming=["stack.tif", "3 slices", "--slice"])
    check(frames[:, 2, 1], "--slice", 2, "--channel", 1)


def test_ome_planes_in_any_order(check, tmp_path, grey):
    order = [3, 0, 4, 1, 2]
    planes = "".join(f"<TiffData IFD='{page}' FirstT='{t}'/>" for page, t in enumerate(order))
    xml = (
        f"<OME><!-- <Pixels> --><Pixels Name='a>b' DimensionOrder='XYZCT' SizeT = '5'>{planes}</Pixels></OME>"
    )
    tifffile.imwrite(tmp_path / "stack.tif", grey[order], description=xml, metadata=None)
    check(grey)


def test_a_recording_cut_into_stacks(split, tmp_path, grey):
    (tmp_path / "in").mkdir()
    tifffile.imwrite(tmp_path / "in/run_9.tif", grey[:3], photometric="minisblack")
    tifffile.imwrite(tmp_path / "in/run_10.tif", grey[3:])
    assert_same_flow(split(tmp_path / "in"), split(saved(tmp_path, grey)), 0)


def read_independently(path):
    if path.name == "Rlogo-banana-red_green.tif":
        return (
            np.array([page.asarray() for page in tifffile.TiffFile(path).pages])
            .reshape(2, 2, 155, 200)
            .mean(1)
            / 255
        )
    if path.name in ("mri.tif", "shapes_tiled_multi.tif", "Rlogo-banana-1-2.tif"):
        return np.array([np.array(page.convert("RGB")) for page in ImageSequence.Iterator(Image.open(path))])
    return np.array([page.asarray() for page in tifffile.TiffFile(path).pages])


def test_real_stacks(split, shared, tmp_path):
    paths = sorted((shared / "data/TiffStacks").glob("*.tif"))
    assert paths
    for path in paths:
        frames = read_independently(path)
        result = split(path, "--frames", "0:3")
        assert_same_flow(result, split(saved(tmp_path, frames[:3])))
        assert split(path, "--crop", "0,0,2,2").report["input"]["frames"] == len(frames), path
