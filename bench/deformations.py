"""Specimens that stretch, turn, crack or change their looks, with known paths and strain."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scenes import Array, sample
from scipy import special
from structures import FLOWERS, GROVE, TOYS, Surface, surface

# Points are complex numbers x + iy from the middle of the frame, and time runs from 0 to 1.
Map = Callable[[Array, float], Array]
Outline = Callable[[Array], Array]  # the distance inside the specimen
MARGIN = 6  # a point that comes nearer than this to the border is not scored


def box(width: float, height: float) -> Outline:
    return lambda z: np.minimum(width / 2 - abs(z.real), height / 2 - abs(z.imag))


def ring(inner: float, outer: float) -> Outline:
    return lambda z: np.minimum(abs(z) - inner, outer - abs(z))


def slit(z: Array) -> Array:
    return np.asarray(np.hypot(np.maximum(z.real, 0), z.imag) - 1.5)


def necking(stretch: float, neck: float = 0, width: float = 10) -> Map:
    """A pull along x at constant volume, with more of it in a neck at the middle."""

    def place(z: Array, s: float) -> Array:
        even, more = 1 + stretch * s, neck * s * s
        local = even + more / np.cosh(z.real / width) ** 2
        return np.asarray(
            even * z.real + more * width * np.tanh(z.real / width) + 1j * z.imag / np.sqrt(local)
        )

    return place


def turning(turns: float, zoom: float = 1, ovalling: float = 0, cycles: float = 0) -> Map:
    """A turn and a zoom, with a strain that vibrates in the body's own axes."""

    def place(z: Array, s: float) -> Array:
        strained = z + ovalling * np.sin(2 * np.pi * cycles * s) * z.conj()
        return np.asarray(strained * zoom**s * np.exp(2j * np.pi * turns * s))

    return place


def both(first: Map, second: Map) -> Map:
    return lambda z, s: second(first(z, s), s)


def round_a_hole(strain: float, radius: float) -> Map:
    """Kirsch's plate, pulled along x, with Poisson's ratio 1/3."""

    def place(z: Array, s: float) -> Array:
        w = (z + 1e-9) * np.maximum(1, 0.8 * radius / abs(z + 1e-9))
        phi, slope = (w + 2 * radius**2 / w) / 4, (1 - 2 * radius**2 / w**2) / 4
        psi = -(w + radius**2 / w - radius**4 / w**3) / 2
        return np.asarray(z + strain * s * 4 / 3 * (2 * phi - w * slope.conj() - psi.conj()))

    return place


def opening(mouth: float, length: float) -> Map:
    """A slit along the negative x axis opens, to `mouth` pixels at `length` from its tip."""

    def place(z: Array, s: float) -> Array:
        angle, root = np.angle(z), np.sqrt(np.hypot(abs(z), 3) / length)
        return np.asarray(z + s * mouth / 6 * root * (2 - np.cos(angle)) * np.exp(0.5j * angle))

    return place


def squeezing(share: float, radius: float, twist: float, beats: float) -> Map:
    """A ring that keeps its area while its inner `radius` shrinks by `share`, and twists."""

    def place(z: Array, s: float) -> Array:
        pulse = np.sin(np.pi * beats * s) ** 4
        lost = (1 - (1 - share * pulse) ** 2) / np.maximum(abs(z) / radius, 0.9) ** 2
        return np.asarray(z * np.sqrt(1 - lost) * np.exp(1j * twist * pulse * abs(z) / radius))

    return place


@dataclass(frozen=True)
class Specimen:
    """A body over a still background."""

    place: Map
    size: tuple[int, int, int]
    outline: Outline = box(999, 999)
    textures: tuple[Surface, Surface] = (0.08, "speckle")  # the background's and its own
    ageing: float = 0  # how often, over the clip, its speckle is wholly replaced by another
    noise: float = 2  # grey levels
    seed: int = 1


