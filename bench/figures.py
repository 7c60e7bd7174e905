"""Runs the walk-throughs of docs/measuring.md and docs/batch.md, and draws their figures.

figures.py FLOWSPLIT PLOT_DIR
"""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import structures
import wells
from scenes import Array


def measure(program: Path, work: Path, name: str, fps: str, *flags: str) -> Path:
    structures.save(structures.STRUCTURES[name], work / name)
    result = work / name / "result"
    subprocess.run(
        [str(program), "track", str(work / name / "frames.npy"), "--fps", fps, "-o", str(result)], check=True
    )
    subprocess.run([str(program), "analyze", str(result), *flags], check=True)
    return result


def table(path: Path) -> Array:
    return np.genfromtxt(path, delimiter=",", names=True)


def overlay(axes: plt.Axes, result: Path, values: Array, title: str, unit: str) -> None:
    """A map over the mean picture, fading out where it is small."""
    axes.imshow(np.load(result / "mean.npy"), cmap="gray")
    opacity = np.clip(5 * np.nan_to_num(values / np.nanmax(values)), 0, 0.85)
    plt.colorbar(axes.imshow(values, cmap="plasma", alpha=opacity), ax=axes, label=unit, shrink=0.8)
    axes.set(title=title, xticks=[], yticks=[])


def draw_part(result: Path, file: Path) -> None:
    figure, axes = plt.subplots(1, 3, figsize=(12, 2.5), layout="constrained")
    tip = table(result / "regions.csv")
    axes[0].plot(1000 * tip["seconds"], tip["dy"])
    axes[0].set(title="The tip", xlabel="ms", ylabel="mm")
    found = json.loads((result / "analysis.json").read_text())
    for panel, mode, shape in zip(axes[1:], found["modes"], np.load(result / "modes.npy"), strict=True):
        title = f"{mode['hertz']:.0f} Hz, damping {mode['damping']:.3f}"
        overlay(panel, result, found["pixel_size"] * np.abs(shape[..., 1]), title, "mm")
    figure.savefig(file, dpi=80)


def draw_tissue(result: Path, file: Path) -> None:
    figure, axes = plt.subplots(1, 2, figsize=(9, 2.5), layout="constrained")
    path, beats = table(result / "regions.csv"), table(result / "beats.csv")
    axes[0].plot(path["seconds"], -path["path_x"], beats["seconds"], beats["peak"], "o")
    axes[0].set(title="The region, and its beats", xlabel="s", ylabel="µm")
    overlay(axes[1], result, 4 * np.load(result / "amplitude.npy"), "Amplitude", "µm")
    figure.savefig(file, dpi=80)


def draw_doses(program: Path, work: Path, file: Path) -> None:
    """The page's own code draws it."""
    wells.write_plate(work / "wells")
    subprocess.run([str(program), "batch", "wells", "-o", "plate", "--pixel-size=2um"], cwd=work, check=True)
    page = (Path(__file__).parents[1] / "docs/batch.md").read_text()
    subprocess.run(
        [sys.executable, "-c", re.findall(r"```python\n(.*?)```", page, re.DOTALL)[0]], cwd=work, check=True
    )
    file.write_bytes((work / "doses.png").read_bytes())


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    command, plots = Path(sys.argv[1]), Path(sys.argv[2])
    with tempfile.TemporaryDirectory() as scratch:
        part = measure(
            command, Path(scratch), "ring-down", "4800", "--pixel-size=0.12mm", "--region=130,48,8,8"
        )
        draw_part(part, plots / "part.png")
        tissue = measure(command, Path(scratch), "tissue", "30", "--pixel-size=4um", "--region=104,44,8,8")
        draw_tissue(tissue, plots / "tissue.png")
        draw_doses(command.resolve(), Path(scratch), plots / "doses.png")
