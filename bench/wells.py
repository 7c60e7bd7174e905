"""Draws wells at random, as a plate holds them: beating or still, with all that goes on beside the beat.

    wells.py OUT_DIR [FIRST_SEED LAST_SEED]

Each becomes OUT_DIR/SEED.tif, an ImageJ stack with its frame rate. Every fifth is still. Without
seeds it draws the plate of docs/batch.md.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import tifffile
from scenes import Array
from scipy import ndimage, special

Random = np.random.Generator
MOST_FRAMES = 900


def between(rng: Random, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def heading(rng: Random) -> complex:
    return complex(np.exp(2j * np.pi * rng.random()))


@dataclass(frozen=True)
class Rhythm:
    fps: float
    frames: int
    peaks: Array  # in frames; none in a still well
    heights: Array
    rise: float
    fall: float

    @property
    def per_minute(self) -> float:
        return float(60 * self.fps / np.diff(self.peaks).mean()) if len(self.peaks) > 1 else np.nan

    @cached_property
    def curve(self) -> tuple[Array, Array]:
        moments = np.arange(-50, self.frames + 50, 0.05)
        since = moments[:, None] - self.peaks
        return moments, np.exp(-0.5 * (since / np.where(since < 0, self.rise, self.fall)) ** 2) @ self.heights

    def at(self, time: Array) -> Array:
        """From 0 at rest to about 1, at any moments."""
        return np.asarray(np.interp(time, *self.curve))


def drawn_rhythm(rng: Random, beats: bool) -> Rhythm:
    while True:
        fps, count = float(rng.choice([10, 15, 20, 30, 50])), round(between(rng, 3, 60))
        period = 60 * fps / between(rng, 20, 240)
        if period >= 4 and 24 <= count * period <= MOST_FRAMES:
            break
    jitter = rng.uniform(0.05, 0.25) if rng.random() < 0.5 else 0.01
    intervals = np.maximum(period * np.clip(1 + jitter * rng.standard_normal(count - 1), 0.6, 1.6), 3.6)
    peaks = period * rng.uniform(0.3, 0.8) + np.r_[0, np.cumsum(intervals)]
    rise = max(period * rng.uniform(0.05, 0.12), 0.55)
    heights = np.clip(1 + max(jitter, 0.03) * rng.standard_normal(count), 0.55, 1.5) * beats
    frames = int(peaks[-1] + period * rng.uniform(0.5, 0.9)) + 1
    kept = count * beats
    return Rhythm(fps, frames, peaks[:kept], heights[:kept], rise, rise * rng.uniform(1, 1.8))


@dataclass
class Well:
    """Places are x + iy from the middle of the picture."""

    rng: Random
    rhythm: Rhythm
    size: tuple[int, int] = (96, 128)
    about: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        y, x = np.indices(self.size)
        self.grid = x - self.size[1] / 2 + 1j * (y - self.size[0] / 2)
        self.time = np.arange(self.rhythm.frames, dtype=float)
        # An echo shows a larger organ with dark blood. Its speckle would leave no trace of a fainter beat.
        self.is_echo = self.has("speckle", 0.25)

    def has(self, trouble: str, chance: float) -> bool:
        self.about += [trouble] * (present := self.rng.random() < chance)
        return present

    def texture(self, *grains: float) -> Array:
        noises = self.rng.standard_normal((len(grains), 256, 256))
        layers = [ndimage.gaussian_filter(n, s, mode="wrap") for n, s in zip(noises, grains, strict=True)]
        total = sum(layer / layer.std() for layer in layers)
        return np.asarray(ndimage.spline_filter(total / np.std(total), mode="grid-wrap"))

    def walk(self, step: float) -> Array:
        return np.asarray(step * np.cumsum(self.rng.standard_normal((len(self.time), 2)) @ [1, 1j]))


def seen_at(texture: Array, place: Array) -> Array:
    return np.asarray(
        ndimage.map_coordinates(texture, [place.imag, place.real], mode="grid-wrap", prefilter=False)
    )


# Gives a frame's grey levels, and the point of the sample that each of its places shows.
Scene = Callable[[float, Array], tuple[Array, Array]]


def tissue(well: Well) -> Scene:
    """A patch or a whole sheet that shortens evenly or along its fibres, at once or in a wave."""
    rng = well.rng
    radius = 200 if well.has("sheet", 0.25) else between(rng, 28 if well.is_echo else 14, 42)
    centre, fibres = rng.uniform(0, 14) * heading(rng), heading(rng)
    across, strain = rng.choice([0, 1]), between(rng, 2 if well.is_echo else 0.25, 4) / min(radius, 50)
    slowness = well.rhythm.rise * rng.uniform(1, 3) / min(radius, 50) * well.has("wave", 0.3) * heading(rng)
    skin, contrast, shade = well.texture(1.3, 3.5), between(rng, 10, 35), rng.uniform(-45, 45)
    if well.is_echo:
        contrast, shade = rng.uniform(25, 40), 45
    ground = well.texture(1.5, 6) * rng.choice([0, 4, 15])

    def scene(t: float, place: Array) -> tuple[Array, Array]:
        local = (place - centre) / fibres
        pull = strain * well.rhythm.at(t - (place * np.conj(slowness)).real)
        source = centre + fibres * (local + pull * (local.real + 1j * across * local.imag))
        cover = special.ndtr(radius - np.abs(source - centre))
        return 120 + cover * (shade + contrast * seen_at(skin, source)) + (1 - cover) * seen_at(
            ground, place
        ), cover * source + (1 - cover) * place

    return scene


def embryo(well: Well) -> Scene:
    """A body that may turn, with a small heart which fills with blood that never looks the same twice."""
    rng = well.rng
    turn = rng.uniform(-1.5, 1.5) * well.has("turning", 0.6) / len(well.time)
    heart, radius, depth = rng.uniform(8, 24) * heading(rng), rng.uniform(6, 11), between(rng, 18, 50)
    if well.is_echo:
        radius, depth = rng.uniform(11, 16), 110
    skin, blood = well.texture(1.5, 4), well.texture(1.2)

    def scene(t: float, place: Array) -> tuple[Array, Array]:
        source, beat = place * np.exp(-1j * turn * t), well.rhythm.at(np.array(t))
        cover = special.ndtr(42 - np.abs(source))
        inside = special.ndtr((radius * (1 - 0.3 * beat) - np.abs(source - heart)) / 1.5)
        cells = 12 * seen_at(blood, source + 256 * rng.random() * heading(rng)) * (len(well.rhythm.peaks) > 0)
        body = 130 + (1 - inside) * 18 * seen_at(skin, source) + inside * (cells - depth)
        return cover * body + (1 - cover) * 60, cover * source + (1 - cover) * place

    return scene


def stage(well: Well) -> Array:
    """Where the dish is in each frame."""
    rng, share = well.rng, well.time / len(well.time)
    path = 0j * share
    if well.has("drift", 0.5):
        path += between(rng, 0.5, 8) * heading(rng) * share + well.walk(0.01)
        path += rng.uniform(0, 1) * heading(rng) * np.sin(2 * np.pi * rng.uniform(0.3, 2.5) * share)
    if well.has("jolt", 0.15):
        since = well.time - rng.uniform(0.2, 0.8) * len(well.time)
        path += (
            between(rng, 1, 5) * heading(rng) * (since > 0 if rng.random() < 0.5 else np.exp(-(since**2) / 2))
        )
    return np.asarray(path)


def speckled(well: Well, frames: Array, sources: Array, memory: float, depth: float) -> Array:
    """Echoes that interfere. They go with the tissue, and keep the share `memory` from frame to frame."""
    well.about.append(f"(memory {memory}, depth {depth:.1f})")

    def fresh() -> Array:
        noise = ndimage.gaussian_filter(well.rng.standard_normal((2, 144, 144)), (0, 0.9, 0.9), mode="wrap")
        return np.asarray(noise / noise.std() / 0.84)  # The spline smooths it by this much.

    echoes = fresh()
    for frame, source in zip(frames, sources, strict=True):
        echoes = memory * echoes + np.sqrt(1 - memory**2) * fresh()
        envelope = np.hypot(*(seen_at(echo, source) for echo in echoes)) / np.sqrt(np.pi / 2)
        frame *= 0.8 * (1 + depth * (envelope - 1))
    return frames


def add_floaters(well: Well, frames: Array) -> None:
    rng = well.rng
    for _ in range(rng.integers(1, 4) * well.has("bubbles", 0.35)):
        speed, radius = between(rng, 0.2, 4) * heading(rng), rng.uniform(4, 15)
        path = (
            rng.uniform(0, 35) * heading(rng) + speed * (well.time - rng.choice(well.time)) + well.walk(0.1)
        )
        for frame, centre in zip(frames, path, strict=True):
            beyond = np.abs(well.grid - centre) - radius
            frame += special.ndtr(-beyond) * (190 - frame) - 110 * np.exp(-(beyond**2) / 3)
    current = rng.uniform(0, 1) * heading(rng)
    for _ in range(rng.integers(3, 16) * well.has("debris", 0.4)):
        path = 200 * rng.random() * heading(rng) + current * well.time + well.walk(between(rng, 0.05, 0.8))
        height, width = well.size
        path = (path.real % width - width / 2) + 1j * (path.imag % height - height / 2)
        radius, shade = rng.uniform(1, 3.5), rng.choice([20, 230])
        for frame, centre in zip(frames, path, strict=True):
            frame += special.ndtr((radius - np.abs(well.grid - centre)) / 0.7) * (shade - frame)


def plainly_filmed(well: Well) -> Array:
    """Tissue, with nothing beside it but the camera's noise."""
    well.is_echo = False
    scene = tissue(well)
    frames = np.array([scene(t, well.grid)[0] for t in well.time])
    return np.asarray(
        (frames + 2 * well.rng.standard_normal(frames.shape)).clip(0, 255).round(), dtype=np.uint8
    )