SPECIMENS = {
    "rubber": Specimen(necking(1, 0.6, 14), (40, 144, 208), box(84, 70)),
    "few-steps": Specimen(both(necking(0.4), turning(0.14)), (5, 176, 208), box(90, 80)),
    "wheel": Specimen(turning(1.5, ovalling=0.004, cycles=17), (160, 144, 160), ring(8, 58), (TOYS, GROVE)),
    "hole": Specimen(round_a_hole(0.01, 20), (8, 144, 208), ring(20, 999)),
    "crack": Specimen(opening(9, 90), (12, 144, 208), slit),
    "approach": Specimen(turning(0.03, zoom=2.5), (90, 144, 208), textures=(0.0, FLOWERS)),
    "echo": Specimen(squeezing(0.35, 34, 0.12, 3), (90, 144, 144), ring(34, 58), ageing=6, noise=8),
    "weathering": Specimen(turning(0, ovalling=0.01, cycles=31), (600, 64, 96), ageing=2),
}

# No threshold was chosen on these.
HELD_OUT = {
    "strap": Specimen(necking(1.2, 0.3, 20), (20, 128, 224), box(80, 64), (0.08, FLOWERS), seed=21),
    "flip": Specimen(both(necking(0.3), turning(0.47)), (2, 160, 176), box(90, 80), (0.08, GROVE), seed=22),
    "rotor": Specimen(
        turning(-2.2, ovalling=0.005, cycles=9), (70, 128, 128), ring(9, 52), (GROVE, TOYS), seed=23
    ),
    "tear": Specimen(opening(14, 90), (6, 128, 192), slit, (0.08, FLOWERS), seed=24),
    "dive": Specimen(turning(-0.1, zoom=2.4), (16, 144, 176), textures=(0.0, GROVE), seed=25),
    "heart": Specimen(squeezing(0.25, 28, 0.2, 2), (50, 128, 128), ring(28, 54), ageing=3, noise=10, seed=26),
}


def pairs(z: Array) -> Array:
    return np.stack([z.real, z.imag], -1)


def gradient(place: Map, z: Array, s: float) -> Array:
    """F[..., i, j] is the slope of place i along material axis j."""
    return np.stack([pairs(place(z + step, s) - place(z - step, s)) / 2e-4 for step in (1e-4, 1e-4j)], -1)


def green(f: Array) -> Array:
    e = (np.swapaxes(f, -1, -2) @ f - np.eye(2)) / 2
    return np.stack([e[..., 0, 0], e[..., 1, 1], e[..., 0, 1]], -1)


def origins(place: Map, places: Array, guess: Array, s: float) -> Array:
    """The points that have come to these places, by Newton's method with short steps."""
    for _ in range(12):
        miss = places - place(guess, s)
        if abs(miss).max() < 1e-6:
            break
        step = np.linalg.solve(gradient(place, guess, s), pairs(miss)[..., None])[..., 0] @ np.array([1, 1j])
        guess = guess + step / np.maximum(1, abs(step) / 4)
    return guess


def render(body: Specimen) -> dict[str, Array]:
    """The frames, the true displacement and Green-Lagrange strain, and the regions that are scored."""
    count, height, width = body.size
    rng = np.random.default_rng(body.seed)
    back = surface(body.textures[0], rng)
    skins = [surface(body.textures[1], rng) - 0.5 for _ in range(int(body.ageing) + 2)]
    grid = np.arange(width) - width / 2 + 1j * (np.arange(height) - height / 2)[:, None]
    behind, material, scored = sample(back, pairs(grid)), grid, body.outline(grid) >= 2
    frames, truth, strain = [], [], []
    for t, s in enumerate(np.linspace(0, 1, count)):
        for between in np.linspace(max(t - 1, 0) / (count - 1), s, 60 // count + 2)[1:]:
            material = origins(body.place, grid, material, between)
        age, mix = divmod(body.ageing * s, 1)
        skin = 0.5 + np.cos(mix * np.pi / 2) * skins[int(age)] + np.sin(mix * np.pi / 2) * skins[int(age) + 1]
        cover = (abs(grid - body.place(material, s)) < 0.01) * special.ndtr(body.outline(material) / 0.7)
        frames.append(behind + cover * (sample(skin, pairs(material)) - behind))
        now = body.place(grid, s)
        scored &= box(width, height)(now) >= MARGIN
        truth.append(pairs(now - grid))
        strain.append(green(gradient(body.place, grid, s)))
    grey = np.clip(255 * np.array(frames) + body.noise * rng.standard_normal(body.size), 0, 255).round()
    return {
        "frames": grey.astype(np.uint8),
        "truth": np.array(truth, np.float32),
        "strain": np.array(strain, np.float32),
        "regions": scored.astype(np.uint8),
    }
