"""Unevenly spaced frames are measured by their own times."""

import json

import numpy as np
import pytest
from camera_files import write_ser
from support import first_sanitized, moving_texture, not_sanitized

RATE, HERTZ, SWING = 120, 4, 0.5
EVERY = np.arange(0, 360, 4)
TICKS = {
    "the rate halves": np.concatenate([EVERY[:30], EVERY[30::2]]),
    "frames are dropped": np.delete(EVERY, [11, 30, 31, 52, 70]),
    "the frames jitter": EVERY + np.random.default_rng(1).integers(0, 3, len(EVERY)),
    "there is a pause": np.concatenate([EVERY[:45], 1500 + EVERY[45:]]),
}


@pytest.fixture
def analyzed(flowsplit, split, tmp_path):
    def run(ticks, **motion):
        frames = moving_texture(ticks[-1] + 1, 32, 40, period=RATE / HERTZ, **motion)[ticks]
        result = split(write_ser(tmp_path / "a.ser", frames, seconds=ticks / RATE), model=["--preset=fast"])
        flowsplit("analyze", result.folder, "--point", "20,16", "--quiet")
        return result, json.loads((result.folder / "analysis.json").read_text())["points"][0]

    return run


@pytest.mark.parametrize("case", first_sanitized(*TICKS))
def test_hertz_and_amplitude(analyzed, case):
    result, point = analyzed(TICKS[case], drift=(0, 0), swing=SWING)
    assert point["hertz"] == pytest.approx(HERTZ, rel=0.005)
    assert point["amplitude"] == pytest.approx(SWING, rel=0.08)
    assert np.median(np.load(result.folder / "frequency.npy")) == pytest.approx(HERTZ, rel=0.005)
    rows = np.genfromtxt(result.folder / "points.csv", delimiter=",", names=True)
    assert rows["seconds"] == pytest.approx((TICKS[case] - TICKS[case][0]) / RATE, abs=1e-4)


@not_sanitized
@pytest.mark.parametrize("case", list(TICKS)[:3])
def test_a_steady_drift_does_not_oscillate(analyzed, case):
    result, point = analyzed(TICKS[case], drift=(0.15, 0))
    leaked = np.cumsum(result.parts[1, :, 16, 20, 0]).std()
    assert leaked > 0.1 and point["amplitude"] < 0.03


def test_corrupt_times_are_refused(analyzed, flowsplit):
    result, _ = analyzed(TICKS["the rate halves"][20:40])
    report = result.report
    for times in ([], [0, 1], [0.0] * 20, list(range(0, -20, -1)), ["0"] * 20):
        report["input"]["times"] = times
        (result.folder / "report.json").write_text(json.dumps(report))
        assert "times of its frames" in flowsplit("analyze", result.folder, status=1).stderr
