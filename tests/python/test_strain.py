"""Strain from Python has the known values, and the command's bits and files."""

import json
import pickle

import flowsplit
import numpy as np
import pytest
from beam import same_bits

STRETCHES = 1 + 0.01 * np.arange(4)


@pytest.fixture(scope="module")
def pulled():
    """The paths of waves that are stretched along y."""
    y, x = np.mgrid[-32:32, :48]
    y = y / STRETCHES[:, None, None]
    clip = 0.5 + 0.1 * (np.sin(0.7 * x) + np.sin(0.6 * y) + np.sin(0.4 * (x + y)) + np.sin(0.5 * x - 0.3 * y))
    return flowsplit.track(clip, fps=2)


def test_the_known_strain_is_found(pulled):
    mask = np.pad(np.ones((40, 24), bool), 12)
    found = flowsplit.strain(pulled, measure="log", gauge=(24, 12, 24, 52), region=[mask], pixel_size="1mm")
    truth = np.log(STRETCHES)
    for name, wanted in {"largest": truth, "least": 0, "area_change": STRETCHES - 1, "turn": 0}.items():
        assert np.abs(getattr(found, name)[:, mask].T - wanted).max() < 1e-3, name
    assert np.abs(found.direction[-1, mask]) == pytest.approx(np.pi / 2, abs=0.02)
    assert (pulled.slope_uncertainty[mask] < 1e-3).all() and (found.uncertainty[mask] < 1e-3).all()
    gauge, region = found.gauges[0].curves, found.regions[0].curves
    assert gauge["length"] == pytest.approx(40 * STRETCHES, abs=0.01) and gauge.units["length"] == "mm"
    assert list(gauge["seconds"]) == [0, 0.5, 1, 1.5] and region["yy"] == pytest.approx(truth, abs=2e-4)
    assert "Gauge 24,12,24,52" in repr(found) and "strain-frames" in found._repr_html_()

    copy = pickle.loads(pickle.dumps(flowsplit.strain(pulled, measure="log")))
    assert same_bits(copy.largest, found.largest)
    with pytest.raises(ValueError, match="pickled"):
        copy.save("nowhere")


def test_it_saves_the_command_s_files(command, pulled, tmp_path):
    made, saved = tmp_path / "made", tmp_path / "saved"
    pulled.save(made)
    command("strain", made, "--gauge=9,9,30,40", "--gauge=9.5,40,30,9", "--window=11", "--write=npy,vtk")
    found = flowsplit.strain(
        pulled, gauge=[(9, 9, 30, 40), (9.5, 40, 30, 9)], window=11, write=["npy", "vtk"]
    )
    found.save(saved)
    for name in {
        "strain.json",
        "vtk/strain_000003.vtu",
        *json.loads((made / "strain.json").read_text())["files"],
    } - {"vtk/"}:
        assert (made / name).read_bytes() == (saved / name).read_bytes(), name
    assert same_bits(found.strain, np.load(made / "strain.npy"))

    flowsplit.analyze(saved).save(saved)
    flowsplit.strain(saved).save(saved, write="html")
    assert (saved / "analysis.json").exists() and not (saved / "vtk").exists()
    assert "strain-frames" in (saved / "report.html").read_text()


def test_it_refuses_as_the_command_does(pulled, beam):
    with pytest.raises(ValueError, match="^--gauge: .*outside the picture"):
        flowsplit.strain(pulled, gauge=(5, 5, 5, 99))
    with pytest.raises(ValueError, match="run flowsplit track"):
        flowsplit.strain(flowsplit.decompose(beam[:3]))
