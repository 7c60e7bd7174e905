"""Render clips in which the path of every material point is known exactly.

    structures.py OUT_DIR [NAME ...]

Each becomes OUT_DIR/NAME/ with frames.npy (uint8, T x H x W), truth.npy (float32, T x H x W x 2: how far
the point seen at each pixel of frame 0 has moved by frame t; x right, y down) and regions.npy (H x W: 1 on
the object, 2 on textured background that stays in view, 0 where nothing is scored).
"""

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from motions import (
    Motion,
    Outline,
    across,
    bar,
    beating,
    cantilever,
    disc,
    ovalling,
    random_waves,
    rigid,
    ring,
    rocking,
    shaken_span,
    standing,
    still,
)
from scenes import Array, load_texture, sample
from scipy import ndimage, special

Surface = Path | int | str | float  # a photograph, a seed of fallen leaves, "speckle" or "cells", or a grey
GROVE, FLOWERS, TOYS = 1, 2, 3  # seeds, for which the benchmark can put Middlebury's photographs
BORDER = 6  # pixels that are not scored


@dataclass(frozen=True)
class Structure:
    """An object in front of a background. Each has its own motion, and the camera's is added to both."""

    outline: Outline | None = None
    front: Motion = still
    back: Motion = still
    camera: Motion = still
    textures: tuple[Surface, Surface] = (GROVE, "speckle")  # back and front
    noise: float = 2.0  # grey levels
    photons: float = 0.0  # at white, for shot noise
    flashes: bool = False  # spots of the background light up, as neurons do
    flicker: float = 0.0  # the swing of the lamp
    size: tuple[int, int, int] = (240, 96, 160)
    seed: int = 1


STRUCTURES = {
    "beam": Structure(bar(130, 9), cantilever(130, (0.5, 60), (0.05, 9.6), (0.01, 3.4))),
    "cable": Structure(
        bar(400, 2, 0.2),
        across(0.2, standing((0.15, 31, 300, 1e9), (0.04, 15.5, 150, 1e9))),
        textures=(0.7, 0.25),
    ),
    "plate": Structure(
        back=standing((0.02, 23, 240, 200), (0.008, 7.1, 70, 90), (0.004, 3.3, 45, 50)),
        textures=("speckle", 0.0),
    ),
    "ring-down": Structure(
        bar(120, 14), cantilever(120, (5, 48), (0.4, 7.7), decay=0.04), textures=(TOYS, FLOWERS)
    ),
    "pendulum": Structure(disc(16), rigid((22, 0, 80), (0.05, 0.1, 5.3))),
    "conveyor": Structure(
        disc(18), rigid((0, 0.08, 17), velocity=(0.4, 0.02), start=-48), textures=(GROVE, FLOWERS)
    ),
    "hand-held": Structure(
        bar(120, 12), cantilever(120, (0.3, 14), (0.05, 4.1)), camera=random_waves(2, 2000, 3, 6, seed=3)
    ),
    "tissue": Structure(
        back=beating(3, 28, (12, 58, 101, 150, 192), 6, 12), textures=(FLOWERS, 0.0), noise=6
    ),
    "neurons": Structure(
        back=random_waves(1.2, 300, 1.5, 5, seed=4),
        textures=("cells", 0.0),
        noise=0,
        photons=25,
        flashes=True,
    ),
    "shimmer": Structure(
        back=random_waves(0.5, 40, 1.5, 150, seed=5), textures=(GROVE, 0.0), size=(120, 96, 160)
    ),
}


# No constant of the tracker was chosen on these.
HELD_OUT = {
    "ring": Structure(ring(30, 6), ovalling(0.2, 30, 11.3), textures=(11, "speckle"), noise=3, seed=11),
    "rocker": Structure(bar(80, 16), rocking(8, 37), textures=(12, 13), seed=12),
    "strut": Structure(
        bar(400, 5, -0.35), across(-0.35, standing((0.4, 13, 260, 1e9))), textures=(14, 0.8), seed=13
    ),
    "trolley": Structure(
        bar(36, 30),
        rigid((0.03, 0.06, 6.7), velocity=(0.3, -0.05), start=-40),
        camera=random_waves(0.7, 3000, 2, 4, seed=6),
        textures=(15, 16),
        seed=14,
    ),
    "membrane": Structure(
        back=standing((0.05, 9.1, 110, 130), (0.015, 4.3, 60, 55)),
        textures=(17, 0.0),
        flicker=0.15,
        noise=4,
        seed=15,
    ),
    "embryo": Structure(
        back=beating(1.5, 20, (5, 31, 66, 88, 130, 171, 199), 3, 30),
        textures=("cells", 0.0),
        noise=0,
        photons=120,
        seed=16,
    ),
}

