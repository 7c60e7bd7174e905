"""What decompose writes, and that it is the motion."""

import os
import pty
import subprocess

import cv2
import numpy as np
import pytest
import reference
import tifffile
from support import PROGRAM, QUICK, Result, contents, moving_texture, not_sanitized, saved


@pytest.mark.parametrize("model", ["coherent", "paper", "weickert-schnoerr", "horn-schunck"])
def test_every_model_finds_a_drift(split, tmp_path, model):
    result = split(saved(tmp_path, moving_texture(6, 40, 48, drift=(0.3, -0.2))), model=["--model", model])
    steady, oscillating = result.parts
    assert steady.shape == (5, 40, 48, 2) and steady.dtype == np.float32
    np.testing.assert_allclose(np.median(steady, (0, 1, 2)), [0.3, -0.2], atol=0.03)
    assert oscillating.any() == (model in ("coherent", "paper"))
    report = result.report
    assert (report["format"], report["status"], report["settings"]["model"]) == (1, "converged", model)
    assert report["iterations"] >= 1 and report["energy"] >= report["residual"] > 0 < report["solve_seconds"]
    assert result.stderr == ""


def test_the_default_is_coherent_with_a_page(flowsplit, tmp_path, grey):
    flowsplit("decompose", saved(tmp_path, grey), "-o", tmp_path / "a/b", "--cutoff", 7, "--preset", "fast")
    assert sorted(os.listdir(tmp_path / "a/b")) == [
        "oscillating.npy",
        "report.html",
        "report.json",
        "steady.npy",
    ]
    used = Result(tmp_path / "a/b").report["settings"]
    assert (used["model"], used["cutoff"], used["preset"], used["precision"]) == (
        "coherent",
        7,
        "fast",
        "float",
    )


def test_the_report_holds_every_setting(split, tmp_path, grey):
    given = {"alpha1": 0.5, "alpha2": 0.25, "lambda": 0.1, "epsilon": 0.01, "units": "unit-cube"}
    given |= {"derivatives": "central", "stencil": "central", "anchor": "closed", "scheme": "fixed-point"}
    given |= {"step": 1e-5, "max_iterations": 7, "tolerance": 0, "precision": "double", "threads": 1}
    given |= {"frames": "1:4", "crop": "1,2,9,8", "fps": 12.5, "model": "paper"}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in given.items()]
    result = split(saved(tmp_path, grey), model=flags)
    assert given.items() <= result.report["settings"].items()
    assert result.parts.shape == (2, 3, 8, 9, 2) and result.parts.dtype == np.float64
    assert (result.report["status"], result.report["iterations"]) == ("iteration-limit", 7)
    assert result.stderr.count("\n") == 1 and "warning: not converged" in result.stderr


def test_the_reported_weight_stands_for_the_cutoff(split, tmp_path, grey):
    by_cutoff = split(saved(tmp_path, grey), "--cutoff", 9)
    by_weight = split(tmp_path / "clip.npy", "--alpha2", by_cutoff.report["settings"]["alpha2"])
    np.testing.assert_allclose(by_weight.parts, by_cutoff.parts, atol=1e-12)
    assert by_weight.report["settings"]["cutoff"] == pytest.approx(9)


def test_a_step_that_diverges_is_told(split, tmp_path, grey):
    result = split(saved(tmp_path, grey), model=["--model=paper", "--scheme=fixed-point", "--step=1000"])
    assert result.report["status"] == "diverged" and "--step" in result.stderr


@not_sanitized
def test_the_energy_is_the_reference_solvers(split, tmp_path, grey):
    clip = saved(tmp_path, grey[:4, :8, :9])
    result = split(clip, model=["--model=paper", "--precision=double", "--tolerance=1e-10"])
    problem = reference.Problem(np.load(clip), reference.Model())
    of_result, least = problem.energy(*result.parts), problem.energy(*problem.minimise())
    assert result.report["energy"] == pytest.approx(of_result, rel=1e-9)
    assert of_result == pytest.approx(least, rel=1e-6)


def test_other_programs_read_the_exports(flowsplit, tmp_path, grey):
    folder = tmp_path / "out"
    flowsplit("decompose", saved(tmp_path, grey), *QUICK, "-o", folder, "--write", "npy,flo,tiff", "--fps", 8)
    for name, part in zip(("steady", "oscillating"), Result(folder).parts.astype(np.float32), strict=True):
        fields = [cv2.readOpticalFlow(str(path)) for path in sorted(folder.glob(f"flo/{name}_*.flo"))]
        assert np.array_equal(fields, part)
        with tifffile.TiffFile(folder / f"{name}.tif") as stack:
            assert stack.series[0].axes == "TCYX" and stack.imagej_metadata["finterval"] == 0.125
            assert np.array_equal(stack.asarray(), part.transpose(0, 3, 1, 2))
            # ImageJ looks at the first page only, and reads on from its pixels.
            planes = np.fromfile(
                folder / f"{name}.tif", np.float32, part.size, offset=stack.pages[0].dataoffsets[0]
            )
            assert np.array_equal(planes, stack.asarray().ravel())
        assert np.array_equal(
            cv2.imreadmulti(str(folder / f"{name}.tif"), flags=-1)[1], planes.reshape(8, 18, 22)
        )

    flowsplit("decompose", tmp_path / "clip.npy", *QUICK, "-o", folder, "--write", "tiff")
    assert (
        sorted(os.listdir(folder))
        == sorted(contents(folder))
        == ["oscillating.tif", "report.json", "steady.tif"]
    )


def test_names_that_are_not_utf8(split, tmp_path, grey):
    assert "caf\ufffd" in split(saved(tmp_path, grey, os.fsdecode(b"caf\xe9.npy"))).report["input"]["name"]


def test_a_terminal_gets_a_bar(tmp_path, grey):
    terminal, line = pty.openpty()
    command = [PROGRAM, "decompose", saved(tmp_path, grey), *QUICK, "-o", tmp_path / "out", "--write", "npy"]
    subprocess.run(command, stderr=line, check=True)
    shown = os.read(terminal, 1 << 16).decode()
    assert "\r" in shown and "] 0%" in shown and "100%" in shown
