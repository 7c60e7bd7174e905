"""The numbers and the files of `flowsplit strain`."""

import json
import resource
import shutil
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
from known_motion import save_result
from known_strain import affine_paths, along, components, save_paths, stretched_clip, torn_paths, turned
from support import contents, not_sanitized, peak_memory, saved

MEASURES = {"green": lambda s: (s * s - 1) / 2, "engineering": lambda s: s - 1, "log": np.log}
ARRAYS = {"strain.npy", "strain_uncertainty.npy", "strain_resolution.npy", "turn.npy"}


def curves(folder):
    return np.genfromtxt(folder / "gauges.csv", delimiter=",", names=True)


def record(folder):
    return json.loads((folder / "strain.json").read_text())


@pytest.mark.parametrize("measure", MEASURES)
def test_a_stretch_under_a_turn(flowsplit, tmp_path, measure):
    axis, shares, of = np.arctan2(3, 4), np.linspace(0, 1, 5), MEASURES[measure]
    pulls, squeezes, turns = 1 + 0.4 * shares, 1 - 0.1 * shares, 2 * shares
    gradients = [turned(a) @ along(axis, p, s) for p, s, a in zip(pulls, squeezes, turns, strict=True)]
    save_paths(tmp_path, affine_paths(gradients))
    mask = saved(tmp_path, np.tri(40, 56, dtype=bool), "mask.npy")
    places = ["--gauge", "10,10,34,28", "--gauge", "30,10,18,26", "--region", "8,8,20,20", "--region", mask]
    units = ["--pixel-size", "0.5mm", "--fps", 4]
    printed = flowsplit("strain", tmp_path, "--measure", measure, *places, *units).stdout
    assert "Gauge 10,10,34,28: 15 mm long" in printed

    truth = np.array([components(along(axis, of(p), of(s))) for p, s in zip(pulls, squeezes, strict=True)])
    strain, turn = np.load(tmp_path / "strain.npy"), np.load(tmp_path / "turn.npy")
    assert strain.shape == (5, 40, 56, 3) and np.abs(strain - truth[:, None, None]).max() < 1e-4
    assert np.abs(turn - turns[:, None, None]).max() < 1e-4
    assert np.load(tmp_path / "strain_uncertainty.npy").shape == (40, 56, 3)
    assert np.load(tmp_path / "strain_resolution.npy").min() >= 1

    whole = {"largest": of(pulls), "least": of(squeezes), "area_change": pulls * squeezes - 1, "turn": turns}
    whole |= dict(zip(["xx", "yy", "xy"], truth.T, strict=True))
    wanted = {f"region{k}_{name}": values for k in (0, 1) for name, values in whole.items()}
    wanted |= {"seconds": shares, "gauge0_length": 15 * pulls, "gauge0_extension": 15 * (pulls - 1)}
    wanted |= {"gauge0_strain": of(pulls), "gauge1_strain": of(squeezes)}
    for column, values in wanted.items():
        np.testing.assert_allclose(curves(tmp_path)[column], values, atol=2e-4, err_msg=column)

    found = record(tmp_path)
    assert (found["settings"]["measure"], found["unit"], found["fps"]) == (measure, "mm", 4)
    last = {"frame": 4, "direction": axis} | {name: values[-1] for name, values in whole.items()}
    for peak in *found["peaks"].values(), found["regions"][1]["peak"]:
        assert {name: peak[name] for name in last} == pytest.approx(last, abs=2e-4)
    assert found["peaks"]["compression"]["strain"] == pytest.approx(of(0.9), abs=2e-4)
    assert found["gauges"][0]["peak"]["extension"] == pytest.approx(6, abs=1e-3)


