"""The error of paths on public clips whose motion is known. `track` turns inputs and flags into paths."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from scenes import Array
from scipy import ndimage

Tracker = Callable[..., Array]


def shift_error(track: Tracker, data: Path, sample: int) -> float:
    """The RMS error along an axis, 20 pixels or more from the border, on a series of shifts."""
    files = sorted(
        f for f in (data / f"DicChallenge/Sample{sample}").glob("*.tif") if "Reference" not in f.name
    )
    truth = np.linspace(0, 1, len(files))[:, None, None, None] * [1, -1 if sample == 1 else 1]
    return float(np.sqrt(np.mean((track(*files) - truth)[1:, 20:-20, 20:-20] ** 2)))


def fine_sine(track: Tracker, data: Path) -> tuple[float, float]:
    """The gain and the RMS error of sample 14, L5, past x = 1600, where its waves are shortest."""
    folder = data / "DicChallenge/Sample14"
    found = track(folder / "Sample14 Reference.tif", folder / "Sample14 L5 Amp0.1b.tif")[
        1, 20:-20, 1600:-20, 0
    ]
    truth = np.loadtxt(folder / "command.csv", delimiter=",")[1600 : 1600 + found.shape[1], 5]
    return float(found.mean(0) @ truth / (truth @ truth)), float(np.sqrt(np.mean((found - truth) ** 2)))


def dot_centroid(frame: Array) -> Array:
    """Of the largest dark patch that is clear of the border, as (x, y)."""
    patches, _ = ndimage.label(frame < 70)
    areas = np.bincount(patches.ravel())
    areas[[0, *patches[0], *patches[-1], *patches[:, 0], *patches[:, -1]]] = 0
    darkness = np.clip(110 - frame, 0, 70) * ndimage.binary_dilation(patches == areas.argmax(), iterations=3)
    return np.array(ndimage.center_of_mass(darkness)[::-1])


def dot_distance(track: Tracker, data: Path) -> float:
    """The RMS distance from the path of the building's black dot in frames 88 to 121."""
    clip = data / "Building/top_floor.npy"
    frames = np.load(clip)[88:122].astype(float)
    centroids = np.array([dot_centroid(frame) for frame in frames])
    x, y = centroids[0].round().astype(int)
    miss = track(clip, "--frames", "88:122")[:, y, x] - (centroids - centroids[0])
    return float(np.sqrt((miss**2).sum(-1).mean()))
