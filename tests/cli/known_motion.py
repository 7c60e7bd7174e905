"""Clips and result folders whose motion is known in closed form. Vectors are x + iy."""

import numpy as np
import scenes


def wave(amplitude, period, frames):
    return amplitude * np.sin(2 * np.pi * np.arange(frames) / period + 0.7)


def shifted_clip(shifts, height=40, width=48):
    """A smooth pattern with values from 0 to 1, moved as a whole by each of `shifts`."""
    shifts = np.asarray(shifts)[:, None, None]
    y, x = np.arange(height)[:, None] - shifts.imag, np.arange(width) - shifts.real
    return 0.5 + 0.15 * (np.sin(0.5 * x) + np.sin(0.4 * y) + np.sin(0.3 * (x + y)))


def measured_shifts(clip, margin=8):
    """The shifts of such a clip, from the phases of its first two waves."""
    y, x = np.mgrid[margin : clip.shape[1] - margin, margin : clip.shape[2] - margin].reshape(2, -1)
    waves = [f(angle) for angle in (0.5 * x, 0.4 * y, 0.3 * (x + y)) for f in (np.sin, np.cos)]
    fit = np.linalg.lstsq(np.transpose([*waves, x * 0 + 1]), clip[:, y, x].T.astype(float), rcond=None)[0]
    return np.unwrap(np.arctan2(-fit[1], fit[0])) / 0.5 + 1j * np.unwrap(np.arctan2(-fit[3], fit[2])) / 0.4


def save_result(folder, steady, oscillating, shape, dtype=np.float32):
    """Each part is anything that broadcasts to `shape`, which is (fields, height, width)."""
    folder.mkdir(exist_ok=True)
    for name, part in ("steady", steady), ("oscillating", oscillating):
        part = np.broadcast_to(np.asarray(part, complex), shape)
        np.save(folder / f"{name}.npy", np.stack([part.real, part.imag], -1).astype(dtype))
    return folder


def steps(positions):
    return np.diff(positions)[:, None, None]


def saved_scene(name, folder):
    """Renders one of the benchmark's scenes, and returns the path of its frames."""
    scenes.save(scenes.SCENES[name], folder / name)
    return folder / name / "frames.npy"
