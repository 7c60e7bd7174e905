"""What the report and the subcommands after decompose and track cost.

    python3 bench/analysis.py build/release/bin/flowsplit [VIDEO]

Times are set beside the solve of the same clip, which is generated unless a video is named. Peak memory
is set beside that at a tenth of the frames. The time of strain is set beside that of track.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import cv2
import numpy as np
from long_clips import write_clip


def run(folder: Path, *arguments: str) -> tuple[float, float]:
    """Seconds, and peak memory in MiB. GNU time starts the command, or our own memory would count."""
    command = ["/usr/bin/time", "-f", "%M", str(Path(sys.argv[1]).resolve()), *arguments, "--quiet"]
    start = time.perf_counter()
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    return time.perf_counter() - start, int(done.stderr.split()[-1]) / 1024


SUBCOMMANDS = {
    "render": ("render", "flow", "-o", "out.y4m"),
    "analyze": ("analyze", "flow"),
    "stabilize": ("stabilize", "clip.npy", "--flow", "flow", "-o", "out.y4m"),
    "stabilize all": ("stabilize", "clip.npy", "--flow", "flow", "--motion", "all", "-o", "out.y4m"),
}


def print_times(folder: Path) -> None:
    if len(sys.argv) > 2:
        video = cv2.VideoCapture(sys.argv[2])
        np.save(folder / "clip.npy", [cv2.cvtColor(video.read()[1], cv2.COLOR_BGR2GRAY) for _ in range(41)])
    else:
        write_clip(folder / "clip.npy", 41, 480, 640)
    print("41 frames: seconds, and over the solve")
    for settings in ("--model paper", "--preset fast", "--preset balanced"):
        beside_solve = {}
        for formats in ("npy", "npy,html"):
            rounds = []
            for _ in range(3):
                seconds, _ = run(
                    folder, "decompose", "clip.npy", "-o", "flow", "--write", formats, *settings.split()
                )
                solve = json.loads((folder / "flow/report.json").read_text())["solve_seconds"]
                rounds.append(seconds - solve)
            beside_solve[formats] = min(rounds)
        page = beside_solve["npy,html"] - beside_solve["npy"]
        print(f"  report.html, {settings:<18} {page:6.2f} {page / solve:6.2f}")
    for name, arguments in SUBCOMMANDS.items():
        seconds = min(run(folder, *arguments)[0] for _ in range(3))
        print(f"  {name:<31} {seconds:6.2f} {seconds / solve:6.2f}")


def print_strain_time(folder: Path) -> None:
    print("The same frames: seconds of track and of strain, and their ratio")
    for formats in ("npy,html", "npy"):
        track, strain = (
            min(run(folder, *arguments, "--write", formats)[0] for _ in range(3))
            for arguments in (("track", "clip.npy", "-o", "paths"), ("strain", "paths"))
        )
        print(f"  --write {formats:<23} {track:6.2f} {strain:6.2f} {strain / track:6.2f}")


def print_memory(folder: Path) -> None:
    print("128x96: peak MiB at 300 and 3,000 frames, and their ratio")
    peaks: dict[str, list[float]] = {name: [] for name in SUBCOMMANDS}
    for frames in (300, 3000):
        write_clip(folder / "clip.npy", frames, 96, 128)
        run(folder, "decompose", "clip.npy", "-o", "flow", "--preset", "fast", "--write", "npy")
        for name, arguments in SUBCOMMANDS.items():
            peaks[name].append(run(folder, *arguments)[1])
    for name, (short, long) in peaks.items():
        print(f"  {name:<14} {short:6.1f} {long:6.1f} {long / short:6.2f}")


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        print_times(Path(scratch))
        print_strain_time(Path(scratch))
        if len(sys.argv) == 2:
            print_memory(Path(scratch))
