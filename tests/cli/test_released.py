"""What the releases wrote and were told must keep working.

The files of a1ad124 are in tests/released, and those of d783962 in a folder of that name there.
"""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image
from support import Result, contents, not_sanitized

RELEASED = Path(__file__).parents[1] / "released"


@pytest.fixture
def old(tmp_path):
    """The release's `decompose - -o result` and `analyze result --point 5,4`, on clip.y4m."""
    return Path(shutil.copytree(RELEASED / "result", tmp_path / "result"))


def keys(value):
    if isinstance(value, list):
        return keys(value[0]) if value else set()
    if not isinstance(value, dict):
        return set()
    return set(value) | {f"{name}.{inner}" for name in value for inner in keys(value[name])}


def test_an_old_result_gives_the_old_measurements(flowsplit, old):
    flowsplit("analyze", old, "--point", "5,4")
    for name in "amplitude", "period", "frequency", "travel":
        np.testing.assert_allclose(
            np.load(old / f"{name}.npy"), np.load(RELEASED / f"result/{name}.npy"), 1e-3
        )
    now, then = (json.loads((folder / "analysis.json").read_text()) for folder in (old, RELEASED / "result"))
    assert keys(now) >= keys(then)
    assert all(
        now["points"][0][key] == pytest.approx(value, 1e-3) for key, value in then["points"][0].items()
    )


def test_an_old_result_is_drawn_and_warped_by(flowsplit, old, tmp_path):
    before = contents(old)
    flowsplit("render", old, "-o", tmp_path / "parts.npy")
    flowsplit("stabilize", RELEASED / "clip.y4m", "--flow", old, "-o", tmp_path / "still.npy")
    assert len(np.load(tmp_path / "parts.npy")) == 11 and contents(old) == before
    assert np.abs(np.load(tmp_path / "still.npy") - np.load(RELEASED / "still.npy").astype(int)).max() <= 1


def test_a_new_result_replaces_an_old_one_and_keeps_its_keys(flowsplit, old):
    flowsplit("decompose", RELEASED / "clip.y4m", "-o", old)
    now, then = Result(old), Result(RELEASED / "result")
    assert sorted(contents(old)) == sorted([*now.report["files"], "report.json"])
    assert keys(now.report) >= keys(then.report) and np.abs(now.parts - then.parts).mean() < 0.02


@not_sanitized
def test_the_old_command_lines(flowsplit, tmp_path, grey):
    shutil.copy(RELEASED / "clip.y4m", tmp_path)
    Image.fromarray(np.pad(np.full((2, 2), 255, np.uint8), ((0, 10), (0, 12)))).save(tmp_path / "mask.png")
    tifffile.imwrite(
        tmp_path / "depths.tif", np.stack([grey, grey], 1), imagej=True, metadata={"axes": "TZYX"}
    )
    for line in (RELEASED / "commands.txt").read_text().splitlines()[1:]:
        words = line.split()
        flowsplit(*words, cwd=tmp_path)
        assert "-o" not in words or (tmp_path / words[words.index("-o") + 1]).exists(), line


# The second clip has 24 frames of 20x16 at 24 a second, and all of it moves by SWING * sin(2 pi t / PERIOD).
SECOND = RELEASED / "d783962"
PERIOD, HERTZ, SWING, AMPLITUDE = 8, 3, np.array([0.4, -0.3]), 0.5
PATH = np.sin(2 * np.pi * np.arange(24) / PERIOD)[:, None] * SWING
PLACES = ["--point", "12,10", "--region", "6,5,10,8"]


@pytest.fixture
def tracked(tmp_path):
    """d783962's `track - -o result` and `analyze result` with PLACES, on its clip.y4m."""
    return Path(shutil.copytree(SECOND / "result", tmp_path / "result"))


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")


def assert_same_layout(now, then, names):
    for name in names:
        if name.endswith(".npy"):
            new, old = np.load(now / name), np.load(then / name)
            assert (new.dtype, new.shape) == (old.dtype, old.shape), name
        elif name.endswith(".csv"):
            new, old = table(now / name).dtype.names, table(then / name).dtype.names
            assert new[: len(old)] == old, name
        elif name.endswith(".json"):
            new, old = (json.loads((folder / name).read_text()) for folder in (now, then))
            assert keys(new) >= keys(old) and set(new["files"]) >= set(old["files"]), name


def swing_in(frames):
    """The part of a clip that changes as the path does, away from the borders."""
    return np.tensordot(PATH[:, 0], frames.reshape(24, 16, 20)[:, 3:-3, 3:-3], 1)


