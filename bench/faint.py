"""Measures how much of a faint swing is kept, and the split of real footage with a known shake added.

    faint.py FLOWSPLIT SHARED_DIR

Without SHARED_DIR/data, only the generated texture is measured.
"""

import sys
import tempfile
from pathlib import Path

import cv2
import numpy as np
import scenes
import score
from accuracy import Judge
from scenes import Array
from scipy import ndimage


def kept_share(judge: Judge, back: int | Path, front: int | Path) -> float:
    """Of a square of 40 pixels that swings by 0.05 pixels every 6 frames, in 2 grey levels of noise."""
    grid = np.stack(np.meshgrid(np.arange(160) - 79.5, np.arange(120) - 59.5), -1)
    ground, square = scenes.sample(scenes.load_texture(back), grid), scenes.load_texture(front)
    swing = 0.05 * np.sin(2 * np.pi * np.arange(41) / 6)
    frames = []
    for shift in swing:
        local = grid - (shift, 0)
        cover = np.clip(20.5 - np.abs(local).max(-1), 0, 1)
        frames.append(ground + cover * (scenes.sample(square, local) - ground))
    noisy = np.random.default_rng(1).normal(255 * np.array(frames), 2).clip(0, 255)
    found = judge.split(noisy.round().astype(np.uint8))[1][:, 40:80, 60:100, 0].mean((1, 2))
    return float(found @ np.diff(swing) / np.sum(np.diff(swing) ** 2))


def shaken_error(judge: Judge, files: list[Path], crop: tuple[slice, slice]) -> float:
    """The error of the two parts where a fixed camera's picture is still, over DeepFlow's best."""
    still = np.stack([np.asarray(cv2.imread(str(file), cv2.IMREAD_GRAYSCALE), float)[crop] for file in files])
    change = ndimage.gaussian_filter(still - still.mean((1, 2), keepdims=True), (0, 1, 1)).std(0)
    background = ~ndimage.binary_dilation(change > 3 * np.median(change), iterations=6)[6:-6, 6:-6]
    turns = 2 * np.pi * np.arange(len(still))
    shake = np.stack([1.2 * np.sin(turns / 5.3), 0.8 * np.sin(turns / 3.7 + 1)], 1)
    moved = [ndimage.shift(f, xy[::-1], order=5, mode="mirror") for f, xy in zip(still, shake, strict=True)]
    frames = np.array(moved)[:, 6:-6, 6:-6].clip(0, 255).round().astype(np.uint8)

    def error(steady: Array, oscillating: Array) -> float:
        wrong = steady[:, background], oscillating[:, background] - np.diff(shake, axis=0)[:, None]
        return float(sum(np.linalg.norm(part, axis=-1).mean() for part in wrong))

    flow = score.pairwise_flow("DeepFlow", frames)
    lows = (ndimage.gaussian_filter1d(flow, width, axis=0) for width in score.FILTER_WIDTHS)
    return error(*judge.split(frames)) / min(error(low, flow - low) for low in lows)


def main(program: Path, shared: Path) -> None:
    with tempfile.TemporaryDirectory() as work:
        judge = Judge(program, shared, Path(work))
        print(f"kept, generated texture: {kept_share(judge, 1, 2):.2f}")
        if not judge.data.is_dir():
            return
        for back, front in ("Grove2", "Hydrangea"), ("Hydrangea", "RubberWhale"):
            print(f"kept, {front} on {back}: {kept_share(judge, *judge.photographs(back, front)):.2f}")
        for name, crop in ("Taxi", np.s_[1:, :]), ("MedakaHeart", np.s_[150:330, 330:570]):
            files = sorted((judge.data / name).iterdir())[:41]
            print(f"{name}, shaken, over DeepFlow: {shaken_error(judge, files, crop):.2f}")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))
