"""Footage that misleads: each kind gives the right value or a warning, and clean footage no warning."""

import json
from dataclasses import dataclass

import numpy as np
import pytest
from known_motion import wave
from scipy import ndimage, signal
from support import Result, not_sanitized, saved

HEIGHT, WIDTH = 64, 80
Y, X = np.mgrid[:HEIGHT, :WIDTH].astype(float)


def scene(shifts, contrast=35, grain=(1.5, 4), seed=0):
    """Filtered noise about grey 128, moved to the right."""
    rng = np.random.default_rng(seed)
    layers = [ndimage.gaussian_filter(rng.standard_normal((128, 128)), size, mode="wrap") for size in grain]
    texture = sum(layer / layer.std() for layer in layers)
    waves = np.fft.rfft2(contrast * texture / texture.std())
    moved = (np.fft.irfft2(ndimage.fourier_shift(waves, (0, x), n=128)) for x in shifts)
    return 128 + np.array([frame[:HEIGHT, :WIDTH] for frame in moved])


def film(frames, noise=1):
    grain = np.random.default_rng(9).normal(0, noise, np.shape(frames))
    return np.clip(np.rint(frames + grain), 0, 255).astype(np.uint8)


@dataclass
class Measured(Result):
    summary: str = ""
    analysis_stderr: str = ""

    def map(self, name):
        return np.load(self.folder / f"{name}.npy")[8:-8, 8:-8]

    @property
    def amplitude(self):
        return np.median(self.map("amplitude"))

    @property
    def events(self):
        return [tuple(event.values()) for event in self.report["events"]]

    def warns(self, *words):
        return all(word in said for word in words for said in (self.stderr, self.analysis_stderr))


@pytest.fixture
def measure(flowsplit, tmp_path):
    def run(clip, *flags):
        folder = tmp_path / "flow"
        split = flowsplit("decompose", saved(tmp_path, clip), "-o", folder, "--write=npy", "-q", *flags)
        analysis = flowsplit("analyze", folder, "-q")
        return Measured(folder, split.stderr, analysis.stdout, analysis.stderr)

    return run


def test_a_clean_clip_gets_no_warning(measure):
    found = measure(film(scene(wave(0.5, 6, 24) + 0.3 * np.arange(24))))
    assert not found.stderr and not found.analysis_stderr
    assert found.events == [] and found.report["slow_motion"] is None
    assert len(found.report["quality"]) == 23 and min(found.report["quality"]) > 0.95


def test_a_plain_wall_has_no_amplitude(measure):
    found = measure(film(np.full((12, HEIGHT, WIDTH), 128)))
    assert np.isnan(found.map("amplitude")).all() and not found.parts.any()
    assert found.events == [("unmatched", 0, 12)] and found.report["status"] != "converged"
    assert found.warns("frames 0 to 11") and found.summary.startswith("Nothing can be measured")


@pytest.mark.parametrize("first, grey, kind", [(0, 8, "dark"), (5, 8, "dark"), (26, 300, "flash")])
def test_lost_frames_are_left_out(measure, first, grey, kind):
    frames = scene(wave(0.5, 6, 34))
    frames[first : first + 3] = grey
    found = measure(film(frames, 2), "--fps=10")
    assert found.events == [(kind, first, 3)] and found.warns(kind, f"frames {first} to {first + 2}")
    assert found.amplitude == pytest.approx(0.5, rel=0.05)
    shot = [first + 3, 34] if first < 17 else [0, first]
    assert json.loads((found.folder / "analysis.json").read_text())["frames"] == shot
    assert f"Only frames {shot[0]} to {shot[1] - 1}" in found.summary
    rows = np.genfromtxt(found.folder / "points.csv", delimiter=",", names=True)
    assert list(rows["frame"]) == list(range(*shot)) and np.allclose(rows["seconds"], rows["frame"] / 10)


@not_sanitized
def test_a_fade_is_listed(measure):
    found = measure(film(scene(wave(0.5, 6, 30)) * np.clip(3 - np.arange(30) / 10, 0, 1)[:, None, None]))
    assert found.events == [("fade", 20, 10)] and found.warns("fades")
    assert found.amplitude == pytest.approx(0.5, rel=0.05)


def test_nothing_is_warped_across_a_cut(flowsplit, tmp_path):
    clip = film(np.concatenate([scene(np.zeros(9), seed=seed) for seed in (0, 1)]))
    for flags in [], ["--window=8", "--cutoff=4"]:
        said = flowsplit("stabilize", saved(tmp_path, clip), "-o", tmp_path / "out.npy", *flags).stderr
        assert "cut" in said and "before frame 9;" in said
        assert np.abs(np.load(tmp_path / "out.npy").astype(float) - clip).mean((1, 2)).max() < 1


