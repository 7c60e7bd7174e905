"""The beats of a whole sample, from its frames to the report."""

import csv
from functools import partial

import numpy as np
import pytest
import wells
from browser import browse
from known_paths import analyzed
from support import not_sanitized, saved

PEAKS = np.array([10, 31, 49, 72, 92, 113.5])


def filmed(
    scene=wells.tissue, peaks=PEAKS, seed=3, is_echo=False, trouble=lambda well, frames, sources: frames
):
    rhythm = wells.Rhythm(30, 126, peaks, np.ones(len(peaks)), 1.6, 2.6)
    well = wells.Well(np.random.default_rng(seed), rhythm, (64, 80))
    well.is_echo = is_echo
    show = scene(well)
    frames, sources = (np.array(part) for part in zip(*(show(t, well.grid) for t in well.time), strict=True))
    frames = trouble(well, frames, sources) + well.rng.standard_normal(frames.shape)
    return frames.clip(0, 255).round().astype(np.uint8)


def disc(well):
    """It shortens evenly by 4%, on a ground with a texture of its own."""
    skin, ground = well.texture(1.3, 3.5), well.texture(1.5)

    def show(t, place):
        source = place * (1 + 0.04 * well.rhythm.at(np.array(t)))
        cover = np.clip(25 - np.abs(source), 0, 1)
        return 120 + 30 * cover * wells.seen_at(skin, source) + 15 * (1 - cover) * wells.seen_at(
            ground, place
        ), source

    return show


@pytest.fixture
def measure(flowsplit, tmp_path):
    def run(clip, *flags, tracking=("--fps=30", "--write=npy")):
        clip = saved(tmp_path, clip) if isinstance(clip, np.ndarray) else clip
        flowsplit("track", clip, "-o", tmp_path / "paths", *tracking)
        return analyzed(flowsplit, tmp_path / "paths", *flags)

    return run


def rows(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


RATE = 60 * 30 / np.diff(PEAKS).mean()


@not_sanitized
def test_a_contraction_is_measured_with_no_region(measure, tmp_path):
    found = measure(filmed(disc), "--pixel-size=2um", "--region=50,28,8,8", tracking=["--fps=30"])
    sample, folder = found["sample"], tmp_path / "paths"
    assert set(found["regions"][0]) < set(sample) and sample["verdict"] == "beating"
    assert found["printed"].startswith("The sample is beating: 6 beats")
    assert sample["per_minute"] == pytest.approx(RATE, rel=0.003) and sample["source"] == "paths"
    assert sample["beats"]["peak"] == pytest.approx(2 * 0.04 * 25 * 2 / 3, rel=0.2)
    assert sample["area"] == pytest.approx(np.pi * 50**2, rel=0.25)
    assert sample["shortening"] == pytest.approx(0.04, rel=0.15)
    assert sample["beats"]["interval_deviation"] == pytest.approx(np.diff(PEAKS).std(ddof=1) / 30, rel=0.05)
    assert [float(row["frame"]) for row in rows(folder / "sample_beats.csv")] == pytest.approx(PEAKS, abs=0.4)
    trace = np.array([float(row["contraction"]) for row in rows(folder / "sample.csv")])
    truth = wells.Rhythm(30, 126, PEAKS, np.ones(6), 1.6, 2.6).at(np.arange(126))
    assert np.corrcoef(trace, truth)[0, 1] > 0.998
    assert max(float(row["mean"]) for row in rows(folder / "sample_mean_beat.csv")) == pytest.approx(
        trace.max(), rel=0.05
    )
    parts, delay = (np.load(folder / f"sample_{name}.npy") for name in ("parts", "delay"))
    assert parts.shape == (64, 80) and parts[32, 55] == 0 and np.isnan(parts[2, 2])
    assert np.nanmedian(delay) < 0.01
    text = browse(folder / "report.html")["text"]
    assert "The sample: beating" in text and "The mean beat" in text and "shortening" in text


@not_sanitized
@pytest.mark.parametrize("kind", ["embryo", "speckle"])
def test_what_does_not_keep_its_looks_has_a_rate_and_no_amplitude(measure, kind):
    clip = (
        filmed(wells.embryo, seed=4)
        if kind == "embryo"
        else filmed(is_echo=True, seed=8, trouble=partial(wells.speckled, memory=0.9, depth=0.8))
    )
    sample = measure(clip)["sample"]
    assert sample["verdict"] == "beating" and sample["per_minute"] == pytest.approx(RATE, rel=0.02)
    assert sample["source"] == "picture" and sample["amplitude"] is None and sample["beats"]["peak"] is None


@not_sanitized
def test_a_still_well_says_what_it_would_have_seen_and_a_blank_one_is_unsure(measure):
    def lit(well, frames, _):
        return frames * (1 + 0.1 * np.sin(well.time / 2)[:, None, None])

    sample = measure(filmed(disc, peaks=np.array([]), trouble=lit))["sample"]
    assert sample["verdict"] == "still" and sample["per_minute"] is None and sample["least_amplitude"] < 0.1
    assert (
        measure(filmed(disc, trouble=lambda _, frames, __: 0 * frames + 90))["sample"]["verdict"] == "unsure"
    )


@not_sanitized
def test_a_hidden_beat_does_not_change_the_rate(measure):
    def covered(well, frames, _):
        frames[42:58] = 120 + 30 * wells.seen_at(well.texture(2), well.grid)
        return frames

    sample = measure(filmed(disc, peaks=np.arange(10, 120, 20.0), trouble=covered))["sample"]
    assert sample["period"] == pytest.approx(20, rel=0.005)
    assert (sample["beats"]["count"], sample["beats"]["hidden"], sample["beats"]["missed"]) == (5, 1, 0)


@pytest.mark.parametrize(
    "clip, flags, rates",
    [
        ("MedakaHeart", ["--fps=13", "--crop=128,224,200,200"], [114, 57]),
        ("SnailHeart/clip.mkv", ["--crop=170,130,90,90", "--frames=0:120"], [150]),
    ],
)
def test_small_hearts(measure, shared, clip, flags, rates):
    """A part of the fish's heart keeps every other beat."""
    sample = measure(shared / "data" / clip, tracking=[*flags, "--write=npy"])["sample"]
    assert sample["verdict"] == "beating"
    assert [part["per_minute"] for part in sample["parts"]] == pytest.approx(rates, rel=0.03)