def gain_of(path):
    """How many times the clip's swing a new clip has. For shifts this small, the picture changes linearly."""
    samples = (SECOND / "clip.y4m").read_bytes().split(b"\n", 1)[1]
    own = swing_in(np.frombuffer(samples, np.uint8).reshape(24, -1)[:, len("FRAME\n") :])
    return np.sum(swing_in(np.load(path)) * own) / np.sum(own**2)


def test_old_paths_give_the_known_motion(flowsplit, tracked):
    then = SECOND / "result"
    written = ["analysis.json", *json.loads((then / "analysis.json").read_text())["files"]]
    for name in written:
        os.utime(tracked / name, (0, 0))  # so that the old files cannot pass for new ones
    flowsplit("analyze", tracked, *PLACES)
    assert all((tracked / name).stat().st_mtime > 0 for name in written)
    for name in {*Result(then).report["files"], "report.json"} - {"report.html"}:
        assert (tracked / name).read_bytes() == (then / name).read_bytes(), name
    assert_same_layout(tracked, then, written)

    found = json.loads((tracked / "analysis.json").read_text())
    assert found["frames"] == [0, 24] and found["active_share"] > 0.9 and found["travelling_share"] == 0
    for thing in found["points"][0], found["regions"][0], found["modes"][0]:
        assert [thing["amplitude"], thing["period"], thing["hertz"]] == pytest.approx(
            [AMPLITUDE, PERIOD, HERTZ], 0.05
        )
    for name, truth in ("amplitude", AMPLITUDE), ("period", PERIOD), ("frequency", HERTZ):
        np.testing.assert_allclose(np.load(tracked / f"{name}.npy"), truth, 0.05)
    assert np.abs(np.load(tracked / "modes.npy")[0] + 1j * SWING).max() < 0.05
    point, region = table(tracked / "points.csv"), table(tracked / "regions.csv")
    np.testing.assert_allclose(np.c_[point["dx"], point["dy"]], PATH, atol=0.1)
    stored = np.load(then / "displacement.npy")[:, 5:13, 6:16].mean((1, 2))
    np.testing.assert_allclose(np.c_[region["path_x"], region["path_y"]], stored, atol=0.01)


def test_old_paths_and_modes_are_drawn_and_warped_by(flowsplit, tracked, tmp_path):
    before = contents(tracked)
    flowsplit("render", tracked, "-o", tmp_path / "parts.npy")
    flowsplit("render", tracked, "--mode", 0, "--bare", "-o", tmp_path / "mode.npy")
    given = [SECOND / "clip.y4m", "--flow", tracked]
    flowsplit("stabilize", *given, "-o", tmp_path / "still.npy")
    flowsplit("amplify", *given, "--mode", 0, "--gain", 2, "-o", tmp_path / "more.npy")
    assert contents(tracked) == before and len(np.load(tmp_path / "parts.npy")) == 23
    assert np.ptp(np.load(tmp_path / "mode.npy"), axis=0).any()
    assert [gain_of(tmp_path / name) for name in ("still.npy", "more.npy")] == pytest.approx([0, 2], abs=0.2)


def test_new_paths_replace_old_ones_and_keep_their_keys(flowsplit, tracked):
    flowsplit("track", SECOND / "clip.y4m", "-o", tracked)
    then = Result(SECOND / "result")
    assert sorted(contents(tracked)) == sorted([*Result(tracked).report["files"], "report.json"])
    assert_same_layout(tracked, then.folder, ["report.json", *then.report["files"]])
    for folder in tracked, then.folder:
        assert np.abs(np.load(folder / "displacement.npy") - PATH[:, None, None]).mean() < 0.02


@not_sanitized
def test_the_command_lines_of_d783962(flowsplit, tmp_path, grey, colour):
    shutil.copy(SECOND / "clip.y4m", tmp_path)
    (tmp_path / "cut.y4m").write_bytes((SECOND / "clip.y4m").read_bytes()[:3000])
    Image.fromarray(np.pad(np.full((6, 6), 255, np.uint8), ((0, 10), (0, 14)))).save(tmp_path / "mask.png")
    tifffile.imwrite(
        tmp_path / "depths.tif", np.stack([grey, grey], 1), imagej=True, metadata={"axes": "TZYX"}
    )
    np.save(tmp_path / "colour.npy", colour)
    for line in (SECOND / "commands.txt").read_text().splitlines()[1:]:
        words = line.split()
        flowsplit(*words, cwd=tmp_path)
        for flag in {"-o", "--output", "--mean", "--transforms"} & set(words):
            assert (tmp_path / words[words.index(flag) + 1]).exists(), line
