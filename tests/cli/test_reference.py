"""The paper's model against the independent sparse-matrix solver of reference.py."""

import itertools

import numpy as np
import pytest
import reference
from support import moving_texture, not_sanitized

pytestmark = not_sanitized

UNITS = {"pixel": {}, "unit-cube": {"alpha1": 1e-3, "alpha2": 0.25, "lam": 0.1}}
CHOICES = (("midpoint", "central", "looped"), ("compact", "central"), ("start", "centered", "closed"))


@pytest.fixture
def compare(flowsplit, tmp_path):
    """Solves one small clip with the command, and returns its flows with the reference's problem."""
    frames = moving_texture(4, 5, 6)
    np.save(tmp_path / "clip.npy", frames)

    def run(*flags, **model):
        named = [f"--{'lambda' if name == 'lam' else name}={value}" for name, value in model.items()]
        common = ("--model", "paper", "--precision", "double", "--write", "npy", "--quiet")
        flowsplit("decompose", tmp_path / "clip.npy", "-o", tmp_path / "out", *common, *named, *flags)
        flows = [np.load(tmp_path / "out" / f"{part}.npy") for part in reference.PARTS]
        return flows, reference.Problem(frames, reference.Model(**model))

    return run


@pytest.mark.parametrize(("units", "derivatives", "stencil", "anchor"), itertools.product(UNITS, *CHOICES))
def test_multigrid_reaches_the_minimum(compare, units, derivatives, stencil, anchor):
    model = dict(units=units, derivatives=derivatives, stencil=stencil, anchor=anchor, **UNITS[units])
    flows, problem = compare("--tolerance", "1e-10", **model)
    assert problem.energy(*flows) == pytest.approx(problem.energy(*problem.minimise()), rel=1e-6)


@pytest.mark.parametrize(("units", "stencil"), itertools.product(UNITS, CHOICES[1]))
def test_fixed_point_takes_the_same_steps(compare, units, stencil):
    flags = ("--scheme", "fixed-point", "--step", "1e-3", "--max-iterations", "40", "--tolerance", "0")
    flows, problem = compare(*flags, units=units, stencil=stencil, **UNITS[units])
    for ours, theirs in zip(flows, problem.iterate(40, 1e-3), strict=True):
        assert np.abs(ours - theirs).max() <= 1e-8 * np.abs(theirs).max()
