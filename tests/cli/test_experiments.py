"""Runs the paper's experiments, and holds their tables against the closed forms and the claims."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from known_motion import shifted_clip, wave
from support import not_sanitized


@pytest.fixture
def experiment():
    def run(name, *arguments):
        program = Path(os.environ["FLOWSPLIT"]).with_name(name)
        if not program.exists():
            pytest.skip("the examples were not built")
        done = subprocess.run([program, *arguments], capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")
        return [line.split() for line in done.stdout.splitlines()]

    return run


def test_examples_1_and_2(experiment):
    rows = experiment("singular_flows")
    _, _, primitive, model_error = np.array(rows[2:6], float).T
    assert (primitive[1:] / primitive[:-1] > 1.9).all() and (model_error < 0.01).all()

    x = (np.arange(10000) + 0.5) / 40000
    c = np.mean((x * (1 - x) / (1 - 2 * x)) ** 2) / 4
    for beta, _, square, primitive, _, _ in np.array(rows[8:], float).reshape(3, 3, 6).transpose(0, 2, 1):
        beta = beta[0]
        assert primitive[-1] == pytest.approx(
            c / beta**2 * (1 / (2 * beta + 1) - 2 / (beta + 1) + 1), rel=0.01
        )
        if beta > 0.5:
            assert square[-1] == pytest.approx(c / (2 * beta - 1), rel=0.01)
        else:
            assert np.diff(square)[1] > 0.95 * np.diff(square)[0] > 0


def test_the_appendix_holds_to_first_order_with_the_closed_anchor(experiment):
    _, closed, _, midpoint, _, start = np.array(experiment("closed_form")[1:], float).T
    for errors in closed, midpoint:
        np.testing.assert_allclose(np.log2(errors[:-1] / errors[1:]), 1, atol=0.1)
    assert midpoint[1:3] == pytest.approx([0.070, 0.035], abs=0.001) and (start > 0.5).all()


def test_u2_grows_with_the_frequency(experiment, tmp_path):
    _, u1, u2, _ = np.array(experiment("rotating_sphere", tmp_path / "out.npy")[1:], float).T
    assert (u2[1:] > 1.5 * u2[:-1]).all() and (u1 < 0.2 * u2).all()
    assert np.load(tmp_path / "out.npy").shape[0] == 12


def test_the_coherent_model_separates_the_cube(experiment, tmp_path):
    rows = experiment("cube", tmp_path / "out.npy")[1:]
    paper, coherent, zero = (np.array(row[1:], float) for row in rows)
    on_cube, off_cube, u1_error, u2_error = coherent
    assert on_cube > 0.67 and off_cube > 0.99 and u1_error < zero[0] and u2_error < 0.02 * zero[1]
    assert paper[-1] > 0.9 * zero[-1]  # steps of several pixels are beyond a linearised data term


def test_at_small_steps_u1_is_right_as_well(experiment, tmp_path):
    coherent, zero = (np.array(row[1:], float) for row in experiment("cube", tmp_path / "out.npy", "0.5")[2:])
    assert coherent[0] > 0.94 and coherent[2] < 0.22 * zero[0] and coherent[3] < 0.02 * zero[1]


def test_lights_go_to_u2(experiment, tmp_path):
    paper, pixel = (
        np.array(row[1:], float) for row in experiment("blinking_lights", tmp_path / "out.npy")[2:]
    )
    assert max(paper[0], pixel[0]) < 0.1 and min(paper[1], pixel[1]) > 0.8
    assert paper[2] < 0.1 < 0.5 < pixel[2]  # with the paper's weights, the minimiser's u1 is all but constant


def check_change(rows):
    (u1, _), (u2, share), (weickert, _), (_, horn_share) = (map(float, row[1:]) for row in rows[2:])
    assert share >= 0.8 and horn_share < 0.5 and max(u1, weickert) < u2


def test_u2_shows_a_generated_change(experiment, tmp_path):
    check_change(experiment("change_blindness", tmp_path / "out.npy"))


@not_sanitized
def test_u2_shows_the_change_in_a_photograph(experiment, shared, tmp_path):
    check_change(
        experiment("change_blindness", tmp_path / "out.npy", *sorted(shared.glob("data/ChangeBlindness/*")))
    )


def test_the_decomposition_lowers_the_residual(experiment, tmp_path):
    np.save(tmp_path / "clip.npy", shifted_clip(wave(0.5, 4, 9)))
    one_part, two_parts = map(float, experiment("residuals", tmp_path / "clip.npy")[1][:2])
    assert 0 < two_parts < one_part
