"""Folders of `track` whose paths are known in closed form, and their analysis. Vectors are x + iy."""

import json

import numpy as np
from scipy import ndimage


def save_paths(folder, motion, shape, noise=0.002, shared_over=0):
    """`motion` broadcasts to `shape`, which is (frames, height, width). Neighbours may share their noise."""
    folder.mkdir(exist_ok=True)
    motion = np.broadcast_to(np.asarray(motion, complex), shape)
    errors = np.random.default_rng(1).standard_normal((*shape, 2))
    errors = ndimage.gaussian_filter(errors, (0, shared_over, shared_over, 0), mode="wrap")
    arrays = {
        "displacement": np.stack([motion.real, motion.imag], -1) + noise * errors / errors.std(),
        "uncertainty": np.full((*shape[1:], 2), noise),
        "visible_uncertainty": np.full(shape[1:], noise * np.sqrt(2)),
        "mean": np.full(shape[1:], 0.5),
    }
    for name, array in arrays.items():
        np.save(folder / f"{name}.npy", array.astype(np.float32))
    return folder


def in_time(values):
    return np.asarray(values)[:, None, None]


def analyzed(flowsplit, folder, *flags):
    printed = flowsplit("analyze", folder, *flags).stdout
    return json.loads((folder / "analysis.json").read_text()) | {"printed": printed}
