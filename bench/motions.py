"""Outlines and motions in closed form, for structures.py. Points are (x, y) from the centre."""

from collections.abc import Callable

import numpy as np
from scenes import Array
from scipy import ndimage, signal

Motion = Callable[[Array, int], Array]  # (material points, frame) -> displacement
Outline = Callable[[Array], Array]  # the distance inside an object


def still(xy: Array, t: int) -> Array:
    return np.zeros_like(xy)


def vertical(v: Array) -> Array:
    return np.stack([np.zeros_like(v), v], -1)


def bar(length: float, thickness: float, slope: float = 0) -> Outline:
    return lambda p: np.minimum(
        length / 2 - np.abs(p[..., 0]), thickness / 2 - np.abs(p[..., 1] - slope * p[..., 0])
    )


def disc(radius: float) -> Outline:
    return lambda p: radius - np.hypot(p[..., 0], p[..., 1])


def cantilever(length: float, *modes: tuple[float, float], decay: float = 0) -> Motion:
    """Euler-Bernoulli modes, as (amplitude at the tip, period). `decay` is the damping ratio."""

    def motion(xy: Array, t: int) -> Array:
        s = np.clip(xy[..., 0] / length + 0.5, 0, 1.05)
        v = np.zeros_like(s)
        for k, (amplitude, period) in zip((1.8751, 4.6941, 7.8548), modes, strict=False):
            ratio = (np.cosh(k) + np.cos(k)) / (np.sinh(k) + np.sin(k))
            shape = (np.cosh(k * s) - np.cos(k * s) - ratio * (np.sinh(k * s) - np.sin(k * s))) / 2
            angle = 2 * np.pi * t / period
            v = v + amplitude * shape * np.sin(angle + k) * np.exp(-decay * angle)
        return vertical(v)

    return motion


def shaken_span(length: float, frames: int, *modes: tuple[float, float, float]) -> Motion:
    """The modes of a span on two supports under a white force, as (RMS, period, damping ratio)."""
    rng, histories = np.random.default_rng(1), []
    for rms, period, damping in modes:
        pole = np.exp(2 * np.pi / period * (1j - damping))
        forced = signal.lfilter([1], [1, -2 * pole.real, abs(pole) ** 2], rng.standard_normal(2 * frames))
        histories.append(rms * forced[frames:] / forced[frames:].std())
    sizes, orders = np.transpose(histories), np.arange(1, len(modes) + 1)
    return lambda p, t: vertical(np.sin(np.pi * orders * (p[..., :1] / length + 0.5)) @ sizes[t])


def standing(*waves: tuple[float, float, float, float]) -> Motion:
    """Vertical standing waves, as (amplitude, period, wavelength along x, wavelength along y)."""

    def motion(xy: Array, t: int) -> Array:
        v = np.zeros(xy.shape[:-1])
        for k, (amplitude, period, along_x, along_y) in enumerate(waves):
            shape = np.cos(2 * np.pi * xy[..., 0] / along_x + k) * np.cos(2 * np.pi * xy[..., 1] / along_y)
            v += amplitude * shape * np.sin(2 * np.pi * t / period + k)
        return vertical(v)

    return motion


def across(slope: float, motion: Motion) -> Motion:
    """Turns a vertical motion so that it is at right angles to a bar of that slope."""
    return lambda p, t: motion(p, t)[..., 1:] * np.array([-slope, 1]) / np.hypot(slope, 1)


def rigid(
    *waves: tuple[float, float, float], velocity: tuple[float, float] = (0, 0), start: float = 0
) -> Motion:
    """Waves of (x amplitude, y amplitude, period), on top of a travel that begins at x = start."""
    return lambda p, t: (
        np.zeros_like(p)
        + (start, 0)
        + np.array(velocity) * t
        + sum(np.array([x, y]) * np.sin(2 * np.pi * t / period + k) for k, (x, y, period) in enumerate(waves))
    )


def beating(amplitude: float, radius: float, beats: tuple[float, ...], rise: float, speed: float) -> Motion:
    """A contraction starts at each of `beats`, spreads along x at `speed` pixels a frame, and relaxes."""

    def motion(xy: Array, t: int) -> Array:
        age = np.maximum(t - xy[..., :1] / speed - np.array(beats), 0) / rise
        pulse = (age**2 * np.exp(2 - 2 * age)).sum(-1, keepdims=True)
        bell = np.exp(0.5 - (xy**2).sum(-1, keepdims=True) / (2 * radius**2))
        return np.asarray(-amplitude * pulse * xy / radius * bell)

    return motion


def random_waves(rms: float, wavelength: float, memory: float, count: int, seed: int) -> Motion:
    """`count` plane waves, each with its own random history that is smooth over `memory` frames."""
    rng = np.random.default_rng(seed)
    k, phase = rng.standard_normal((2, count)) * 2 * np.pi / wavelength / np.sqrt(2), rng.uniform(0, 7, count)
    history = ndimage.gaussian_filter1d(rng.standard_normal((2000, count, 2)), memory, axis=0)
    history *= rms / history.std() / np.sqrt(count)
    return lambda p, t: np.cos(p @ k + phase) @ history[t]


def ring(radius: float, thickness: float) -> Outline:
    return lambda p: thickness / 2 - np.abs(np.hypot(p[..., 0], p[..., 1]) - radius)


def ovalling(amplitude: float, radius: float, period: float) -> Motion:
    """A ring's first mode, in which it is squeezed along x and y in turn."""
    return lambda p, t: amplitude / radius * p * [1, -1] * np.sin(2 * np.pi * t / period)


def rocking(degrees: float, period: float) -> Motion:
    """A turn to and fro about the centre."""

    def motion(xy: Array, t: int) -> Array:
        turn = np.radians(degrees) * np.sin(2 * np.pi * t / period)
        return np.asarray(xy @ np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]]) - xy)

    return motion
