"""Reads what flowsplit_bench measured. Run as a script, it prints each figure as a ratio within that run."""

import json
import math
import sys
from collections.abc import Iterator
from pathlib import Path

Timings = dict[str, dict[str, float]]

# What is compared, and the two benchmarks whose times per sample give the ratio.
CLIPS = ("vga", "taxi", "crossing", "walking")
RATIOS = [
    *((f"Paper: time over DIS medium's, {clip}", f"paper/{clip}", f"dis_medium/{clip}") for clip in CLIPS),
    ("Paper: time with a workspace over without", "paper_workspace/crossing", "paper/crossing"),
    ("Paper: time per sample at 3840 x 2160", "paper/uhd", "paper/vga_short"),
    ("Paper: speed-up over one thread, two frames", "paper_one_thread/hd_pair", "paper/hd_pair"),
    ("Paper: speed-up over FixedPoint", "paper_fixed_point/crop", "paper/crop"),
    ("Paper: time per sample at ten times the frames", "paper/long", "paper/base"),
    ("Paper: time per sample at ten times the pixels", "paper/wide", "paper/base"),
    ("Paper: speed-up over the scalar path", "paper_scalar/base", "paper/base"),
    ("Paper: speed-up over one thread", "paper_one_thread/base", "paper/base"),
    *((f"Fast: time over DIS medium's, {clip}", f"fast/{clip}", f"dis_medium/{clip}") for clip in CLIPS),
    *((f"Balanced: time over DeepFlow's, {clip}", f"balanced/{clip}", f"deepflow/{clip}") for clip in CLIPS),
    ("Coherent: time per sample at 3840 x 2160", "balanced/uhd", "balanced/vga_short"),
    ("Coherent: speed-up over one thread, two frames", "balanced_one_thread/hd_pair", "balanced/hd_pair"),
    ("Accurate: time over DeepFlow's", "accurate/vga", "deepflow/vga"),
    ("Coherent: time per sample at ten times the frames", "balanced/long", "balanced/base"),
    ("Coherent: time per sample at ten times the pixels", "balanced/wide", "balanced/base"),
    ("Coherent: speed-up over the scalar path", "balanced_scalar/base", "balanced/base"),
    ("Coherent: speed-up over one thread", "balanced_one_thread/base", "balanced/base"),
    ("Track: time over DIS medium's", "track/swing", "dis_medium/swing"),
    ("Track, fast: time over DIS medium's", "track_fast/swing", "dis_medium/swing"),
    ("Track, accurate: time over DIS medium's", "track_accurate/swing", "dis_medium/swing"),
    ("Track: time per sample at ten times the frames", "track/swing_long", "track/swing"),
    ("Track: time per sample at ten times the pixels", "track/swing_wide", "track/swing"),
    ("Track: speed-up over one thread", "track_one_thread/swing", "track/swing"),
]


def load(path: Path) -> Timings:
    """The counters of each benchmark that ran, with its nanoseconds per sample as `ns`.

    A peer's time is that of the faster build of OpenCV.
    """
    runs = {}
    for run in json.loads(path.read_text())["benchmarks"]:
        if "samples" in run:
            seconds = min(run["real_time"] / 1e3, run.get("seconds", math.inf))
            runs["/".join(run["name"].split("/")[:2])] = run | {"ns": 1e9 * seconds / run["samples"]}
    return runs


def figures(runs: Timings) -> Iterator[tuple[str, float]]:
    for label, numerator, denominator in RATIOS:
        if numerator in runs and denominator in runs:
            yield label, runs[numerator]["ns"] / runs[denominator]["ns"]
    for name, run in runs.items():
        if "gap" in run:
            yield f"{name}: energy above the minimum", run["gap"]
        if name in ("paper/vga", "fast/vga", "balanced/vga", "accurate/vga"):
            yield f"{name}: peak bytes per sample", run["peak_bytes"] / run["samples"]
        if "bandwidth" in run:
            yield "Memory bandwidth, GB/s", run["bandwidth"] / 1e9
            for kernel in ("evaluate", "gradient", "step"):
                yield f"Share of it in {kernel}", run[kernel]
        elif name.endswith((*CLIPS, "swing")):
            yield f"{name}: ns per sample", run["ns"]


if __name__ == "__main__":
    for label, value in figures(load(Path(sys.argv[1]))):
        print(f"{label:<52}{value:10.4g}")
