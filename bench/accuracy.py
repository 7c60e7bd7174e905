"""Scores the coherent model beside OpenCV's flows, and draws the plots of docs/coherent.md.

    accuracy.py FLOWSPLIT TIMINGS.json SHARED_DIR PLOT_DIR

The scenes have generated textures. If SHARED_DIR has the Middlebury clips in data/, those are scored as
well, and so are the same scenes with their photographs as textures.
"""

import dataclasses
import json
import subprocess
import sys
from pathlib import Path
from typing import Any

import cv2
import matplotlib.pyplot as plt
import numpy as np
import scenes
import score
import timings
from scenes import Array, Scene

PRESETS = ("fast", "balanced", "accurate")
PEERS = {"DIS medium": "dis_medium", "DIS full": "dis_full", "DeepFlow": "deepflow"}
MIDDLEBURY = ("RubberWhale", "Hydrangea", "Grove2", "Urban2", "Dimetrodon")


class Judge:
    def __init__(self, program: Path, shared: Path, work: Path) -> None:
        self.program, self.data, self.work = program, shared / "data", work

    def split(self, frames: Array, *flags: str) -> tuple[Array, Array]:
        clip, result = self.work / "clip.npy", self.work / "result"
        np.save(clip, frames)
        subprocess.run(
            [self.program, "decompose", clip, "-o", result, "--write", "npy", "--quiet", *flags], check=True
        )
        return np.load(result / "steady.npy"), np.load(result / "oscillating.npy")

    def photographs(self, back: str, front: str) -> tuple[Path, Path]:
        return self.data / back / "frame10.png", self.data / front / "frame10.png"

    def photographed_scenes(self) -> dict[str, Scene]:
        textures = self.photographs("Grove2", "Hydrangea")
        return {name: dataclasses.replace(scene, textures=textures) for name, scene in scenes.SCENES.items()}

    def other_scenes(self) -> dict[str, Scene]:
        """Other textures, sizes, periods, amplitudes and noise than those of the standard six."""

        def scene(back: str, front: str, **settings: Any) -> Scene:
            return Scene(textures=self.photographs(back, front), seed=11, **settings)

        return {
            "plain": scene(
                "Urban2", "RubberWhale", waves=((0.8, 0.2, 5.5),), square=(-0.7, 0.5), size=(33, 128, 160)
            ),
            "swing": scene(
                "RubberWhale", "Grove2", waves=((3, 5, 6.3),), square=(-1, 1.1), size=(37, 160, 160)
            ),
            "lamp": scene(
                "Dimetrodon",
                "Urban2",
                waves=((2, -1, 8.3), (0.5, 0.5, 2.7)),
                pan=(1.1, 0.4),
                shake=True,
                flicker=(0.06, 3.3),
                size=(45, 120, 170),
            ),
            "beat": scene(
                "Hydrangea",
                "Grove2",
                waves=((2.5, 2.5, 5),),
                square=None,
                pulse=True,
                noise=2,
                size=(31, 130, 150),
            ),
            "faint": scene(
                "Walking", "DogDance", waves=((0.02, -0.05, 3.4),), square=(-0.2, 0.25), size=(41, 120, 160)
            ),
            "noisy": scene("Grove2", "RubberWhale", waves=((0.6, 0.3, 4.6),), noise=8, size=(21, 110, 130)),
            "grainy": scene(
                "Hydrangea", "Walking", waves=((1, -0.7, 5.9),), pan=(0.3, 0.2), noise=14, size=(29, 128, 160)
            ),
        }

    def scene_errors(self, name: str, scene: Scene) -> dict[str, float]:
        """Each method's error in the two parts, over the best peer's."""
        folder = self.work / f"{name}-{'generated' if isinstance(scene.textures[0], int) else 'photographs'}"
        scenes.save(scene, folder)
        # The peers take minutes, and their errors depend on the scene alone.
        cache, key = folder / "peers.json", repr(dataclasses.astuple(scene)) + cv2.__version__
        if not cache.exists() or json.loads(cache.read_text())["key"] != key:
            table = score.rival_errors(folder)
            cache.write_text(json.dumps({"key": key, "errors": {peer: sum(table[peer]) for peer in PEERS}}))
        errors: dict[str, float] = json.loads(cache.read_text())["errors"]
        best = min(errors.values())
        for preset in PRESETS:
            self.split(np.load(folder / "frames.npy"), "--preset", preset)
            errors[preset] = sum(score.result_errors(folder, self.work / "result"))
        return {method: error / best for method, error in errors.items()}

    def middlebury_errors(self, name: str) -> dict[str, float]:
        files = sorted((self.data / name).glob("frame*.png"))
        frames = np.stack([np.asarray(cv2.imread(str(file), cv2.IMREAD_GRAYSCALE)) for file in files])
        first = [file.name for file in files].index("frame10.png")
        pair = frames[first : first + 2]
        flows = {peer: score.pairwise_flow(peer, pair)[0] for peer in PEERS}
        flows |= {preset: np.add(*self.split(pair, "--preset", preset))[0] for preset in PRESETS}
        flows["whole clip"] = np.add(*self.split(frames))[first]
        truth = np.asarray(cv2.readOpticalFlow(str(self.data / name / "flow10.flo")))
        known = np.abs(truth).max(-1) < 1e9
        return {
            method: float(np.linalg.norm((flow - truth)[known], axis=-1).mean())
            for method, flow in flows.items()
        }

    def steady_share(self, amplitude: float, period: float) -> float:
        """Of a swing of the whole picture, away from the clip's ends."""
        scene = Scene(waves=((amplitude, 0, period),), square=None, size=(121, 48, 64))
        frames, _, swing = scenes.render(scene)
        steady = self.split(frames)[0]
        return float(np.sum(steady[30:90] * swing[30:90]) / np.sum(swing[30:90] ** 2))