def test_repeated_frames_are_named(measure):
    found = measure(film(scene(np.arange(16.0)))[np.arange(18) * 24 // 30 + 1])
    assert found.warns("repeated in frames 6, 11 and 16")


@not_sanitized
@pytest.mark.parametrize("angle", [0, 0.5])
def test_a_plain_cable_does_not_wander_along_itself(measure, angle):
    across = (Y - 32) * np.cos(angle) - (X - 40) * np.sin(angle)
    found = measure(film([200 - 120 * np.exp(-((across - y) ** 2) / 4.5) for y in wave(0.5, 6, 36)], 2))
    assert found.map("amplitude")[24, 32] == pytest.approx(0.5, rel=0.1)
    assert found.map("period")[24, 32] == pytest.approx(6, rel=0.02)


@not_sanitized
@pytest.mark.parametrize("lines", [Y, X])
def test_bands_of_flicker_are_not_motion(measure, lines):
    phase = lines / 32 + np.arange(24)[:, None, None] * 100 / 30
    assert measure(film(scene(np.zeros(24)) * (1 + 0.2 * np.sin(2 * np.pi * phase)))).amplitude < 0.03


@not_sanitized
@pytest.mark.parametrize("kind", ["pixels", "columns", "hot pixels"])
def test_a_pattern_on_the_sensor_does_not_hold_the_flow(measure, kind):
    rng = np.random.default_rng(3)
    patterns = {
        "pixels": rng.normal(0, 2, X.shape),
        "columns": rng.normal(0, 2, WIDTH),
        "hot pixels": 100 * (rng.random(X.shape) < 0.005),
    }
    found = measure(film(scene(wave(0.5, 6, 24), 10, (3, 6)) + patterns[kind]))
    assert found.amplitude == pytest.approx(0.5, rel=0.15)


@not_sanitized
@pytest.mark.parametrize("shake", [0, 1])
def test_cells_that_light_up_do_not_swell(measure, shake):
    rng = np.random.default_rng(0)
    shifts = wave(shake, 6, 36)
    frames = scene(shifts, 6) - 68
    for x, y in rng.uniform(8, [WIDTH - 8, HEIGHT - 8], (10, 2)):
        glow = signal.lfilter([1], [1, -0.85], rng.random(36) < 0.04)[:, None, None]
        frames += (20 + 70 * glow) * np.exp(-((X - x - shifts[:, None, None]) ** 2 + (Y - y) ** 2) / 24.5)
    found = measure(film(frames))
    error = np.abs(found.map("amplitude") - shake)
    assert error[np.isfinite(found.map("period"))].max(initial=0) < 0.25 and error.max() < 0.4


@not_sanitized
def test_a_real_sky_that_flickers_stays_nearly_still(flowsplit, shared, tmp_path):
    part = "--crop=18,188,612,344", "--scale=0.5", "--frames=82:112"
    flowsplit("decompose", shared / "data/LightFlicker/deflicker.mp4", *part, "-o", tmp_path, "--write=npy")
    flowsplit("analyze", tmp_path)
    assert np.median(np.load(tmp_path / "amplitude.npy")[:90]) < 0.4


def test_one_wild_sample_spoils_no_field(measure):
    clip = film(scene(0.5 * np.arange(5))).astype(np.uint16)
    clip[2, 20, 20] = 65535
    assert np.linalg.norm(measure(clip).parts.sum(0) - (0.5, 0), axis=-1).mean((1, 2)).max() < 0.03


@not_sanitized
@pytest.mark.parametrize("pitch, amplitude", [(5, 1.5), (7, 2), (10, 4)])
def test_a_fine_grid_takes_the_smallest_motion(measure, pitch, amplitude):
    k = 2 * np.pi / pitch
    found = measure(film([128 + 40 * (np.sin(k * (X - x)) + np.sin(k * Y)) for x in wave(amplitude, 6, 24)]))
    assert found.amplitude == pytest.approx(amplitude, rel=0.05)


@not_sanitized
def test_a_slow_beat_names_the_cutoff_that_measures_it(measure):
    twitch = 2 * np.exp(-0.5 * ((np.arange(120) % 30 - 15) / 3) ** 2)
    clip = film(scene(twitch))[:, :32, :32]
    found = measure(clip, "--fps=30")
    assert found.warns("period of about 30 frames", "--cutoff 120")
    assert np.median(found.map("frequency")) == pytest.approx(1, rel=0.02)
    for cutoff in "auto", "4s", "0.25Hz":
        found = measure(clip, "--fps=30", "--cutoff", cutoff)
        assert not found.stderr and not found.analysis_stderr
        assert [found.report["settings"][key] for key in ("cutoff", "cutoff_given")] == [120, cutoff]
        assert found.amplitude == pytest.approx(np.sqrt(2) * twitch.std(), rel=0.05)


def test_an_automatic_cutoff_stays_at_the_default_for_quick_motion(measure):
    found = measure(film(scene(wave(0.5, 5, 24)))[:, :24, :24], "--cutoff=auto", "--model=paper")
    assert found.report["settings"]["cutoff"] == pytest.approx(20)


@pytest.mark.parametrize(
    "flags, cause",
    [("2s", "--fps"), ("1ms --fps=30", "0.03 frames"), ("0Hz", "above 0"), ("2min", "0.5Hz")],
)
def test_a_bad_cutoff_is_refused(refused, tmp_path, grey, flags, cause):
    refused(saved(tmp_path, grey), "--cutoff", *flags.split(), naming=["--cutoff", cause], status=2)


@not_sanitized
def test_the_rate_of_real_tissue_is_the_fundamental(flowsplit, shared, tmp_path):
    clip = shared / "data/HeartTissue/pillars.mkv"
    said = flowsplit("decompose", clip, "--crop=420,70,70,70", "-o", tmp_path, "--write=npy").stderr
    flowsplit("analyze", tmp_path)
    assert "--cutoff" in said
    assert np.median(np.load(tmp_path / "frequency.npy")) == pytest.approx(1.25, rel=0.02)
