"""The camera's motion, --still and the borders. Two channels of x and y ride along and show the warp."""

import cv2
import numpy as np
import pytest
import tifffile
from known_motion import measured_shifts, saved_scene, shifted_clip, wave
from support import encoded, ffmpeg, first_sanitized, moving_texture, not_sanitized, saved

FRAMES, HEIGHT, WIDTH = 16, 48, 64
GRID = np.arange(WIDTH) + 1j * np.arange(HEIGHT)[:, None]
CENTRE = GRID.mean()
SHIFTS = wave(1.5 + 1j, 4.3, FRAMES) + 0.2 * np.arange(FRAMES)
TURNS = np.exp(wave(0.02j, 5.1, FRAMES))
SCENE = moving_texture(1, 2 * HEIGHT, 2 * WIDTH)[0]


def sampled(picture, points):
    return cv2.remap(picture, *np.float32([points.real, points.imag]), cv2.INTER_LANCZOS4)


def hand_held():
    """The scene's point m is at CENTRE + turn (m - CENTRE) + shift."""
    views = ((GRID - CENTRE - shift) / turn + 2 * CENTRE for shift, turn in zip(SHIFTS, TURNS, strict=True))
    return np.array([sampled(SCENE, view) for view in views])


@pytest.fixture
def origins(flowsplit, tmp_path):
    """Where each pixel of the stabilised clip was taken from, and what the command said."""

    def run(clip, *flags):
        y, x = np.indices(clip.shape[1:])
        path = saved(tmp_path, np.stack(np.broadcast_arrays(clip, x + 1, y + 1), -1).astype(np.float32))
        said = flowsplit("stabilize", path, "--channel=0", "-o", tmp_path / "out.npy", *flags).stderr
        return np.load(tmp_path / "out.npy")[..., 1:] @ [1, 1j] - (1 + 1j), said

    return run


def scene_points(origins):
    return ((origins - CENTRE - SHIFTS[:, None, None]) / TURNS[:, None, None])[:, 8:-8, 8:-8]


def test_a_hand_held_clip_is_moved_as_a_whole(origins):
    clip = hand_held()
    for t in range(FRAMES):  # Somebody walks past, and bobs.
        top = 14 + 2 * (t % 3)
        clip[t, top : top + 20, 4 + t : 16 + t] = SCENE[:20, :12]
    taken, said = origins(clip)
    assert "--motion camera" in said
    assert np.abs(np.diff(scene_points(taken), 2, axis=0)).max() < 0.25  # It was 4 pixels.
    assert max(np.abs(np.diff(taken[:, 8:-8, 8:-8], 2, axis=axis)).max() for axis in (1, 2)) < 1e-3


@not_sanitized
@pytest.mark.parametrize("name", ["cube", "pulse"])
def test_a_fixed_camera_is_left_where_it_is(flowsplit, tmp_path, name):
    clip = saved_scene(name, tmp_path), "--frames", ":17"
    assert "--motion all" in flowsplit("stabilize", *clip, "-o", tmp_path / "a.npy").stderr
    flowsplit("stabilize", *clip, "--motion", "all", "-o", tmp_path / "b.npy")
    assert np.array_equal(np.load(tmp_path / "a.npy"), np.load(tmp_path / "b.npy"))


@not_sanitized
def test_large_frames_are_surveyed_small(flowsplit, tmp_path):
    scene = moving_texture(1, 500, 700)[0]
    grid = np.arange(640) + 1j * np.arange(440)[:, None]
    clip = np.array(
        [sampled(scene, (grid - shift) / turn + 30 + 30j) for shift, turn in zip(SHIFTS, TURNS, strict=True)]
    )
    flowsplit(
        "stabilize", saved(tmp_path, clip[:9]), "-o", tmp_path / "a.npy", "--transforms", tmp_path / "a.csv"
    )
    _, dx, dy, degrees, *_ = np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1).T
    assert np.abs(np.diff((grid.mean() + dx + 1j * dy - SHIFTS[:9]) / TURNS[:9], 2)).max() < 0.2
    assert np.abs(np.diff(degrees - np.angle(TURNS[:9], deg=True), 2)).max() < 0.03


@pytest.mark.parametrize("flags", first_sanitized(("--motion", "all"), ()))
def test_still_takes_the_drift_off_too(origins, flags):
    taken, _ = origins(hand_held()[:8], "--still", "--reference", "3", *flags)
    points = ((taken - CENTRE - SHIFTS[:8, None, None]) / TURNS[:8, None, None])[:, 8:-8, 8:-8]
    assert np.abs(taken[3] - GRID).max() < 0.02
    assert np.abs(points - points[3]).mean() < 0.05


