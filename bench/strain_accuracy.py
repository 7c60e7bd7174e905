"""Runs `flowsplit track` and `strain` with no flags on specimens with known strain, and prints the errors.

    strain_accuracy.py FLOWSPLIT SHARED_DIR WORK_DIR [NAME ...]

Each specimen and its result stay in WORK_DIR/NAME, where other scorers can read them. If SHARED_DIR has the
public clips in data/, Middlebury's photographs are the textures. An error is the RMS over all frames at 200
fixed points, less the worst tenth of the points, and a NaN counts as worst. It is set beside the median of
the stated uncertainty.
"""

import dataclasses
import subprocess
import sys
from pathlib import Path

import numpy as np
from deformations import HELD_OUT, SPECIMENS, render
from scenes import Array
from track_accuracy import PathJudge


def trimmed_rms(miss: Array) -> float:
    """Of frames x points x components."""
    squares = np.sort(np.nan_to_num((miss[1:].astype(float) ** 2).sum(-1).mean(0), nan=1e6))
    return float(np.sqrt(squares[: len(squares) * 9 // 10].mean()))


def figures(folder: Path) -> str:
    regions = np.load(folder / "regions.npy")
    y, x = 4 * np.random.default_rng(0).permutation(np.argwhere(regions[::4, ::4] == 1))[:200].T
    text = ""
    for truth, found, stated in (
        ("truth", "displacement", "uncertainty"),
        ("strain", "strain", "strain_uncertainty"),
    ):
        error = trimmed_rms(
            np.load(folder / f"paths/{found}.npy")[:, y, x] - np.load(folder / f"{truth}.npy")[:, y, x]
        )
        deviation = np.median(np.linalg.norm(np.load(folder / f"paths/{stated}.npy")[y, x], axis=-1))
        text += f"{error:10.5f}{error / deviation:13.2f}"
    return text


if __name__ == "__main__":
    specimens = SPECIMENS | HELD_OUT
    if len(sys.argv) < 4 or not set(sys.argv[4:]) <= set(specimens):
        sys.exit(f"{__doc__}\nSpecimens: {' '.join(specimens)}")
    program, shared, work = (Path(word).resolve() for word in sys.argv[1:4])
    print(f"{'':<12}{'pixels':>10}{'over stated':>13}{'strain':>10}{'over stated':>13}")
    for name in sys.argv[4:] or specimens:
        judge = PathJudge(program, shared / "data", work / name)
        if not (judge.work / "regions.npy").exists():
            judge.work.mkdir(parents=True, exist_ok=True)
            back, front = map(judge.photographed, specimens[name].textures)
            for part, array in render(dataclasses.replace(specimens[name], textures=(back, front))).items():
                np.save(judge.work / f"{part}.npy", array)
        judge.track(judge.work / "frames.npy")
        words: list[Path | str] = [program, "strain", judge.work / "paths", "--write", "npy", "--quiet"]
        subprocess.run(words, check=True, stdout=subprocess.DEVNULL)
        print(f"{name:<12}{figures(judge.work)}", flush=True)
