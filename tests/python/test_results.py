"""Results in memory, in folders, in tables and in notebooks."""

import gc
import html
import json
import pickle
import re
import shutil
from pathlib import Path

import flowsplit
import numpy as np
import pandas as pd
import pytest
from beam import same_bits

RELEASED = Path(__file__).parents[1] / "released"


def address(array):
    return array.__array_interface__["data"][0]


def test_arrays_are_not_copied_and_outlive_their_result(beam):
    paths = flowsplit.track(beam[:12])
    shifts = paths.displacement
    assert not shifts.flags.owndata and not shifts.flags.writeable and shifts.flags.aligned
    assert address(paths._native.arrays["displacement.npy"]) == address(shifts)
    before = shifts.copy()
    del paths
    gc.collect()
    flowsplit.track(beam[12:24])
    assert same_bits(shifts, before)


def test_a_saved_result_is_the_command_s(command, beam_file, paths, tmp_path):
    paths.save(tmp_path / "saved", write=["npy", "html", "flo"])
    command("track", beam_file, "--fps=100", "--write=npy,html,flo", "-o", tmp_path / "made")
    saved, made = (flowsplit.open(tmp_path / name) for name in ("saved", "made"))
    assert sorted(saved.report.files) == sorted(made.report.files) and list(saved.report) == list(made.report)
    for file in [*(tmp_path / "made").glob("*.npy"), *(tmp_path / "made").glob("flo/*")]:
        assert file.read_bytes() == (tmp_path / "saved" / file.relative_to(tmp_path / "made")).read_bytes()
    said = re.search(
        r"Mode 0: period 8 frames, (\S+) \+- \S+ Hz", command("analyze", tmp_path / "saved").stdout
    )
    assert abs(float(said[1]) - 12.5) < 0.01


def test_saving_loses_nothing(beam, paths, tmp_path):
    (tmp_path / "displacement.npy").write_text("mine")
    with pytest.raises(ValueError, match="will not be replaced"):
        paths.save(tmp_path)
    assert (tmp_path / "displacement.npy").read_text() == "mine"

    opened = flowsplit.track(beam, fps=100, output=tmp_path / "out")
    flowsplit.analyze(opened).save(tmp_path / "out")
    opened.save(tmp_path / "out", write="npy,flo")
    assert same_bits(flowsplit.open(tmp_path / "out").displacement, paths.displacement)

    found = flowsplit.analyze(opened)
    flowsplit.decompose(beam[:8], output=tmp_path / "out")
    assert same_bits(opened.displacement, paths.displacement)
    found.save(tmp_path / "out")  # Its folder now holds another result, which it must not describe.
    assert same_bits(flowsplit.open(tmp_path / "out").displacement, paths.displacement)


def test_a_folder_is_read_as_it_is_indexed(tmp_path):
    shape = (20_000, 512, 512, 2)  # 42 GB each, in files with holes
    for name in "steady", "oscillating":
        np.lib.format.open_memmap(tmp_path / f"{name}.npy", "w+", np.float32, shape)[-1, 3, 4] = (5, 6)
    flow = flowsplit.open(tmp_path)
    assert flow.steady.shape == shape and flow.oscillating[-1, 3, 4].tolist() == [5, 6]


@pytest.mark.parametrize("report", sorted(RELEASED.glob("**/report.json")), ids=lambda file: file.parent.name)
def test_released_folders_open_whole(report, tmp_path):
    result = flowsplit.open(report.parent)
    assert result.report == json.loads(report.read_text())
    result.save(tmp_path)
    for name in result.report.files:
        if name.endswith(".npy"):
            for copy in result, flowsplit.open(tmp_path):
                assert same_bits(getattr(copy, name[:-4]), np.load(report.parent / name))


def test_a_folder_in_another_byte_order(paths, tmp_path):
    paths.save(tmp_path, write="npy")
    np.save(tmp_path / "displacement.npy", np.asfortranarray(paths.displacement.astype(">f8")))
    np.testing.assert_array_equal(flowsplit.open(tmp_path).displacement, paths.displacement)


def test_what_is_no_result_is_refused(tmp_path):
    with pytest.raises(ValueError, match="no steady.npy or displacement.npy"):
        flowsplit.open(tmp_path)


def test_a_clip_is_tracked_to_be_analysed(beam, paths):
    assert flowsplit.modes(beam, fps=100) == flowsplit.modes(paths)


def test_pandas_takes_the_tables(paths):
    found = flowsplit.analyze(paths, point=(9, 8), region=(4, 5, 12, 9), pixel_size="0.5mm")
    for table in found.tables.values():
        assert list(pd.DataFrame(table).columns) == list(table.units)
    points = pd.DataFrame(found.tables.points)
    assert points.frame.tolist() == list(range(48)) and points.frame.dtype == np.int64
    assert (points.dy_mm == 0.5 * points.dy).all() and found.tables.points.units["dy_mm"] == "mm"
    assert pd.DataFrame(found.modes).hertz.tolist() == found.tables.modes["hertz"].tolist()


def test_results_pass_between_processes(paths):
    found = flowsplit.analyze(paths)
    copy, found_copy = pickle.loads(pickle.dumps((paths, found)))
    assert same_bits(copy.displacement, paths.displacement) and flowsplit.analyze(copy) == found == found_copy
    assert same_bits(found_copy.modes[0].shape, found.modes[0].shape) and repr(found_copy) == repr(found)
    assert found_copy.tables.points.units == found.tables.points.units


def test_a_repr_tells_what_it_is(beam, paths):
    assert repr(paths) == "<Paths of 44 x 36 points through 48 frames at 100 fps>"
    assert repr(flowsplit.decompose(beam[:9])) == "<Flow of 8 fields of 44 x 36 pixels>"
    assert re.fullmatch(
        r"\[<Mode: 12\.\d+ Hz, period .* px, damping 0\.0\d+, decay>]", repr(flowsplit.modes(paths))
    )


def test_a_notebook_shows_the_report(beam, paths, tmp_path):
    def findings(result):
        (page,) = re.fullmatch(
            r'<iframe [^<>]*srcdoc="([^"<]*)"[^<>]*></iframe>', result._repr_html_()
        ).groups()
        return json.loads(re.search(r'id="findings"[^>]*>(.*?)</script>', html.unescape(page))[1])

    assert findings(paths)["modes"][0]["hertz"] == pytest.approx(12.5, 0.01)
    name = tmp_path / '"><b>&.npy'
    np.save(name, np.ones((36, 44), bool))
    assert findings(flowsplit.analyze(paths, region=name))["places"][0]["name"] == str(name)
    bare = shutil.copytree(RELEASED / "result", tmp_path / "bare", ignore=shutil.ignore_patterns("report.*"))
    assert findings(flowsplit.open(bare))["unit"] == "px"
