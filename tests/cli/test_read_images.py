"""Folders and lists of still images give the flow of the array that Pillow or OpenCV reads from them."""

import cv2
import numpy as np
import pytest
from PIL import Image, ImageOps
from support import LUMA, assert_same_flow, moving_texture, not_sanitized, saved


def write_frames(folder, frames, names):
    folder.mkdir(exist_ok=True)
    for frame, name in zip(frames, names, strict=False):
        Image.fromarray(frame).save(folder / name)
    return folder


@pytest.mark.parametrize("extension", ["png", "PNG", "bmp", "pgm", "tif"])
def test_grey_frames(split, tmp_path, grey, extension):
    folder = write_frames(tmp_path / "in", grey, [f"f{t}.{extension}" for t in range(8, 13)])
    assert_same_flow(split(folder), split(saved(tmp_path, grey)), 0)


@pytest.mark.parametrize("extension", ["png", "bmp", "ppm", "tiff"])
def test_colour_is_luma(split, tmp_path, colour, extension):
    folder = write_frames(tmp_path / "in", colour, [f"f{t}.{extension}" for t in range(5)])
    assert_same_flow(split(folder), split(saved(tmp_path, colour @ LUMA / 255)))


@pytest.mark.parametrize(("extension", "channels"), [("png", None), ("pgm", None), ("png", 3), ("ppm", 3)])
def test_all_sixteen_bits_count(split, tmp_path, extension, channels):
    frames = moving_texture(3, 9, 11, channels=channels).astype(np.uint16) + 30000
    (tmp_path / "in").mkdir()
    for t, frame in enumerate(frames):
        cv2.imwrite(str(tmp_path / f"in/{t}.{extension}"), frame[..., ::-1] if channels else frame)
    assert_same_flow(split(tmp_path / "in"), split(saved(tmp_path, frames)), 0)


@pytest.mark.parametrize("magic", ["P2", "P5"])
@pytest.mark.parametrize("white", [255, 1023, 4095])
def test_pgm_is_scaled_by_its_maximum(split, tmp_path, grey, magic, white):
    frames = grey.astype(int) * white // 255
    (tmp_path / "in").mkdir()
    for t, frame in enumerate(frames):
        text = " ".join(map(str, frame.flat)).encode()
        samples = text if magic == "P2" else frame.astype("u1" if white == 255 else ">u2").tobytes()
        (tmp_path / f"in/{t}.pgm").write_bytes(f"{magic}\n# note\n22 18\n{white}\n".encode() + samples)
    assert_same_flow(split(tmp_path / "in"), split(saved(tmp_path, frames / white)), 2e-3)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_exif_orientation(split, tmp_path, grey, orientation):
    exif = Image.Exif()
    exif[0x0112] = orientation
    for name in ("tagged", "plain"):
        (tmp_path / name).mkdir()
    for t, frame in enumerate(grey[:2]):
        Image.fromarray(frame).save(tmp_path / f"tagged/{t}.jpg", exif=exif, quality=100)
    upright = [np.array(ImageOps.exif_transpose(Image.open(tmp_path / f"tagged/{t}.jpg"))) for t in range(2)]
    result, expected = split(tmp_path / "tagged"), split(saved(tmp_path, np.array(upright)))
    # Two JPEG decoders may differ by a level here and there.
    assert np.abs(result.parts - expected.parts).mean() < 0.1 * np.abs(expected.parts).mean()


def test_frames_may_differ_in_colour_and_depth(split, tmp_path, grey):
    folder = write_frames(tmp_path / "in", grey, [f"{t}.png" for t in range(5)])
    Image.fromarray(grey[1]).convert("RGBA").save(folder / "1.png")
    Image.fromarray(grey[2]).convert("P").save(folder / "2.png")
    cv2.imwrite(str(folder / "3.png"), grey[3].astype(np.uint16) * 257)
    assert_same_flow(split(folder), split(saved(tmp_path, grey)), 0)


