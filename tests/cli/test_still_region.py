"""--relative-to: which fit it takes, what it says is left, and what it refuses."""

import numpy as np
import pytest
from known_motion import wave
from known_paths import analyzed, in_time, save_paths
from scipy import ndimage
from scipy.spatial.transform import Rotation
from support import not_sanitized, saved

SHAPE = FRAMES, HEIGHT, WIDTH = 48, 60, 80
Y, X = np.mgrid[:HEIGHT, :WIDTH]
PLACE = X - 40 + 1j * (Y - 30)
SUBJECT = in_time(wave(0.1j, 6.3, FRAMES)) * (abs(PLACE - 20j) < 8)
STILL = "0,0,80,36"


def jitter(seed, size):
    return size * in_time(np.random.default_rng(seed).standard_normal(FRAMES))


def through_turning_camera(place, angle=0.01, focal=100):
    """Where a pinhole camera sees each place, as it pans, tilts and rolls."""
    turns = Rotation.from_rotvec(angle * np.random.default_rng(5).standard_normal((FRAMES, 3))).as_matrix()
    turns[0] = np.eye(3)
    place = np.broadcast_to(place, SHAPE)
    x, y, z = np.einsum("tij,jtyx->ityx", turns, [place.real, place.imag, np.full(SHAPE, focal)])
    return focal * (x + 1j * y) / z


def shifted(place):
    return place + jitter(1, 1) + jitter(2, 1j)


CAMERAS = {
    "shift": shifted,
    "rigid": lambda place: shifted(place * np.exp(jitter(3, 0.01j))),
    "similarity": lambda place: shifted(place * np.exp(jitter(3, 0.01j) + jitter(4, 0.01))),
    "affine": lambda place: shifted(place + jitter(3, 0.01) * place.imag),
    "homography": through_turning_camera,
}


def left_at(folder):
    """The RMS motion of the first point."""
    rows = np.genfromtxt(folder / "points.csv", delimiter=",", names=True)
    return np.sqrt(np.mean(rows["dx"] ** 2 + rows["dy"] ** 2))


@pytest.mark.parametrize("kind", CAMERAS)
def test_the_simplest_fit_that_holds_it_still_is_taken(flowsplit, tmp_path, kind):
    folder = save_paths(tmp_path, CAMERAS[kind](PLACE + SUBJECT) - PLACE, SHAPE, shared_over=2)
    found = analyzed(flowsplit, folder, "--relative-to", STILL, "--point", "2,58", "--point", "40,50")
    assert found["still_fit"]["kind"] == kind and f"fit: {kind}" in found["printed"]
    assert found["still_fit"]["residual"] == pytest.approx(0.002 * np.sqrt(2), rel=0.25)
    corner, subject = found["points"]
    assert corner["amplitude"] < 0.01 and corner["period"] is None and found["warnings"] == []
    assert (subject["amplitude"], subject["period"]) == pytest.approx((0.1, 6.3), rel=0.03)


def test_parallax_is_told_and_makes_the_paths_less_sure(flowsplit, tmp_path):
    parallax = jitter(1, 0.3) * np.sign(np.sin(X / 3))
    folder = save_paths(tmp_path, shifted(PLACE) - PLACE + parallax, SHAPE)
    found = analyzed(flowsplit, folder, "--relative-to", STILL, "--point", "5,55")
    assert 0.2 < found["still_fit"]["residual"] < 0.6
    assert any("cannot be held still" in text for text in found["warnings"])
    assert np.hypot(*found["points"][0]["uncertainty"]) > 0.2


def test_the_error_far_from_a_small_region_is_stated(flowsplit, tmp_path):
    folder = save_paths(tmp_path, through_turning_camera(PLACE) - PLACE, SHAPE, noise=0.02, shared_over=3)
    found = analyzed(flowsplit, folder, "--relative-to", "0,0,12,12", "--point", "78,58")
    stated = np.hypot(*found["points"][0]["uncertainty"])
    assert left_at(folder) > 0.2 and 0.3 < left_at(folder) / stated < 1.5
    assert any("far from the still region" in text for text in found["warnings"])


def test_a_region_that_cannot_be_fitted_is_refused(flowsplit, tmp_path):
    folder = save_paths(tmp_path, 0, (8, 20, 30))
    uncertainty, paths = np.load(folder / "uncertainty.npy"), np.load(folder / "displacement.npy")
    uncertainty[10:, :, 0], paths[:, :, 20:] = np.inf, np.nan
    np.save(folder / "uncertainty.npy", uncertainty)
    np.save(folder / "displacement.npy", paths)
    causes = {"0,0,3,3": "too small", "0,0,20,2": "too small", "0,9,12,9": "too plain", "20,0,9,9": "lost"}
    for region, cause in causes.items():
        error = flowsplit("analyze", folder, "--relative-to", region, status=2).stderr
        assert "--relative-to" in error and cause in error


@not_sanitized
def test_a_filmed_change_of_perspective_is_taken_off(flowsplit, tmp_path):
    texture = ndimage.gaussian_filter(np.random.default_rng(2).standard_normal((120, 140)), 1.5)
    seen = through_turning_camera(PLACE) - SUBJECT
    clip = ndimage.map_coordinates(texture / texture.std(), [seen.imag + 60, seen.real + 70])
    clip = np.clip(128 + 35 * clip, 0, 255).round().astype(np.uint8)
    flowsplit("track", saved(tmp_path, clip), "-o", tmp_path / "paths", "--write", "npy")
    places = "--point", "8,50", "--region", "38,48,5,5"
    found = analyzed(flowsplit, tmp_path / "paths", "--relative-to", STILL, *places)
    assert found["still_fit"]["kind"] == "homography" and left_at(tmp_path / "paths") < 0.03
    assert found["regions"][0]["period"] == pytest.approx(6.3, rel=0.02)
    assert found["regions"][0]["amplitude"] == pytest.approx(0.1, rel=0.2)
