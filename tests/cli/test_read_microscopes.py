"""Stacks whose channels, depth and time are told by a microscope's own metadata."""

import json
import struct

import numpy as np
import pytest
import tifffile
from camera_files import fluoview_header, lsm_info, ome_image, ome_xml, tiff_data, write_pages, write_tagged
from support import QUICK, moving_texture

PAIRS = moving_texture(6, 18, 22, channels=2)
PAGES = PAIRS.transpose(0, 3, 1, 2).reshape(12, 18, 22)
VOLUMES = moving_texture(4, 18, 22, channels=8).transpose(0, 3, 1, 2).reshape(4, 4, 2, 18, 22)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "in").mkdir()
    return tmp_path / "in"


def scanimage(path, pages, settings, *, first=0, channels=2, interval=1 / 30):
    scans = (first + page // channels for page in range(len(pages)))
    each = [f"frameNumbers = {scan + 1}\nframeTimestamps_sec = {scan * interval:.6f}\n" for scan in scans]
    lines = {"hChannels.channelSave": "[1;3]", "hRoiManager.scanFrameRate": 30, **settings}
    return write_pages(
        path, pages, each, software="".join(f"SI.{name} = {value}\n" for name, value in lines.items())
    )


@pytest.mark.parametrize(
    ("settings", "fps"),
    [
        ({"hStackManager.framesPerSlice": "Inf"}, 30),
        (
            {"hChannels.channelSave": "[1 2]", "hStackManager.enable": "false", "hStackManager.numSlices": 3},
            30,
        ),
        ({"hStackManager.framesPerSlice": 24, "hScan2D.logAverageFactor": 4}, 7.5),
    ],
)
def test_scanimage_channels(read, tmp_path, settings, fps):
    found = read(scanimage(tmp_path / "a.tif", PAGES, settings, interval=1 / fps))
    assert np.array_equal(found.frames, PAIRS) and found.told["fps"] == fps


@pytest.mark.parametrize(
    "description",
    [
        "state.configPath=''\rstate.acq.numberOfChannelsSave=2\rstate.acq.frameRate=8\r",
        "Frame Tag = 1\nscanimage.SI4.channelsSave = [1;2]\nscanimage.SI4.scanFrameRate = 8\n",
        "scanimage.SI.hChannels.channelSave = [1;2]\nscanimage.SI.hRoiManager.scanFramePeriod = 0.125\n",
    ],
)
def test_older_scanimage(read, tmp_path, description):
    found = read(write_pages(tmp_path / "a.tif", PAGES, [description] * 12))
    assert np.array_equal(found.frames, PAIRS) and found.told["fps"] == 8


@pytest.mark.parametrize(
    "settings",
    [
        {"hStackManager.enable": "true", "hStackManager.numFramesPerVolumeWithFlyback": 4},
        {"hFastZ.discardFlybackFrames": "true", "hFastZ.numDiscardFlybackFrames": 1},
    ],
)
def test_scanimage_volumes_with_flyback_cut_into_files(read, refused, folder, settings):
    settings |= {"hFastZ.enable": "true", "hStackManager.numSlices": 3, "hStackManager.framesPerSlice": 1}
    pages = VOLUMES.reshape(-1, 18, 22)
    scanimage(folder / "a_00001_00001.tif", pages[:10], settings)
    second = scanimage(folder / "a_00001_00002.tif", pages[10:], settings, first=5)
    refused(folder, *QUICK, naming=["3 slices", "--slice"])
    found = read(folder, "--slice", 2)
    assert np.array_equal(found.frames, VOLUMES[:, 2].transpose(0, 2, 3, 1)) and found.told["fps"] == 7.5
    assert np.array_equal(read(second, "--slice", 0).frames, VOLUMES[2:, 0].transpose(0, 2, 3, 1))


def test_scanimage_films_one_slice_after_the_other(read, tmp_path):
    settings = {"hStackManager.numSlices": 2, "hStackManager.framesPerSlice": 3}
    found = read(scanimage(tmp_path / "a.tif", PAGES, settings), "--slice", 1)
    assert np.array_equal(found.frames, PAIRS[3:]) and found.told["fps"] == 30


def test_ome_with_a_companion(read, refused, flowsplit, folder):
    image = ome_image(tiff_data("a.ome.tif", 0, count=12), channels=2, times=6)
    (folder / "a.companion.ome").write_text(ome_xml(image), "utf-16")
    path = write_pages(folder / "a.ome.tif", PAGES, ome_xml('<BinaryOnly MetadataFile="a.companion.ome"/>'))
    for source in (path, folder):
        assert np.array_equal(read(source).frames, PAIRS)
    (folder / "a.companion.ome").unlink()
    refused(path, naming=["a.companion.ome", "missing", "--allow-damaged"])
    assert np.array_equal(read(path, "--allow-damaged").frames, PAGES)


def micro_manager(folder, position="Pos0", pages=PAGES, others=""):
    """Three files, cut in the middle of a time. Only the first has the metadata, and it has no number."""
    names = [f"run_MMStack_{position}{end}.ome.tif" for end in ("", "_1", "_2")]
    runs = "".join(tiff_data(names[n // 5], n % 5, channel=n % 2, time=n // 2) for n in range(12))
    times = "".join(
        f'<Plane TheC="0" TheZ="0" TheT="{t}" DeltaT="{9 + 50 * t}" DeltaTUnit="ms"/>' for t in range(6)
    )
    image = ome_image(runs + times, channels=2, times=100, more='TimeIncrement="0.001"')
    link = '<BinaryOnly MetadataFile="run_MMStack_Pos0.ome.tif"/>'
    for n, name in enumerate(names):
        content = image + others if name == "run_MMStack_Pos0.ome.tif" else link
        write_pages(folder / name, pages[5 * n : 5 * n + 5], ome_xml(content, f"urn:uuid:{name}"))
    return image


def test_micro_manager_parts(read, split, folder):
    micro_manager(folder)
    found = read(folder)
    assert np.array_equal(found.frames, PAIRS) and found.told["notes"] == []
    assert found.told["fps"] == pytest.approx(20)  # As taken, not as asked for.
    assert split(*folder.iterdir()).bytes == split(folder).bytes

    found = read(folder / "run_MMStack_Pos0_1.ome.tif")
    assert np.array_equal(found.frames, PAIRS[3:5]) and "2 other files" in found.stderr
    (folder / "run_MMStack_Pos0_1.ome.tif").rename(folder / "z.tif")
    assert np.array_equal(read(folder).frames, PAIRS)


def test_positions_are_never_joined(read, split, folder):
    micro_manager(folder, others=micro_manager(folder, "Pos1", 255 - PAGES))
    found = read(folder)
    assert np.array_equal(found.frames, PAIRS) and "2 series" in found.stderr
    assert np.array_equal(read(folder / "run_MMStack_Pos1.ome.tif").frames, 255 - PAIRS[:2])


@pytest.mark.parametrize(
    "place",
    [
        lambda t, z, c, p: {"FrameIndex": t, "SliceIndex": z, "ChannelIndex": c, "PositionIndex": p},
        lambda t, z, c, p: {
            "Frame": str(t),
            "Slice": str(z),
            "ChannelIndex": str(c),
            "PositionIndex": str(p),
        },
        lambda t, z, c, p: {"Axes": {"time": t, "z": z - 1, "channel": "µν"[c], "well": "AB"[p]}},
    ],
)
def test_micro_manager_without_ome(read, refused, tmp_path, place):
    places = list(np.ndindex(4, 2, 2, 2))
    others = [{"ElapsedTime-ms": 700 + 125 * t + 9 * c, "PixelSizeUm": 0.2} for t, _, c, _ in places]
    tags = [
        json.dumps(place(*at) | more, ensure_ascii=False).encode()
        for at, more in zip(places, others, strict=True)
    ]
    path = write_tagged(tmp_path / "a.tif", VOLUMES.reshape(-1, 18, 22), 51123, tags)
    refused(path, *QUICK, naming=["2 slices", "--slice"])
    found = read(path, "--slice", 1)
    assert (
        np.array_equal(found.frames, VOLUMES[:, 2:, 0].transpose(0, 2, 3, 1)) and "2 series" in found.stderr
    )
    assert (found.told["fps"], found.told["pixel_size"]["width"]) == pytest.approx((8, 0.2e-6))


@pytest.mark.parametrize("tag", ['{"FrameIndex": 0}', '{"Axes": {"image": %d}}', "{%d"])
def test_micro_manager_pages_without_places_are_frames(read, tmp_path, tag):
    tags = [tag.replace("%d", str(n)).encode() for n in range(6)]
    assert np.array_equal(
        read(write_tagged(tmp_path / "a.tif", PAIRS[..., 0], 51123, tags)).frames, PAIRS[..., 0]
    )


def test_lsm(read, refused, tmp_path):
    path, pages = tmp_path / "a.lsm", VOLUMES.reshape(-1, 18, 22)
    fields = {"ScanType": 6, "DimensionZ": 4, "DimensionTime": 4, "VoxelSizeX": 3e-7, "VoxelSizeY": 4e-7}
    end = write_tagged(path, pages, 34412, [lsm_info(**fields)]).stat().st_size
    with write_tagged(path, pages, 34412, [lsm_info(**fields, OffsetTimeStamps=end)]).open("ab") as file:
        file.write(struct.pack("<2i4d", 40, 4, *(5000 + np.arange(4) / 2)))
    refused(path, *QUICK, naming=["4 slices", "--slice"])
    found = read(path, "--slice", 1)
    assert np.array_equal(found.frames, pages[1:16:4]) and "further positions" in found.stderr
    assert (found.told["fps"], found.told["pixel_size"]["height"]) == pytest.approx((2, 4e-7))


def test_fluoview(read, tmp_path):
    def tagged(pages, *axes):
        return read(write_tagged(tmp_path / "a.tif", pages, 34361, [fluoview_header(*axes)]))

    found = tagged(np.concatenate([PAGES[::2], PAGES[1::2]]), ("T", 6), ("Ch", 2))
    assert np.array_equal(found.frames, PAIRS) and found.told["pixel_size"]["width"] == pytest.approx(5e-7)
    assert np.array_equal(tagged(PAGES, ("Wavelength", 2), ("Z", 1), ("Time", 6)).frames, PAIRS)
    assert "other axes" in tagged(PAGES, ("XY", 2), ("Time", 6)).stderr


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_channels_that_lost_their_metadata_are_noticed(split, tmp_path, channels):
    clip = moving_texture(12, 48, 64, channels=channels, swing=1.5, period=3)
    pages = np.random.default_rng(1).poisson(clip / 4).astype(np.uint8).transpose(0, 3, 1, 2)
    notes = split(write_pages(tmp_path / "a.tif", pages.reshape(-1, 48, 64)[:12], None)).report["input"][
        "notes"
    ]
    assert [note[:17] for note in notes] == [f"{channels} unlike pictures"] * (channels > 1)


def test_a_file_for_each_ome_plane(read, folder):
    names = [f"t{n // 2}_c{n % 2}.ome.tif" for n in range(12)]
    runs = "".join(tiff_data(name, 0, channel=n % 2, time=n // 2) for n, name in enumerate(names))
    for name, page in zip(names, PAGES, strict=True):
        write_pages(folder / name, [page], ome_xml(ome_image(runs, channels=2, times=6)))
    assert np.array_equal(read(folder).frames, PAIRS)


def test_a_first_stack_without_a_number(read, folder):
    frames = moving_texture(12, 18, 22)
    for n, end in enumerate(("", "_1", "_2", "_3")):
        write_pages(folder / f"run{end}.tif", frames[3 * n : 3 * n + 3], None)
    found = read(folder)
    assert np.array_equal(found.frames, frames) and not found.told["notes"]
    write_pages(folder / "run.tif", PAGES[:1], None)
    assert "left out run.tif" in read(folder).stderr


@pytest.mark.parametrize(
    ("lines", "fps"),
    [
        ("finterval=500\ntunit=\\u00B5s\nfps=7", 2000),
        ("finterval=500\ntunit=μsec", 2000),
        ("finterval=2\ntunit=Minutes", 1 / 120),
        ("finterval=0.25\nfps=7", 4),
        ("finterval=1\ntunit=frame", None),
        ("fps=7", None),
    ],
)
def test_imagej_rate(split, tmp_path, lines, fps):
    path = write_pages(tmp_path / "a.tif", PAGES, f"ImageJ=1.54f\nimages=12\nframes=12\n{lines}\n")
    assert split(path).report["input"]["fps"] == pytest.approx(fps)


def test_pixel_size(split, tmp_path):
    def metres(*arguments):
        size = split(*arguments).report["input"]["pixel_size"]
        assert size is None or size["unit"] == "m"
        return size and (size["width"], size["height"])

    path = tmp_path / "a.tif"
    for unit, expected in (("micron", (0.25e-6, 0.5e-6)), ("mm", (0.25e-3, 0.5e-3)), ("pixel", None)):
        tifffile.imwrite(path, PAGES, imagej=True, resolution=(4, 2), metadata={"axes": "TYX", "unit": unit})
        assert metres(path) == pytest.approx(expected)
    sizes = {"PhysicalSizeX": 0.65, "PhysicalSizeY": 700, "PhysicalSizeYUnit": "nm"}
    tifffile.imwrite(path, PAGES, ome=True, metadata={"axes": "TYX", **sizes})
    assert metres(path) == pytest.approx((0.65e-6, 0.7e-6))
    assert metres(path, "--crop", "2,2,16,12", "--scale", 0.5) == pytest.approx((1.3e-6, 1.4e-6))
    tifffile.imwrite(path, PAGES, resolution=(72, 72))  # A printer's dots per inch are no calibration.
    assert metres(path) is None


@pytest.mark.parametrize("imagej", [False, True])
def test_a_truncated_stack(read, refused, tmp_path, imagej):
    path = tmp_path / "a.tif"
    if imagej:
        tifffile.imwrite(path, PAGES, imagej=True, metadata={"axes": "TYX"})
    else:
        write_pages(path, PAGES, None)
    with tifffile.TiffFile(path) as stack:
        end = stack.pages[7].dataoffsets[0] + 100
    path.write_bytes(path.read_bytes()[:end])
    refused(path, *QUICK, naming=["truncated", "--allow-damaged"])
    found = read(path, "--allow-damaged")
    assert np.array_equal(found.frames, PAGES[:7]) and "truncated" in found.stderr
