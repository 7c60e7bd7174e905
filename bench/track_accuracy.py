"""Scores `flowsplit track` beside subset correlation, and prints the tables of docs/track.md.

    track_accuracy.py FLOWSPLIT SHARED_DIR [NAME ...]

If SHARED_DIR has the public clips in data/, those are scored as well, and Middlebury's photographs are the
textures of the first ten structures.
"""

import dataclasses
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import public_paths
import structures
from scenes import Array
from score_paths import Score
from structures import Structure, Surface

PHOTOGRAPHS = {structures.GROVE: "Grove2", structures.FLOWERS: "Hydrangea", structures.TOYS: "RubberWhale"}


class PathJudge:
    def __init__(self, program: Path, data: Path, work: Path) -> None:
        self.program, self.data, self.work = program, data, work

    def track(self, *arguments: str | Path) -> Array:
        command = [self.program, "track", *arguments, "-o", self.work / "paths", "--write", "npy", "--quiet"]
        subprocess.run([str(word) for word in command], check=True)
        return np.asarray(np.load(self.work / "paths/displacement.npy"))

    def photographed(self, surface: Surface) -> Surface:
        if isinstance(surface, int) and surface in PHOTOGRAPHS and self.data.is_dir():
            return self.data / PHOTOGRAPHS[surface] / "frame10.png"
        return surface

    def print_structures(self, scenes: dict[str, Structure]) -> None:
        print(f"{'':<12}{'pixels':>9}{'over DIC':>10}{'tuned':>8}{'actual over stated':>20}")
        ratios = []
        for name, scene in scenes.items():
            back, front = map(self.photographed, scene.textures)
            frames, truth, regions = structures.render(dataclasses.replace(scene, textures=(back, front)))
            np.save(self.work / "clip.npy", frames)
            paths, score = self.track(self.work / "clip.npy"), Score(truth, regions)
            honesty = score.actual_over_stated(paths, np.load(self.work / "paths/uncertainty.npy"))
            error, (plain, tuned) = score.error(paths), score.rivals(frames)
            ratios.append(max(error / tuned, 0.2))
            print(
                f"{name:<12}{error:9.4f}{error / plain:10.2f}{error / tuned:8.2f}{honesty:20.2f}", flush=True
            )
        print(f"{'geometric mean, with 0.2 at least':<34}{np.exp(np.mean(np.log(ratios))):5.2f}")

    def print_public(self) -> None:
        for sample in (1, 3, 6):
            error = public_paths.shift_error(self.track, self.data, sample)
            print(f"DIC Challenge {sample}: RMS error {error:.5f}")
        print(
            "DIC Challenge 14: gain {:.3f}, RMS error {:.4f}".format(
                *public_paths.fine_sine(self.track, self.data)
            )
        )
        print(f"Building: RMS distance {public_paths.dot_distance(self.track, self.data):.3f}")


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        judge = PathJudge(Path(sys.argv[1]).resolve(), Path(sys.argv[2]) / "data", Path(scratch))
        for group in (structures.STRUCTURES, structures.HELD_OUT):
            if wanted := {name: scene for name, scene in group.items() if name in (sys.argv[3:] or group)}:
                judge.print_structures(wanted)
        if judge.data.is_dir() and not sys.argv[3:]:
            judge.print_public()