def filmed(well: Well) -> Array:
    scene = embryo(well) if well.has("embryo", 0.25) else tissue(well)
    shown = [scene(t, well.grid - shift) for t, shift in zip(well.time, stage(well), strict=True)]
    frames, sources = (np.array(part) for part in zip(*shown, strict=True))
    if well.is_echo:
        frames = speckled(
            well, frames, sources, well.rng.choice([0, 0.7, 0.9, 0.97]), well.rng.uniform(0.3, 1)
        )
    add_floaters(well, frames)
    if well.has("flicker", 0.15):
        frames *= 1 + 0.04 * np.sin(2 * np.pi * well.time / between(well.rng, 3, 30))[:, None, None]
    noise = between(well.rng, 0.7, 4) * well.rng.standard_normal(frames.shape)
    return np.asarray(np.clip(np.rint(frames + noise), 0, 255), dtype=np.uint8)


def write_stack(file: Path, frames: Array, fps: float) -> None:
    tifffile.imwrite(file, frames, imagej=True, metadata={"axes": "TYX", "finterval": 1 / fps})


def write_plate(folder: Path) -> None:
    """Three rows of eight doses, from 1 nM up by half decades, of a drug that has half its effect at 50 nM.

    It raises the rate from 60 to 120 a minute. The tissue in C08 is dead.
    """
    folder.mkdir(parents=True, exist_ok=True)
    for k in range(24):
        rng, dose = np.random.default_rng(k), 10 ** (k % 8 / 2)
        period = 60 * 20 / (60 + 60 / (1 + 50 / dose)) * (1 + 0.02 * rng.standard_normal())
        peaks = np.arange(0.6 * period, 120 * (k < 23), period)
        well = Well(rng, Rhythm(20, 120, peaks, np.ones(len(peaks)), 1.2, 1.8), (64, 80))
        write_stack(folder / f"{'ABC'[k // 8]}{k % 8 + 1:02}.tif", plainly_filmed(well), 20)


def write_well(seed: int, folder: Path) -> Well:
    rng = np.random.default_rng(seed)
    well = Well(rng, drawn_rhythm(rng, beats=seed % 5 != 0))
    write_stack(folder / f"{seed}.tif", filmed(well), well.rhythm.fps)
    return well


if __name__ == "__main__":
    if len(sys.argv) == 2:
        write_plate(Path(sys.argv[1]))
        sys.exit()
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    Path(sys.argv[1]).mkdir(parents=True, exist_ok=True)
    for number in range(int(sys.argv[2]), int(sys.argv[3]) + 1):
        made = write_well(number, Path(sys.argv[1]))
        print(number, f"{made.rhythm.per_minute:.4g} a minute", *made.about)