# Too long to be scored with the others.
LONG = {
    "footbridge": Structure(
        bar(104, 12), shaken_span(104, 3000, (0.2, 15, 0.015), (0.08, 3.9, 0.01)), size=(3000, 32, 120)
    ),
}


def surface(kind: Surface, rng: np.random.Generator) -> Array:
    if isinstance(kind, (Path, int)):
        return load_texture(kind)
    if not isinstance(kind, str):
        return np.full((8, 8), float(kind))
    if kind == "speckle":
        image = 0.5 + 0.35 * np.tanh(5 * ndimage.gaussian_filter(rng.standard_normal((400, 400)), 1.3))
    else:
        cells = ndimage.gaussian_filter(
            rng.uniform(size=(400, 400)) * (rng.uniform(size=(400, 400)) < 0.006), 2.2
        )
        image = (
            0.12
            + 0.25 * np.tanh(40 * cells)
            + 0.2 * ndimage.gaussian_filter(rng.standard_normal((400, 400)), 1.5)
        )
    return np.asarray(ndimage.spline_filter(ndimage.gaussian_filter(image, 0.6), 5, mode="mirror"))


def draw(scene: Structure, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """Return the frames without noise and with white as 1, the true displacement and the regions."""
    count, height, width = scene.size
    back, front = (surface(kind, rng) for kind in scene.textures)
    grid = np.stack(np.meshgrid(np.arange(width) - width / 2, np.arange(height) - height / 2), -1)
    spots = rng.uniform(-0.5, 0.5, (25, 2)) * (width, height)
    spikes = (rng.uniform(size=(count, len(spots))) < 0.015).astype(float)
    glow = np.stack([np.convolve(s, np.exp(-np.arange(count) / 10))[:count] for s in spikes.T], -1)

    def place(motion: Motion, material: Array, t: int) -> Array:
        moved = material + motion(material, t)
        return np.asarray(moved + scene.camera(moved, t))

    def seen(motion: Motion, t: int) -> Array:
        material = grid
        for _ in range(40):
            miss = grid - place(motion, material, t)
            material = material + miss
            if np.abs(miss).max() < 1e-6:
                break
        return np.asarray(material)

    first_back, first_front = seen(scene.back, 0), seen(scene.front, 0)
    on_object = scene.outline(first_front) > 0 if scene.outline else np.zeros((height, width), bool)
    regions = np.where(on_object, 1, 2 if not isinstance(scene.textures[0], float) else 0).astype(np.uint8)
    if scene.outline:
        depth = scene.outline(first_front)
        regions[on_object & (depth < min(1.5, depth.max() / 2))] = 0
    frames, truth = np.empty(scene.size), np.empty((*scene.size, 2), np.float32)
    for t in range(count):
        material = seen(scene.back, t)
        frames[t] = sample(back, material)
        if scene.flashes:
            frames[t] += 0.35 * np.exp(-((material[..., None, :] - spots) ** 2).sum(-1) / 18) @ glow[t]
        now = place(scene.back, first_back, t)
        if scene.outline:
            material = seen(scene.front, t)
            inside = scene.outline(material)
            frames[t] += special.ndtr(inside / 0.7) * (sample(front, material) - frames[t])
            rows, columns = now[..., 1] + height / 2, now[..., 0] + width / 2
            regions[
                ~on_object & (ndimage.map_coordinates(inside, [rows, columns], order=1, mode="nearest") > -3)
            ] = 0
            now[on_object] = place(scene.front, first_front, t)[on_object]
        regions[(np.abs(now) > np.array([width, height]) / 2 - BORDER).any(-1)] = 0
        truth[t] = now - grid
    frames *= (1 + scene.flicker * np.sin(np.arange(count) * 2.6)[:, None, None]) / (1 + scene.flicker)
    return frames, truth, regions


def film(frames: Array, scene: Structure, rng: np.random.Generator) -> Array:
    if scene.photons:
        frames = rng.poisson(np.maximum(frames, 0) * scene.photons) / scene.photons
    grey = np.clip(255 * frames + scene.noise * rng.standard_normal(scene.size), 0, 255)
    return np.asarray(grey.round().astype(np.uint8))


def render(scene: Structure) -> tuple[Array, Array, Array]:
    """Return the frames, the true displacement and the regions."""
    rng = np.random.default_rng(scene.seed)
    frames, truth, regions = draw(scene, rng)
    return film(frames, scene, rng), truth, regions


def save(scene: Structure, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, array in zip(("frames", "truth", "regions"), render(scene), strict=True):
        np.save(folder / f"{name}.npy", array)


if __name__ == "__main__":
    known = STRUCTURES | HELD_OUT | LONG
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(known):
        sys.exit(f"{__doc__}\nStructures: {' '.join(known)}")
    for name in sys.argv[2:] or known:
        save(known[name], Path(sys.argv[1]) / name)
