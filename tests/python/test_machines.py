"""Operating shapes, and the universal file as another program reads it."""

import json

import flowsplit
import numpy as np
import pytest
from beam import DAMPING, PERIOD, same_bits


def test_shapes_and_the_universal_file_are_the_command_s(command, paths, tmp_path):
    found = flowsplit.analyze(paths, at=[12.5, "20Hz"], pixel_size="2mm", write="uff", quiet=True)
    found.save(tmp_path / "saved")
    paths.save(tmp_path / "made")
    command("analyze", tmp_path / "made", "--at=12.5", "--at=20", "--pixel-size=2mm", "--write=uff")
    assert found == json.loads((tmp_path / "made/analysis.json").read_text())
    assert same_bits(np.stack([one.shape for one in found.shapes]), np.load(tmp_path / "made/shapes.npy"))
    for name in "shapes.npy", "analysis.uff":
        assert (tmp_path / "saved" / name).read_bytes() == (tmp_path / "made" / name).read_bytes()
    assert found.tables.shapes["hertz"] == pytest.approx([12.5, 20])
    assert flowsplit.analyze(paths, at=12.5, pixel_size="2mm").shapes == found.shapes[:1]
    assert found.modes[0].kind in ("steady", "decay", "random") and found.modes[0].damping_withheld is None
    with pytest.raises(ValueError, match="half the frame rate"):
        flowsplit.analyze(paths, at=np.array([10, 60]))


def test_pyuff_reads_the_modes_and_the_traces(paths, tmp_path):
    pyuff = pytest.importorskip("pyuff")
    mask = np.zeros((36, 44), np.uint8)
    mask[10:20, 5:30] = 1
    name = tmp_path / ("é\n    -1\n    58\n" + "long " * 20 + ".npy")
    np.save(name, mask)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path)
        found = flowsplit.analyze(
            paths, point=(9, 8), region=name.name, at=12.5, pixel_size="2mm", write="uff"
        )
    found.save(tmp_path / "out")
    text = (tmp_path / "out/analysis.uff").read_text("ascii")
    assert max(map(len, text.splitlines())) <= 80
    sets = pyuff.UFF(str(tmp_path / "out/analysis.uff")).read_sets()
    assert [one["type"] for one in sets] == [164, 15, 55, 55, 58, 58, 58, 58]
    units, nodes, mode, shape, *traces = sets
    assert (units["units_code"], units["length"]) == (1, 1)

    x, y = np.array(nodes["x"]) / 0.002, -np.array(nodes["y"]) / 0.002
    assert [*x[:2], *y[:2]] == pytest.approx([9, 17, 8, 14.5]) and 200 < len(x) <= 1002
    assert mode["eig"].imag / (2 * np.pi) == pytest.approx(100 / PERIOD, rel=0.002)
    assert -mode["eig"].real / abs(mode["eig"]) == pytest.approx(DAMPING, rel=0.1)
    assert shape["freq"] == 12.5
    for read, own in (mode, found.modes[0]), (shape, found.shapes[0]):
        assert list(read["node_nums"]) == list(nodes["node_nums"]) and not read["r3"].any()
        values = np.c_[read["r1"], -read["r2"]] / 0.002
        on_grid = own.shape[y[2:].round().astype(int), x[2:].round().astype(int)]
        np.testing.assert_allclose(values[2:], on_grid, atol=1e-5)
        np.testing.assert_allclose(values[1], own.shape[mask > 0].mean(0), atol=1e-5)

    assert [(one["rsp_node"], one["rsp_dir"]) for one in traces] == [(1, 1), (1, 2), (2, 1), (2, 2)]
    table, upwards = found.tables.regions, traces[3]
    assert upwards["id1"].startswith("Region ??? -1? 58?long") and upwards["ordinate_axis_units_lab"] == "m"
    np.testing.assert_allclose(upwards["x"], table["seconds"], atol=1e-7)
    np.testing.assert_allclose(upwards["data"], -table["dy"] / 1000, atol=1e-8)