def print_table(rows: dict[str, dict[str, float]], geometric: bool) -> dict[str, float]:
    """Prints the rows and their mean, and returns that."""
    columns = {
        method: np.array([row[method] for row in rows.values()]) for method in next(iter(rows.values()))
    }
    means = {
        method: float(np.exp(np.log(v).mean()) if geometric else v.mean()) for method, v in columns.items()
    }
    print(f"\n{'':<14}" + "".join(f"{method:>12}" for method in means))
    for name, row in (rows | {"mean": means}).items():
        print(f"{name:<14}" + "".join(f"{error:12.3f}" for error in row.values()), flush=True)
    return means


def plot_accuracy(means: dict[str, dict[str, float]], runs: timings.Timings, path: Path) -> None:
    figure, panels = plt.subplots(1, len(means), figsize=(10, 3.8), layout="constrained", squeeze=False)
    for panel, (label, errors) in zip(panels[0], means.items(), strict=True):
        for title, names in (("OpenCV", PEERS), ("flowsplit", {preset: preset for preset in PRESETS})):
            points = {method: (runs[f"{name}/vga"]["ns"], errors[method]) for method, name in names.items()}
            panel.plot(*zip(*points.values(), strict=True), "o-", label=title)
            for method, point in points.items():
                panel.annotate(method, point, xytext=(5, 5), textcoords="offset points")
        panel.set(xscale="log", xlabel="nanoseconds per pixel and field", ylabel=label)
        panel.margins(0.2)
        panel.set_ylim(bottom=0)
        panel.legend()
    figure.savefig(path, dpi=90)


def plot_shares(judge: Judge, path: Path) -> None:
    figure, panel = plt.subplots(figsize=(6.5, 3.8), layout="constrained")
    periods = [3, 5, 8, 12, 15, 20, 26, 35, 50, 80]
    dense = np.geomspace(periods[0], periods[-1], 200)
    ideal = 1 / (1 + (np.sin(np.pi / dense) / np.sin(np.pi / 20)) ** 4)
    panel.plot(dense, ideal, color="0.3", label="steady, in theory")
    panel.plot(dense, 1 - ideal, "--", color="0.6", label="oscillating: the rest")
    for amplitude, marker in ((0.05, "o"), (1, "+"), (10, "x")):
        shares = [judge.steady_share(amplitude, period) for period in periods]
        print(f"steady share of a swing of {amplitude} pixels at the cutoff: {shares[periods.index(20)]:.3f}")
        panel.plot(periods, shares, marker, fillstyle="none", label=f"steady, swing of {amplitude} px")
    panel.set(xscale="log", xlabel="period in frames (cutoff 20)", ylabel="share of the motion")
    panel.set_xticks(periods, [str(period) for period in periods])
    panel.minorticks_off()
    panel.legend()
    figure.savefig(path, dpi=90)


def main(program: Path, measured: Path, shared: Path, plots: Path) -> None:
    work = measured.parent / "accuracy"
    work.mkdir(exist_ok=True)
    judge = Judge(program, shared, work)

    def score_scenes(chosen: dict[str, Scene]) -> dict[str, float]:
        return print_table(
            {name: judge.scene_errors(name, scene) for name, scene in chosen.items()}, geometric=True
        )

    means = {"error of the split, over the best peer's": score_scenes(scenes.SCENES)}
    if judge.data.is_dir():
        score_scenes(judge.photographed_scenes())
        score_scenes(judge.other_scenes())
        pairs = {name: judge.middlebury_errors(name) for name in MIDDLEBURY}
        means["endpoint error on Middlebury, pixels"] = print_table(pairs, geometric=False)
    else:
        print(f"\nThere is no {judge.data}, so Middlebury and the photographs are skipped.")
    plot_accuracy(means, timings.load(measured), plots / "accuracy.png")
    plot_shares(judge, plots / "cutoff.png")


if __name__ == "__main__":
    if len(sys.argv) != 5:
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))
