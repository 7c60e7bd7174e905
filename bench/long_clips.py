"""Measures the command on long and large clips: peak memory, the cost of windows, and two ranks against one.

python3 bench/long_clips.py build/release/bin/flowsplit [memory] [large] [windows] [ranks]
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

MIB = 1 << 20
REPEATS = 3


def write_clip(path: Path, frames: int, height: int, width: int) -> Path:
    """A texture of waves that pans and shakes, written frame by frame."""
    rng = np.random.default_rng(1)
    frequency = np.geomspace(0.02, 1.0, 60)
    angle, phase = rng.uniform(0, 2 * np.pi, (2, len(frequency)))
    with open(path, "wb") as file:
        header = repr({"descr": "|u1", "fortran_order": False, "shape": (frames, height, width)})
        file.write(b"\x93NUMPY\x01\x00\x76\x00" + header.ljust(117).encode() + b"\n")
        for t in range(frames):
            x = np.arange(width) + 0.6 * t - 1.2 * np.sin(2 * np.pi * t / 5.3)
            y = np.arange(height) - 0.1 * t - 0.9 * np.sin(2 * np.pi * t / 3.1)
            across = np.exp(1j * (np.outer(x, frequency * np.cos(angle)) + phase))
            down = np.exp(1j * np.outer(y, frequency * np.sin(angle)))
            texture = np.hstack([down.real, -down.imag]) @ np.hstack([across.real, across.imag]).T
            frame = 128 + 7 * texture + rng.standard_normal((height, width))
            file.write(frame.clip(0, 255).round().astype(np.uint8).tobytes())
    return path


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_bytes: int
    report: dict[str, Any]


@dataclass(frozen=True)
class Bench:
    program: str
    folder: Path

    def clip(self, frames: int, height: int, width: int) -> Path:
        return write_clip(self.folder / "clip.npy", frames, height, width)

    def run(self, clip: Path, *flags: str, launcher: Sequence[str] = ()) -> Run:
        """One whole run of the command, from its start to its result on the disk."""
        with tempfile.TemporaryDirectory(dir=self.folder) as scratch:
            usage, result = Path(scratch, "usage"), Path(scratch, "result")
            command = [*launcher, self.program, "decompose", str(clip), "-o", str(result), "--quiet", *flags]
            subprocess.run(["/usr/bin/time", "-o", str(usage), "-f", "%e %M", *command], check=True)
            seconds, kibibytes = usage.read_text().split()
            return Run(
                float(seconds), 1024 * int(kibibytes), json.loads((result / "report.json").read_text())
            )


def fastest(first: Callable[[], Run], second: Callable[[], Run]) -> tuple[float, float]:
    """The best times of two runs, taken in turns so that both meet the same machine."""
    rounds = [(first().seconds, second().seconds) for _ in range(REPEATS)]
    return min(a for a, _ in rounds), min(b for _, b in rounds)


def memory(bench: Bench) -> None:
    short, long = (
        bench.run(bench.clip(frames, 96, 128), "--memory=256M").peak_bytes for frames in (300, 3000)
    )
    print(f"128x96, --memory 256M: peak {short / MIB:.0f} MiB at 300 frames, {long / MIB:.0f} MiB at 3000")


def large(bench: Bench) -> None:
    run = bench.run(bench.clip(120, 1080, 1920), "--memory=4G")
    tiles = [window["tiles"] for window in run.report["windows"]]
    cost = 1e9 * run.seconds / (119 * 1080 * 1920)
    print(f"120 frames of 1920x1080, --memory 4G: peak {run.peak_bytes / MIB:.0f} MiB, tiles {tiles},")
    solving = run.report["solve_seconds"]
    print(f"    {run.seconds:.0f} s ({solving:.0f} s solving), {cost:.0f} ns per pixel and field")


def windows(bench: Bench) -> None:
    clip = bench.clip(200, 144, 192)
    for model in ("coherent", "paper"):
        flags = (f"--model={model}", "--write=npy")
        whole, windowed = fastest(
            partial(bench.run, clip, *flags), partial(bench.run, clip, *flags, "--window=64")
        )
        print(
            f"200 frames, {model}: whole {whole:.2f} s, in windows {windowed:.2f} s, {windowed / whole:.2f}x"
        )


def ranks(bench: Bench) -> None:
    if os.geteuid() == 0:
        os.environ.update(OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1")
    run = partial(bench.run, bench.clip(2000, 96, 128), "--window=64", "--threads=1")
    one, two = fastest(run, partial(run, launcher=["mpirun", "--oversubscribe", "-n", "2"]))
    print(f"2000 frames, one thread a rank: one {one:.1f} s, two {two:.1f} s, {one / two:.2f} times as fast")


def main() -> None:
    parts = {part.__name__: part for part in (memory, large, windows, ranks)}
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(parts):
        sys.exit(__doc__)
    # Beside the program, since /tmp may be held in memory and the large result takes 4 GB.
    with tempfile.TemporaryDirectory(dir=Path(sys.argv[1]).parent) as folder:
        for name in sys.argv[2:] or parts:
            parts[name](Bench(sys.argv[1], Path(folder)))


if __name__ == "__main__":
    main()
