"""Recordings drawn at random, of any length and with things going on beside what is measured."""

import subprocess
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from motions import Motion, Outline, bar, beating, cantilever, disc, random_waves, rigid, standing
from scenes import Array, sample
from scipy import ndimage, special
from score_paths import Score
from structures import Structure, Surface, draw, film, surface

Random = np.random.Generator
HEIGHT, WIDTH = 88, 128
GRID = np.stack(np.meshgrid(np.arange(WIDTH) - WIDTH / 2, np.arange(HEIGHT) - HEIGHT / 2), -1)
NEAR = 6  # pixels from something in front, within which a point is not scored


@dataclass
class Recording:
    frames: Array
    truth: Score
    clear: Array  # frames x points: nothing is in front of the point, or near it
    about: list[str]


@dataclass
class Take:
    """A recording whose frames have no noise yet, with what its troubles are drawn from."""

    recording: Recording
    surfaces: Sequence[Surface]
    rng: Random

    def ramp(self, share: float) -> Array:
        """From 0 to 1 over this share of the frames, somewhere in the clip."""
        time = np.arange(len(self.recording.frames)) / len(self.recording.frames)
        return np.asarray(np.clip((time - self.rng.uniform(0.1, 0.7)) / share, 0, 1))

    def cover(self, depth: Outline, centres: Array, skin: Surface) -> None:
        """Puts a thing in front. `depth` is the distance inside it, and `centres` its place in each frame."""
        texture, frames, truth = surface(skin, self.rng), self.recording.frames, self.recording.truth
        for t, centre in enumerate(centres):
            if (share := special.ndtr(depth(GRID - centre) / 0.7)).max() > 0.01:
                frames[t] += share * (sample(texture, GRID - centre + 90) - frames[t])
            self.recording.clear[t] &= (
                depth(GRID[truth.rows, truth.columns] + truth.truth[t] - centre) < -NEAR
            )


def between(rng: Random, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def passer_by(take: Take) -> None:
    count = len(take.recording.frames)
    x = (take.ramp(min(between(take.rng, 25, 120) / count, 1 / 4)) - 0.5) * (WIDTH + 70)
    take.cover(bar(take.rng.uniform(14, 36), 400), np.stack([x, 2 * np.sin(x / 9)], -1), take.surfaces[2])


def door(take: Take) -> None:
    x = WIDTH / 2 + 74 + 19 * take.ramp(1 / 4)
    take.cover(bar(200, 56), np.stack([x, 0 * x - 10], -1), take.surfaces[3])


def shadow(take: Take) -> None:
    edge = (take.ramp(1 / 3)[:, None, None] - 0.5) * 1.6 * WIDTH
    take.recording.frames *= 1 - 0.45 * special.ndtr((edge - GRID @ (0.9, 0.4)) / between(take.rng, 3, 12))


def exposure(take: Take) -> None:
    frames = take.recording.frames
    frames[:] = np.maximum(frames, 0) ** (1 + 0.3 * take.ramp(8 / len(frames))[:, None, None])
    frames *= np.linspace(1, take.rng.uniform(0.4, 0.8), len(frames))[:, None, None]


def focus(take: Take) -> None:
    for frame, blur in zip(take.recording.frames, 1.4 * take.ramp(1 / 4), strict=True):
        frame[:] = ndimage.gaussian_filter(frame, blur)


def dirty_lens(take: Take) -> None:
    """A vignette, and three specks of dust."""
    specks = take.rng.uniform(-0.4, 0.4, (3, 2)) * (WIDTH, HEIGHT)
    shade = 0.3 * np.exp(-((GRID[..., None, :] - specks) ** 2).sum(-1) / 8).sum(-1)
    take.recording.frames *= (1 - shade) * np.exp(-(GRID**2).sum(-1) / WIDTH**2 * 2)


TROUBLES: tuple[Callable[[Take], None], ...] = (passer_by, door, shadow, exposure, focus)


def h264(frames: Array, quality: int) -> Array:
    def convert(words: str, data: bytes) -> bytes:
        command = ["ffmpeg", "-v", "error", *words.split()]
        return subprocess.run(command, input=data, capture_output=True, check=True).stdout

    raw = f"-f rawvideo -pix_fmt gray -s {WIDTH}x{HEIGHT}"
    coded = convert(f"{raw} -i - -c:v libx264 -threads 1 -g 30 -crf {quality} -f h264 -", frames.tobytes())
    return np.frombuffer(convert(f"-f h264 -i - {raw} -", coded), np.uint8).reshape(frames.shape)


def from_frame(start: int, motion: Motion) -> Motion:
    return lambda points, t: motion(points, max(t - start, 0))


def subject(rng: Random, count: int, surfaces: Sequence[Surface]) -> tuple[str, Structure]:
    size, period = between(rng, 0.1, 5), between(rng, 6, min(90, count / 3))
    choices: list[Surface] = [*surfaces, "speckle"]
    back, front = (choices[k] for k in rng.permutation(len(choices))[:2])
    beats = np.cumsum(period * rng.uniform(1.5, 2.5, int(count / period))) - period
    kinds = {
        "beam": Structure(
            bar(104, rng.uniform(6, 16)), cantilever(104, (size, period), (size / 10, period / 2.7))
        ),
        "disc": Structure(disc(rng.uniform(10, 20)), rigid((2 * size, size, period), (0, size / 10, 4.3))),
        "plate": Structure(back=standing((size / 5, period, 170, 140), (size / 25, period / 2.3, 60, 70))),
        "tissue": Structure(back=beating(size, 26, tuple(beats), period / 5, 8)),
        "neurons": Structure(
            back=random_waves(min(size, 2), 260, 2, 6, int(rng.integers(999))),
            flashes=True,
            photons=between(rng, 8, 60),
        ),
    }
    kind = str(rng.choice(list(kinds), p=(0.3, 0.2, 0.15, 0.2, 0.15)))
    textures = ("cells" if kind == "neurons" else back, front)
    scene = replace(kinds[kind], textures=textures, noise=between(rng, 1, 5), size=(count, HEIGHT, WIDTH))
    return f"{kind} of {size:.2f} px", scene


def record(
    seed: int,
    surfaces: Sequence[Surface],
    troubles: Sequence[Callable[[Take], None]] = TROUBLES,
    longest: int = 1400,
) -> Recording:
    """It needs four surfaces. Each trouble comes to one recording in five."""
    rng = np.random.default_rng(seed)
    count = int(between(rng, 60, longest))
    name, scene = subject(rng, count, surfaces)
    about = [f"{count} frames", name]
    if rng.uniform() < 0.25:
        start = int(rng.uniform(0.3, 0.6) * count)
        scene = replace(scene, front=from_frame(start, scene.front), back=from_frame(start, scene.back))
        about.append("late start")
    if rng.uniform() < 0.25:
        scene = replace(scene, camera=random_waves(between(rng, 0.3, 2.5), 3000, 4, 6, seed))
        about.append("shake")
    frames, paths, regions = draw(scene, rng)
    truth = Score(paths, regions)
    recording = Recording(frames, truth, np.ones(truth.truth.shape[:2], bool), about)
    for trouble in troubles:
        if rng.uniform() < 0.2:
            trouble(Take(recording, surfaces, rng))
            about.append(trouble.__name__)
    recording.frames = film(recording.frames, scene, rng)
    if rng.uniform() < 0.3 and not scene.photons:
        recording.frames = h264(recording.frames, quality := int(rng.integers(17, 26)))
        about.append(f"H.264 at {quality}")
    return recording
