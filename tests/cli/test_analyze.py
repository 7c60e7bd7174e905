import json

import numpy as np
import pytest
from known_motion import save_result, saved_scene, shifted_clip, steps, wave
from support import not_sanitized


@pytest.fixture
def result(tmp_path, request):
    """The left half swings by 0.5 pixels every 7.3 frames, and the top rows travel."""
    left, top = np.arange(12) < 6, np.arange(8)[:, None] < 2
    dtype = getattr(request, "param", np.float32)
    return save_result(
        tmp_path / "flow", 0.5j * top, steps(wave(0.3 - 0.4j, 7.3, 60)) * left, (59, 8, 12), dtype
    )


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True)


@pytest.mark.parametrize("result", [np.float32, np.float64], indirect=True)
def test_maps(flowsplit, result):
    flowsplit("analyze", result, "--fps", "30")
    names = "amplitude", "period", "frequency", "travel"
    amplitude, period, hertz, travel = (np.load(result / f"{name}.npy") for name in names)
    assert amplitude.shape == period.shape == (8, 12)
    assert amplitude.dtype == period.dtype == np.load(result / "steady.npy").dtype
    np.testing.assert_allclose(amplitude[:, :6], 0.5, rtol=0.02)
    np.testing.assert_allclose(period[:, :6], 7.3, rtol=0.002)
    np.testing.assert_allclose(hertz, 30 / period, rtol=1e-6)
    assert np.isnan(period[:, 6:]).all() and not amplitude[:, 6:].any()
    assert travel.shape == (59, 8, 12) and travel[:, :2].all() and not travel[:, 2:].any()


def test_points(flowsplit, result):
    printed = flowsplit("analyze", "--point", "2,7", "--point", "11,0", result, "--fps", "14.6").stdout
    assert "2,7: amplitude 0.5" in printed and "period 7.3 frames, 2 Hz" in printed
    assert "11,0: amplitude 0 px, no oscillation" in printed
    rows = table(result / "points.csv")
    first, truth = rows[rows["point"] == 0], wave(0.3 - 0.4j, 7.3, 60)
    assert len(rows) == 120 and set(first["x"]) == {2} and set(first["y"]) == {7}
    np.testing.assert_allclose(first["dx"] + 1j * first["dy"], truth - truth.mean(), atol=1e-6)
    np.testing.assert_allclose(first["seconds"], np.arange(60) / 14.6)
    spectra = table(result / "spectra.csv")
    peak = spectra[spectra["amplitude"].argmax()]
    assert (peak["hertz"], peak["amplitude"]) == pytest.approx((2, 0.5), rel=0.02)


def test_a_second_run_leaves_nothing_of_the_first(flowsplit, result):
    flowsplit("analyze", result, "--fps", "30", "--point", "9,1")
    assert "strongest" in flowsplit("analyze", result).stdout
    assert not (result / "frequency.npy").exists()
    assert table(result / "points.csv").dtype.names == ("point", "x", "y", "frame", "dx", "dy")
    (point,) = json.loads((result / "analysis.json").read_text())["points"]
    assert point["x"] < 6 and point["hertz"] is None


@pytest.mark.parametrize(
    "flags", ["--point=12,0", "--point=-1,0", "--point=3", "--fps=0", "--min-amplitude=-1", "--segment=2"]
)
def test_bad_flags_are_named(flowsplit, result, flags):
    assert flags.split("=")[0] in flowsplit("analyze", result, flags, status=2).stderr
    assert not (result / "amplitude.npy").exists()


def test_noise_in_a_still_clip_has_no_period(flowsplit, tmp_path):
    noise = np.random.default_rng(1).normal(0, 2, (41, 40, 48))
    np.save(tmp_path / "still.npy", (255 * shifted_clip(np.zeros(41)) + noise).round().astype(np.uint8))
    flowsplit("decompose", tmp_path / "still.npy", "-o", tmp_path / "flow", "--write", "npy")
    flowsplit("analyze", tmp_path / "flow")
    assert np.isnan(np.load(tmp_path / "flow/period.npy")).mean() > 0.95
    assert np.load(tmp_path / "flow/travel.npy").mean() < 0.01


@not_sanitized
@pytest.mark.parametrize(
    "scene, amplitude, period",
    [("cube", 0.4 - 0.4j, 4), ("tremor", 0.03 + 0.02j, 4.7), ("flicker", 0.5 + 0.3j, 6.1)],
)
def test_scenes_with_one_wave(flowsplit, tmp_path, scene, amplitude, period):
    frames = saved_scene(scene, tmp_path)
    flowsplit("decompose", frames, "-o", tmp_path / "flow", "--write", "npy")
    flowsplit("analyze", tmp_path / "flow")
    background = ~np.load(frames.with_name("truth_steady.npy")).any(axis=(0, 3))
    periods = np.load(tmp_path / "flow/period.npy")[background]
    assert np.isnan(periods).mean() < 0.05
    assert np.nanmedian(periods) == pytest.approx(period, rel=0.02)
    assert np.median(np.load(tmp_path / "flow/amplitude.npy")[background]) == pytest.approx(
        abs(amplitude), rel=0.1
    )


@not_sanitized
def test_the_heart_of_a_medaka(flowsplit, shared, tmp_path):
    flowsplit(
        "decompose", shared / "data/MedakaHeart", "--crop", "196,292,64,64", "--fps", "13", "-o", tmp_path
    )
    flowsplit("analyze", tmp_path, "--point", "32,32")
    assert np.load(tmp_path / "frequency.npy")[32, 32] == pytest.approx(1.9, abs=0.1)
