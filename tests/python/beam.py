"""A clip whose motion is known."""

import numpy as np

PERIOD, AMPLITUDE, DAMPING = 8, 0.3, 0.02


def swing(frames):
    """Along y, in pixels."""
    angle = 2 * np.pi * np.arange(frames) / PERIOD
    return AMPLITUDE * np.exp(-DAMPING * angle) * np.sin(angle)


def ringing_beam(frames=48, height=36, width=44):
    """8-bit frames of a sum of waves that rings up and down."""
    rng = np.random.default_rng(1)
    x, y = np.arange(width), np.arange(height)[:, None] - swing(frames)[:, None, None]
    clip = np.zeros((frames, height, width))
    for frequency in np.geomspace(0.1, 1.0, 20):
        angle, phase = rng.uniform(0, 2 * np.pi, 2)
        clip += np.sin(frequency * (np.cos(angle) * x + np.sin(angle) * y) + phase)
    return np.clip(128 + 11 * clip + rng.normal(0, 1, clip.shape), 0, 255).round().astype(np.uint8)


def same_bits(a, b):
    return a.dtype == b.dtype and a.shape == b.shape and a.tobytes() == b.tobytes()
