"""Scores the modes of `flowsplit analyze`, and prints the figures of docs/modes.md.

    modes_accuracy.py FLOWSPLIT [bars | still | coded]

`bars` analyses 200 seeded histories, and counts how often the truth is within two stated uncertainties.
`still` tracks 100 clips in which nothing moves, a third of them H.264, and counts their modes.
`coded` compares the shapes of bodies under H.264 with the truth, beside a plain fit to their paths.
"""

import json
import subprocess
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from os import cpu_count
from pathlib import Path
from typing import Any

import numpy as np
import structures
from motions import bar, cantilever, disc, rigid
from scenes import Array
from scipy import ndimage, signal

KINDS = ("random", "random", "decay", "steady")
SIDE = 4  # of the picture, whose pixels all move alike

CODED_PERIOD = 13.1
CODED = {
    "block": structures.Structure(bar(170, 120), rigid((0.03, 0.15, CODED_PERIOD)), textures=(21, 22)),
    "disc": structures.Structure(disc(70), rigid((0.2, 0.1, CODED_PERIOD)), textures=(23, 24)),
    "plank": structures.Structure(bar(220, 70), cantilever(220, (0.3, CODED_PERIOD)), textures=(25, 26)),
    "wave": structures.Structure(
        bar(220, 70), cantilever(220, (0, 30), (0.25, CODED_PERIOD)), textures=(27, 28)
    ),
    "rod": structures.Structure(bar(200, 9), cantilever(200, (0, 30), (0.3, CODED_PERIOD))),
}


@dataclass(frozen=True)
class History:
    kind: str
    period: float
    damping: float
    values: Array


def drawn(seed: int) -> History:
    """A random mode lasts 8 to 40 times as long as a free decay takes to fall by e."""
    rng = np.random.default_rng(seed)
    kind, period, damping = KINDS[seed % len(KINDS)], rng.uniform(4, 16), rng.uniform(0.01, 0.04)
    rate = 2 * np.pi / period * (1j - damping / np.sqrt(1 - damping**2))
    if kind == "random":
        pole, frames = np.exp(rate), int(rng.uniform(8, 40) / -rate.real)
        forced = signal.lfilter([1], [1, -2 * pole.real, abs(pole) ** 2], rng.standard_normal(frames + 2000))
        return History(kind, period, damping, forced[2000:] / forced.std())
    time = np.arange(rng.integers(200, 600))
    if kind == "steady":
        return History(kind, period, 0, np.sin(rate.imag * time + rng.uniform(0, 7)))
    blows = rng.permutation(np.arange(0, len(time) - 60, 50))[: rng.integers(1, 4)]
    rings = [rng.uniform(2, 4) * np.exp(rate * np.maximum(time - blow, 0)).imag for blow in blows]
    return History(kind, period, damping, np.sum(rings, axis=0))


def modes_of(program: Path, folder: Path) -> list[dict[str, Any]]:
    subprocess.run([program, "analyze", folder, "--threads", "1"], check=True, capture_output=True)
    return list(json.loads((folder / "analysis.json").read_text())["modes"])


def encode(frames: Array, clip: Path, settings: str) -> None:
    source = f"ffmpeg -v error -f rawvideo -pix_fmt gray -s {frames.shape[2]}x{frames.shape[1]} -r 30 -i -"
    words = f"{source} -pix_fmt yuv420p -c:v libx264 {settings}".split()
    subprocess.run([*words, clip], input=frames.tobytes(), check=True)


def tracked(program: Path, clip: Path) -> Path:
    folder = clip.with_name("paths")
    words: list[Path | str] = [program, "track", clip, "-o", folder, "--write", "npy", "--threads", "1"]
    subprocess.run(words, check=True, capture_output=True)
    return folder


