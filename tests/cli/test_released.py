"""What release 0.1.0 wrote and was told must keep working. Its files are in tests/released."""

import json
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