def test_vtk_holds_the_deformed_specimen_without_its_crack(flowsplit, tmp_path):
    paths = torn_paths()
    save_paths(tmp_path, paths)
    flowsplit("strain", tmp_path, "--write", "npy,vtk", "--pixel-size", "2um", "--fps", 8)
    series = ElementTree.parse(tmp_path / "strain.pvd").findall("Collection/DataSet")
    assert [float(step.get("timestep")) for step in series] == [0, 0.125, 0.25, 0.375, 0.5]
    mesh = meshio.read(tmp_path / series[-1].get("file"))
    values = mesh.point_data
    x, y, z = np.round((mesh.points - values["displacement"]) / 2).astype(int).T
    assert not z.any() and len(set(zip(x, y, strict=True))) == len(x) > 0.85 * 40 * 56
    np.testing.assert_allclose(values["displacement"][:, :2], 2 * paths[-1, y, x], atol=1e-5)
    np.testing.assert_array_equal(values["strain"][:, [0, 1, 3]], np.load(tmp_path / "strain.npy")[-1, y, x])
    np.testing.assert_array_equal(
        values["strain_uncertainty"], np.load(tmp_path / "strain_uncertainty.npy")[y, x]
    )
    np.testing.assert_array_equal(values["resolution"], 2 * np.load(tmp_path / "strain_resolution.npy")[y, x])
    for name, truth in {
        "largest": 0.05125,
        "least": 0,
        "direction": 0,
        "area_change": 0.05,
        "turn": 0,
    }.items():
        np.testing.assert_allclose(values[name], truth, atol=1e-3, err_msg=name)
    quads = mesh.points[mesh.cells_dict["quad"]]
    assert np.abs(quads - quads[:, :1] - [[0, 0, 0], [2.1, 0, 0], [2.1, 2, 0], [0, 2, 0]]).max() < 1e-3


def test_each_step_keeps_the_others_files_and_none_goes_stale(flowsplit, tmp_path):
    clip, out = saved(tmp_path, stretched_clip([1, 1.01, 1.02, 1.03])), tmp_path / "out"
    flowsplit("track", clip, "-o", out)
    tracked = contents(out)
    flowsplit("strain", out, "--measure", "engineering", "--write", "npy,html,vtk", "--window", 15)
    strain = np.load(out / "strain.npy")[-1, 10:-10, 10:-10]
    assert np.abs(strain - [0.03, 0, 0]).max() < 0.002 and record(out)["settings"]["window"] == 15
    strained = contents(out)
    section = strained["report.html"].split(b"<!--strain-->")[1]

    flowsplit("analyze", out, "--region", "11,12,13,14")
    analysed = contents(out)
    assert all(analysed[name] == strained[name] for name in strained.keys() - {"report.html"})
    others, kept = analysed["report.html"].split(b"<!--strain-->")
    assert kept == section and b"11,12,13,14" in others

    (out / "vtk/mine.vtu").write_text("mine")
    flowsplit("strain", out, "--write", "npy")
    again = contents(out)
    assert {name for name in again if "vt" in name or "pvd" in name} == {"vtk/mine.vtu"}
    assert again["report.html"] == others + b"</body>\n</html>\n"
    assert all(again[name] == analysed[name] for name in analysed.keys() - strained.keys())

    flowsplit("strain", out, "--write", "html,vtk")
    assert not ARRAYS & contents(out).keys()
    flowsplit("track", clip, "-o", out)
    assert contents(out).keys() == {*tracked, "vtk/mine.vtu"}
    assert b"<!--strain-->" not in contents(out)["report.html"]


def test_what_is_refused_or_fails_loses_nothing(flowsplit, tmp_path):
    out = save_paths(tmp_path / "out", torn_paths())
    flowsplit("strain", out)
    before = contents(out)
    assert before.keys() >= {*ARRAYS, "report.html", "gauges.csv"}
    for flag, value, cause in [
        ("--gauge", "1,2,3", "X1,Y1,X2,Y2"),
        ("--gauge", "5,5,70,5", "outside the picture"),
        ("--gauge", "12,20,40,20", "off the specimen"),
        ("--region", "10,18,4,4", "off the specimen"),
        ("--window", "99", "larger than the specimen"),
        ("--measure", "almansi", "green, engineering or log"),
        ("--write", "flo", "npy, html or vtk"),
        ("--memory", "20M", "more"),
    ]:
        error = flowsplit("strain", out, flag, value, "--quiet", status=2).stderr
        assert error.startswith(f"flowsplit: error: {flag}: ") and cause in error and error.count("\n") == 1

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (160_000, 160_000))  # between strain.npy and a .vtu file

    error = flowsplit(
        "strain", out, "--measure=log", "--write=npy,vtk", status=1, preexec_fn=limit_files
    ).stderr
    assert "strain_000000.vtu" in error
    (out / "strain.pvd").write_text("mine")
    assert "not part of a flowsplit result" in flowsplit("strain", out, "--write", "vtk", status=1).stderr
    assert contents(out) == before | {"strain.pvd": b"mine"} and not list(out.glob(".*"))

    flow = save_result(tmp_path / "flow", 0, 0, (3, 8, 8))
    assert "run flowsplit track" in flowsplit("strain", flow, status=1).stderr


