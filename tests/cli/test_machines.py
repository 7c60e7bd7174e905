"""Operating shapes, velocity and acceleration."""

import numpy as np
import pytest
from browser import browse
from known_motion import save_result, shifted_clip, steps, wave
from known_paths import analyzed, in_time, save_paths
from scipy import signal
from support import contents, not_sanitized, saved

SHAPE = FRAMES, HEIGHT, WIDTH = 600, 10, 16
T, X = np.arange(FRAMES), np.arange(WIDTH)
BENDING = np.sin(np.pi * X / (WIDTH - 1))


def tone(hertz, phase=0.0):
    return np.exp(1j * (2 * np.pi * hertz * T / 100 + phase))


def test_a_shape_has_the_size_and_phase_of_its_tone(flowsplit, tmp_path):
    travelling = 0.2 * np.exp(0.3j * X)
    along_y = (in_time(tone(13.3)) * travelling).real + in_time(tone(14).real) * BENDING
    motion = in_time(0.01 * T + 0.05 * tone(48.7, 1).real) + 1j * along_y
    folder = save_paths(tmp_path, motion, SHAPE)
    flags = "--fps", 100, "--pixel-size", "2mm", "--at", 13.3, "--at", "48.7Hz", "--at", 30
    found, shapes = analyzed(flowsplit, folder, *flags), np.load(folder / "shapes.npy")
    assert shapes.shape == (3, HEIGHT, WIDTH, 2) and shapes.dtype == np.load(folder / "modes.npy").dtype
    assert abs(shapes[0, ..., 1] - travelling).max() < 0.02 and abs(shapes[0, ..., 0]).max() < 0.002
    assert abs(shapes[1, ..., 0] - 0.05 * np.exp(1j)).max() < 0.002 and abs(shapes[2]).max() < 0.002
    fast = found["shapes"][1]
    assert list(fast) == list(found["modes"][0]) and (fast["kind"], fast["damping"]) == ("steady", None)
    assert (fast["hertz"], fast["amplitude"]) == pytest.approx((48.7, 0.1), rel=0.02)
    assert "Shape at 48.7 Hz" in found["printed"]
    assert sum("nothing stands out" in text for text in found["warnings"]) == 1

    before = contents(folder)
    flowsplit("analyze", folder, *flags, "--threads", 1)
    assert contents(folder) == before
    assert analyzed(flowsplit, folder)["shapes"] == [] and not (folder / "shapes.npy").exists()


def test_a_tone_that_drifts_keeps_its_size(flowsplit, tmp_path):
    history = tone(30, 2 * np.pi * np.cumsum(np.linspace(-0.0045, 0.0045, FRAMES)))  # by 1.5% either way
    assert abs(np.mean(history / tone(30))) < 0.7
    folder = save_paths(tmp_path, 0.3 * in_time(history.real) * BENDING, SHAPE)
    [shape] = analyzed(flowsplit, folder, "--fps", 100, "--at", 30)["shapes"]
    assert shape["kind"] == "steady"
    assert abs(abs(np.load(folder / "shapes.npy")[0, ..., 0]) - 0.3 * BENDING).max() < 0.005


@not_sanitized
def test_random_vibration_has_its_rms(flowsplit, tmp_path):
    force = np.random.default_rng(3).standard_normal(6500)
    history = signal.sosfilt(signal.butter(4, [19.7, 20.3], "bandpass", fs=100, output="sos"), force)[500:]
    folder = save_paths(tmp_path, 0.1j * in_time(history / history.std()) * BENDING, (6000, 6, WIDTH))
    [shape] = analyzed(flowsplit, folder, "--fps", 100, "--at", 20)["shapes"]
    sizes = abs(np.load(folder / "shapes.npy")[0, ..., 1])
    assert shape["kind"] == "random" and abs(sizes - 0.1 * np.sqrt(2) * BENDING).max() < 0.007


