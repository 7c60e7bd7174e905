"""Paths and clips whose strain is known in closed form."""

import json

import numpy as np


def turned(angle):
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])


def along(angle, first, second):
    """The symmetric tensor with these principal values, of which the first is at `angle`."""
    return turned(angle) @ np.diag([first, second]) @ turned(-angle)


def components(tensor):
    return np.array([tensor[0, 0], tensor[1, 1], tensor[0, 1]])


def grid(height, width):
    return np.stack(np.meshgrid(np.arange(width), np.arange(height)), -1).astype(float)


def affine_paths(gradients, height=40, width=56):
    """Each frame is deformed about the middle of the picture by one of `gradients`."""
    offsets = grid(height, width) - [width // 2, height // 2]
    return np.stack([offsets @ gradient.T - offsets for gradient in gradients])


def save_paths(folder, displacement, mean=0.5, error=0.002):
    """A result of `track` without a clip."""
    size = displacement.shape[1:3]
    arrays = {
        "displacement": displacement,
        "uncertainty": np.full((*size, 2), error),
        "visible_uncertainty": np.full(size, error),
        "mean": np.broadcast_to(mean, size),
    }
    folder.mkdir(exist_ok=True)
    for name, array in arrays.items():
        np.save(folder / f"{name}.npy", array.astype(np.float32))
    report = {"format": 1, "kind": "track", "files": [f"{name}.npy" for name in arrays]}
    (folder / "report.json").write_text(json.dumps(report))
    return folder


def torn_paths(frames=5):
    """Of 56 x 40. In the last frame x has stretched by 5%, and the columns from 28 on are 6 pixels
    farther right. The square of 8 at (8, 16) is never known."""
    shares = np.linspace(0, 1, frames)[:, None, None]
    paths = affine_paths([np.diag([1 + 0.05 * share, 1]) for share in shares.flat])
    paths[:, :, 28:, 0] += 6 * shares
    paths[:, 16:24, 8:16] = np.nan
    return paths


def stretched_clip(stretches, height=64, width=80):
    """Waves that are stretched along x about the middle of the picture."""
    rng = np.random.default_rng(3)
    y, x = np.mgrid[:height, :width]
    x = (x - width // 2) / np.asarray(stretches)[:, None, None]
    waves = zip(rng.uniform(0.3, 1, 24), *rng.uniform(0, 2 * np.pi, (2, 24)), strict=True)
    pattern = sum(np.sin(k * (np.cos(angle) * x + np.sin(angle) * y) + phase) for k, angle, phase in waves)
    return np.clip(128 + 12 * pattern, 0, 255).round().astype(np.uint8)