@pytest.mark.parametrize("name", first_sanitized("mean.npy", "mean.tif", "mean.png"))
def test_the_mean_and_the_transforms(flowsplit, tmp_path, name):
    clip = hand_held()[:6]
    sides = "--mean", tmp_path / name, "--transforms", tmp_path / "a.csv"
    flowsplit(
        "stabilize", saved(tmp_path, clip), "--still", "--border=black", "-o", tmp_path / "a.npy", *sides
    )
    load = {"npy": np.load, "tif": tifffile.imread, "png": lambda path: cv2.imread(str(path), -1) / 257}
    assert np.abs(load[name[-3:]](tmp_path / name) - clip[0]).mean() < 1.5
    table = np.genfromtxt(tmp_path / "a.csv", delimiter=",", names=True)
    turns = TURNS[:6] / TURNS[0]
    assert np.abs(table["dx"] + 1j * table["dy"] - SHIFTS[:6] + turns * SHIFTS[0]).max() < 0.05
    assert np.abs(table["scale"] * np.exp(1j * np.radians(table["degrees"])) - turns).max() < 2e-3
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.csv", "a.npy", "clip.npy", name]


@pytest.mark.parametrize("motion", ["camera", "all"])
def test_a_zoom_shows_nothing_made_up_and_no_less_than_it_can(origins, motion):
    taken, said = origins(hand_held(), "--motion", motion, "--border", "zoom")
    edges = np.stack([taken.real, WIDTH - 1 - taken.real, taken.imag, HEIGHT - 1 - taken.imag])
    assert edges.min() < 1 and "zoomed in 1." in said
    assert (
        min(np.diff(taken.real, axis=2).min(), np.diff(taken.imag, axis=1).min()) > 0.1
    )  # No pixel repeats.


def test_a_black_border_is_the_black_of_the_video(flowsplit, tmp_path):
    source = encoded(
        tmp_path / "a.mkv", hand_held() // 2 + 100, "gray", "-pix_fmt", "yuv444p", "-c:v", "ffv1"
    )
    flowsplit("stabilize", source, "--border", "black", "-o", tmp_path / "b.mkv")
    y, cb, cr = (
        np.frombuffer(ffmpeg("-i", tmp_path / "b.mkv", "-f", "rawvideo", "-"), np.uint8)
        .reshape(FRAMES, 3, HEIGHT, WIDTH)
        .swapaxes(0, 1)
    )
    assert 0.01 < (y == 16).mean() < 0.1 and ((y == 16) | (y > 90)).all() and (y[:, 5:-5, 5:-5] > 90).all()
    assert (cb == 128).all() and (cr == 128).all()


def test_a_cutoff_keeps_the_slower_motion_of_the_camera(flowsplit, tmp_path):
    sway = wave(2, 24, 72)
    clip = saved(tmp_path, shifted_clip(sway + wave(0.5j, 3.1, 72)))
    for flags, kept in ((), 0), (("--cutoff", "8"), sway):
        flowsplit("stabilize", clip, "-o", tmp_path / "a.npy", *flags)
        assert np.abs(np.diff(measured_shifts(np.load(tmp_path / "a.npy")) - kept))[4:-4].max() < 0.1


@pytest.mark.parametrize(
    "flags, named, status",
    [
        ("--motion sideways", "--motion", 2),
        ("--border blue", "--border", 2),
        ("--reference 1", "--still", 2),
        ("--mean m.png", "--still", 2),
        ("--still --reference 99", "--reference", 2),
        ("--still --mean m.jpg", "--mean", 2),
        ("--still --mean out.npy", "--mean", 2),
        ("--still --mean clip.npy", "own input", 1),
        ("--still --model paper", "--model", 2),
        ("--motion all --transforms t.csv", "--transforms", 2),
    ],
)
def test_refusals(flowsplit, tmp_path, flags, named, status):
    saved(tmp_path, hand_held())
    said = flowsplit(
        "stabilize", "clip.npy", "-o", "out.npy", *flags.split(), cwd=tmp_path, status=status
    ).stderr
    assert named in said and [path.name for path in tmp_path.iterdir()] == ["clip.npy"]


@not_sanitized
@pytest.mark.parametrize("name", ["crossing", "needle"])
def test_real_footage_loses_its_jitter(flowsplit, shared, tmp_path, name):
    def jitter(path):
        clip = np.load(path).mean(-1).astype(np.uint8)
        sizes = []
        for before, now, after in zip(clip, clip[1:], clip[2:], strict=False):
            corners = cv2.goodFeaturesToTrack(now, 100, 0.02, 8)
            a, b = (cv2.calcOpticalFlowPyrLK(now, other, corners, None)[0] for other in (before, after))
            sizes.append(np.median(np.linalg.norm(a + b - 2 * corners, axis=-1)))
        return np.mean(sizes)

    raw = ffmpeg(
        "-i",
        shared / f"data/HandHeld/{name}.m4v",
        "-frames:v",
        48,
        "-s",
        "320x180",
        "-pix_fmt",
        "rgb24",
        "-f",
        "rawvideo",
        "-",
    )
    clip = saved(tmp_path, np.frombuffer(raw, np.uint8).reshape(48, 180, 320, 3))
    assert "--motion camera" in flowsplit("stabilize", clip, "-o", tmp_path / "a.npy").stderr
    assert jitter(tmp_path / "a.npy") < 0.2 * jitter(clip)