def test_a_flow_has_shapes_too(flowsplit, tmp_path):
    folder = save_result(tmp_path, 0.1, steps(wave(0.4, 8, 60)), (59, 8, 12))
    analyzed(flowsplit, folder, "--fps", 80, "--at", 10)
    assert abs(np.load(folder / "shapes.npy")[0, ..., 0] + 0.4j * np.exp(0.7j)).max() < 0.005


def test_a_frequency_that_cannot_be_measured_is_refused(flowsplit, tmp_path):
    folder = save_paths(tmp_path, 0, (100, 6, 6))
    causes = {
        50: "half the frame rate, 50 Hz",
        49.5: "3 to 48 Hz",
        2: "too few cycles",
        0: "above 0",
        "x": "'x'",
    }
    for hertz, cause in causes.items():
        error = flowsplit("analyze", folder, "--fps", 100, "--at", hertz, status=2).stderr
        assert "--at" in error and cause in error
    assert "--fps" in flowsplit("analyze", folder, "--at", 10, status=2).stderr
    assert "--fps" in flowsplit("analyze", folder, "--write", "uff", status=2).stderr


@pytest.mark.parametrize("hertz, noise", [(2.3, 0.02), (25, 0.002), (47.1, 0.02)])
def test_velocity_and_acceleration_are_those_of_the_tone(flowsplit, tmp_path, hertz, noise):
    folder = save_paths(tmp_path, in_time((0.3 + 0.4j) * tone(hertz, 0.8).real), SHAPE, noise)
    found = analyzed(
        flowsplit, folder, "--fps", 100, "--pixel-size", "2mm", "--point", "3,3", "--region", "0,0,4,4"
    )
    omega = 2 * np.pi * hertz
    for place in found["points"][0], found["regions"][0]:
        for name, peak in ("velocity", omega), ("acceleration", omega**2):
            assert place[f"{name}_rms"] == pytest.approx(peak / np.sqrt(2), rel=0.02)
            assert place[f"{name}_peak"] == pytest.approx(peak, rel=0.08)
    assert "mm/s RMS" in found["printed"] and "mm/s^2 RMS" in found["printed"]


def test_a_weak_fast_tone_rules_the_acceleration_and_noise_has_none(flowsplit, tmp_path):
    motion = in_time(tone(3).real + 0.02j * tone(41).real) * (X < 8)
    found = analyzed(
        flowsplit, save_paths(tmp_path, motion, SHAPE), "--fps", 100, "--point", "2,2", "--point", "12,2"
    )
    moving, still = found["points"]
    truth = 4 * np.pi**2 * np.hypot(3**2, 0.02 * 41**2) / np.sqrt(2)
    assert moving["acceleration_rms"] == pytest.approx(truth, rel=0.02)
    assert still["velocity_rms"] is None and still["acceleration_peak"] is None


@not_sanitized
def test_the_report_maps_a_shape_and_draws_the_orbit(flowsplit, tmp_path):
    circle = 0.4 * tone(12.5)[:96]
    flowsplit("track", saved(tmp_path, shifted_clip(circle)), "--fps", 100, "-o", tmp_path / "paths")
    flowsplit("analyze", tmp_path / "paths", "--at", 12.5)
    seen = browse(tmp_path / "paths/report.html", "probe_machine.js")
    assert seen["flags"][0]["x"] == pytest.approx(seen["peak"], abs=3) and seen["decades"]
    assert {flag["name"] for flag in seen["flags"]} == {"mode 0", "12.5 Hz"}
    assert seen["orbit"]["width"] == pytest.approx(seen["orbit"]["height"], rel=0.05)
    assert seen["brightest"] == pytest.approx(12.5 / 50, abs=0.03)
    assert seen["name"] == "Shape at 12.5 Hz" and "Velocity 31" in seen["text"]
    assert seen["size"] == pytest.approx(0.4, rel=0.06) and abs(seen["phase"]) < 5