@pytest.mark.parametrize(
    "names",
    [
        ["Frame 8.png", "frame 9.PNG", "FRAME 10.png", "frame 11.bmp", "frame 12.png"],
        [f"[50%d, é 心] {t}.png" for t in (98, 99, 100, 101, 102)],
        [f"file:{t}.png" for t in range(5)],
        ["a.png", "B.png", "c.png", "d.png", "E.png"],
        ["00.00.58,5.png", "00.00.59,0.png", "00.00.59,5.png", "00.01.00,0.png", "00.01.00,5.png"],
        ["1_dog.png", "2_cat.png", "3_dog.png", "4_cat.png", "5_eel.png"],
        [f"{10**30 + t}.png" for t in range(5)],
    ],
)
def test_natural_order_and_clutter(split, tmp_path, grey, names):
    folder = write_frames(tmp_path / "a, %d [1]", grey, names)
    for clutter in ("Thumbs.db", "._" + names[0], ".hidden.png", "notes.txt"):
        (folder / clutter).write_bytes(b"not a picture")
    (folder / "more.png").mkdir()
    result = split(folder)
    assert_same_flow(result, split(saved(tmp_path, grey)), 0)
    assert result.report["input"]["notes"] == []


def test_a_list_in_shell_order_is_sorted_and_others_are_kept(split, tmp_path, grey):
    folder = write_frames(tmp_path / "in", grey, [f"f{t}.png" for t in range(8, 13)])
    assert_same_flow(split(*sorted(folder.iterdir())), split(saved(tmp_path, grey)), 0)
    again = [folder / f"f{8 + t}.png" for t in (1, 0, 1)]
    assert_same_flow(split(*again), split(saved(tmp_path, grey[[1, 0, 1]])), 0)


def test_strays_and_gaps_are_told(split, tmp_path, grey):
    folder = write_frames(tmp_path / "in", grey, ["b1.png", "b2.png", "b3.png", "b7.png", "truth_2.png"])
    result = split(folder)
    assert_same_flow(result, split(saved(tmp_path, grey[:4])), 0)
    assert "left out truth_2.png" in result.stderr
    assert "gap in the numbers between b3.png and b7.png" in result.stderr


@pytest.mark.parametrize(
    "names",
    [
        ["left1.png", "left2.png", "right1.png", "right2.png"],
        ["t1_c1.png", "t1_c2.png", "t2_c1.png", "t2_c2.png"],
        ["f_1_0.png", "f_1_1.png", "f_2_0.png", "f_2_1.png"],
        ["f1.png", "f2.png", "f1.bmp", "f2.bmp"],
        ["f1.png", "f01.png", "f2.png", "f3.png"],
    ],
)
def test_ambiguous_folders(refused, tmp_path, grey, names):
    refused(write_frames(tmp_path / "in", grey, names), naming=[tmp_path / "in", "ambiguous"])


def test_every_picture_of_the_png_suite(split, shared, tmp_path):
    by_size = {}
    for path in sorted((shared / "data/PngSuite").glob("*.png")):
        picture = cv2.imread(
            str(path), cv2.IMREAD_COLOR | cv2.IMREAD_ANYDEPTH | cv2.IMREAD_IGNORE_ORIENTATION
        )
        luma = picture[..., ::-1] @ LUMA / np.iinfo(picture.dtype).max
        by_size.setdefault(luma.shape, []).append((path, luma.clip(0, 1)))
    for pictures in by_size.values():
        paths, frames = zip(*pictures, pictures[0], strict=True)  # The repeat keeps the order as given.
        result, expected = split(*paths), split(saved(tmp_path, np.array(frames)))
        np.testing.assert_allclose(result.parts, expected.parts, atol=1e-9)


@pytest.mark.parametrize(
    ("name", "frames"), [("WavingTrees", 87), ("MedakaHeart", 130), ("ChangeBlindness", 2)]
)
@not_sanitized
def test_real_folders(split, shared, name, frames):
    result = split(shared / "data" / name, "--crop", "0,0,8,8")
    assert result.report["input"]["frames"] == frames
    notes = result.report["input"]["notes"]
    assert len(notes) == (name == "WavingTrees") and all("hand_segmented_00247.BMP" in note for note in notes)