def test_the_paths_of_an_earlier_release(flowsplit, tmp_path):
    """They all move as one, and so have no strain."""
    old = Path(shutil.copytree(Path(__file__).parents[1] / "released/d783962/result", tmp_path / "old"))
    before = contents(old)
    flowsplit("strain", old)
    assert np.abs(np.load(old / "strain.npy")).mean() < 0.003
    after = contents(old)
    assert after.pop("report.html").startswith(
        before.pop("report.html").split(b"</body>")[0] + b"<!--strain-->"
    )
    assert after.items() >= before.items()


@not_sanitized
def test_a_long_clip_keeps_to_the_budget_and_a_small_page(tmp_path):
    stretches = 1 + 0.02 * np.sin(np.arange(400) / 5)
    save_paths(tmp_path, affine_paths([np.diag([stretch, 1]) for stretch in stretches], 120, 160))
    assert peak_memory("strain", tmp_path, "--gauge=20,60,140,60", "--memory=80M") < 80 << 20
    assert (tmp_path / "strain.npy").stat().st_size > 80 << 20
    assert (tmp_path / "report.html").stat().st_size < 11e6
    np.testing.assert_allclose(curves(tmp_path)["gauge0_length"], 120 * stretches, atol=1e-3)


def test_the_plate_with_a_hole_beside_dice(flowsplit, shared, tmp_path):
    plate = shared / "data/OpenHole"
    photographs = sorted(plate.glob("*.png"))
    peer = np.loadtxt(plate / "DICe_solution_11.txt", delimiter=",", skiprows=21)
    side = peer[peer[:, 0] == peer[:, 0].min()]
    (x, top, _, first), (_, foot, _, last) = side[side[:, 1].argmin(), :4], side[side[:, 1].argmax(), :4]
    flowsplit("track", photographs[0], photographs[5], photographs[11], "-o", tmp_path, "--write", "npy")
    flowsplit("strain", tmp_path, "--measure=engineering", f"--gauge={x},{top},{x},{foot}", "--write=npy")
    stretch, strain = (last - first) / (foot - top), np.load(tmp_path / "strain.npy")[-1, ..., 1]
    assert curves(tmp_path)["gauge0_strain"][-1] == pytest.approx(stretch, rel=0.01)
    assert strain[int(top) : int(foot), int(x)].mean() == pytest.approx(stretch, rel=0.02)
    # The strain gathers beside the hole, and the plate above it carries none.
    lobes = [np.nanmean(strain[515:555, left : left + 12]) for left in (134, 236)]
    assert min(lobes) > 2 * stretch and abs(strain[480, 197]) < stretch / 3


def test_the_smoothing_keeps_up_with_the_best_window_on_sample_14(flowsplit, shared, tmp_path):
    folder = shared / "data/DicChallenge/Sample14"
    pair = folder / "Sample14 Reference.tif", folder / "Sample14 L5 Amp0.1b.tif"
    flowsplit("track", *pair, "-o", tmp_path, "--write", "npy")
    truth = np.gradient(np.loadtxt(folder / "command.csv", delimiter=",")[:, 5])

    def error(*flags):
        flowsplit("strain", tmp_path, "--measure=engineering", "--write=npy", *flags)
        found = np.load(tmp_path / "strain.npy")[1, 20:-20, 20:-20, 0]
        assert np.isnan(found).mean() < 1e-4
        return np.sqrt(np.nanmean((found - truth[20 : 20 + found.shape[1]]) ** 2))

    assert error() < 1.1 * min(error("--window", width) for width in (9, 13, 17, 21, 29))