def judged(program: Path, seed: int) -> dict[str, bool]:
    """The pixels share most of their noise, as those of a tracker do."""
    history, rng = drawn(seed), np.random.default_rng([seed, 1])
    noise, frames = 10 ** rng.uniform(-1.7, -0.7), len(history.values)
    errors = rng.standard_normal((frames, 1, 1, 2)) + 0.3 * rng.standard_normal((frames, SIDE, SIDE, 2))
    arrays = {
        "displacement": history.values[:, None, None, None] * [0.6, 0.8] + noise * errors,
        "uncertainty": np.full((SIDE, SIDE, 2), noise),
        "visible_uncertainty": np.full((SIDE, SIDE), noise * np.sqrt(2)),
        "mean": np.full((SIDE, SIDE), 0.5),
    }
    with tempfile.TemporaryDirectory() as scratch:
        for name, array in arrays.items():
            np.save(Path(scratch, f"{name}.npy"), array.astype(np.float32))
        found = modes_of(program, Path(scratch))
    verdicts = {"listed once": len(found) == 1}
    for mode in found[:1]:
        verdicts["of the right kind"] = mode["kind"] == history.kind
        for key, truth in ("period", history.period), ("damping", history.damping):
            if mode[key] is not None:
                verdicts[f"{key} within two"] = abs(mode[key] - truth) <= 2 * mode[f"{key}_uncertainty"]
    return verdicts


def still_modes(program: Path, seed: int) -> int:
    rng = np.random.default_rng(seed)
    texture = ndimage.gaussian_filter(rng.standard_normal((48, 64)), rng.uniform(1, 3))
    shape = (int(rng.integers(60, 600)), *texture.shape)
    levels = 128 + rng.uniform(10, 40) * texture / texture.std() + rng.normal(0, rng.uniform(1, 6), shape)
    frames = levels.clip(0, 255).round().astype(np.uint8)
    with tempfile.TemporaryDirectory() as scratch:
        clip = Path(scratch, "clip.npy" if seed % 3 else "clip.mp4")
        if seed % 3:
            np.save(clip, frames)
        else:
            encode(frames, clip, f"-crf {rng.integers(16, 29)} -g {rng.choice([12, 30, 250])}")
        return len(modes_of(program, tracked(program, clip)))


def coded_shape(program: Path, name: str) -> str:
    frames, truth, _ = structures.render(replace(CODED[name], size=(160, 192, 256)))
    turns = 2 * np.pi * np.arange(len(frames)) / CODED_PERIOD
    fit = np.array([1, 1j, 0]) @ np.linalg.pinv(np.c_[np.cos(turns), -np.sin(turns), np.ones_like(turns)])
    with tempfile.TemporaryDirectory() as scratch:
        encode(frames, clip := Path(scratch, "clip.mp4"), "-crf 18")
        folder = tracked(program, clip)
        periods = np.array([mode["period"] for mode in modes_of(program, folder)])
        found = np.load(folder / "modes.npy")[np.argmin(abs(periods - CODED_PERIOD))]
        plain = np.tensordot(fit, np.load(folder / "displacement.npy"), 1)
    true = np.tensordot(fit, truth, 1)
    on = np.linalg.norm(true, axis=-1) > 1e-6
    off, line = ndimage.distance_transform_edt(~on) > 4, f"{name:<8}"
    for label, shape in ("plain", np.nan_to_num(plain)), ("mode", np.nan_to_num(found)):
        along, size = abs(np.vdot(true, shape)), np.linalg.norm(true)
        assurance = (along / size / np.linalg.norm(shape[on])) ** 2
        leak = np.linalg.norm(shape[off]) / size * np.sqrt(on.sum() / off.sum())
        line += f" | {label}: MAC {assurance:.3f}, size {along / size**2:.2f}, on the ground {leak:.3f}"
    return line


def print_bars(program: Path, pool: ThreadPoolExecutor) -> None:
    counts: dict[tuple[str, str], list[bool]] = defaultdict(list)
    for seed, verdicts in enumerate(pool.map(partial(judged, program), range(200))):
        for name, holds in verdicts.items():
            for group in KINDS[seed % len(KINDS)], "all":
                counts[group, name].append(holds)
    for (group, name), all_of in sorted(counts.items()):
        print(f"{group:<8}{name:<20}{sum(all_of):4} of {len(all_of)}")


def print_still(program: Path, pool: ThreadPoolExecutor) -> None:
    counts = list(pool.map(partial(still_modes, program), range(100)))
    print(f"{sum(counts)} modes in {len(counts)} still clips; seeds {np.flatnonzero(counts).tolist()}")


def print_coded(program: Path, pool: ThreadPoolExecutor) -> None:
    print(*pool.map(partial(coded_shape, program), CODED), sep="\n")


if __name__ == "__main__":
    parts = {"bars": print_bars, "still": print_still, "coded": print_coded}
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(parts):
        sys.exit(__doc__)
    with ThreadPoolExecutor(cpu_count()) as workers:
        for part in sys.argv[2:] or parts:
            parts[part](Path(sys.argv[1]).resolve(), workers)
