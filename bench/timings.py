"""Reads what flowsplit_bench measured. Run as a script, it prints each figure as a ratio within that run."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path

Timings = dict[str, dict[str, float]]

# What is compared, and the two benchmarks whose times per sample give the ratio.
RATIOS = [
    ("Paper: time over DIS medium's, 640 x 480", "paper/vga", "dis_medium/vga"),
    ("Paper: time over DIS medium's, Taxi", "paper/taxi", "dis_medium/taxi"),
    ("Paper: speed-up over FixedPoint", "paper_fixed_point/crop", "paper/crop"),
    ("Paper: time per sample at ten times the frames", "paper/long", "paper/base"),
    ("Paper: time per sample at ten times the pixels", "paper/wide", "paper/base"),
    ("Paper: speed-up over the scalar path", "paper_scalar/base", "paper/base"),
    ("Paper: speed-up over one thread", "paper_one_thread/base", "paper/base"),
    ("Coherent, fast: time over DIS medium's", "fast/vga", "dis_medium/vga"),
    ("Coherent, balanced: time over DeepFlow's", "balanced/vga", "deepflow/vga"),
    ("Coherent, accurate: time over DeepFlow's", "accurate/vga", "deepflow/vga"),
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
    """The counters of each benchmark that ran, with its nanoseconds per sample as `ns`."""
    return {
        "/".join(run["name"].split("/")[:2]): run | {"ns": 1e6 * run["real_time"] / run["samples"]}
        for run in json.loads(path.read_text())["benchmarks"]
        if "samples" in run
    }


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
            for kernel in ("evaluate", "gradient", "cycle", "move"):
                yield f"Share of it in {kernel}", run[kernel]
        elif name.endswith(("/vga", "/taxi")):
            yield f"{name}: ns per sample", run["ns"]


if __name__ == "__main__":
    for label, value in figures(load(Path(sys.argv[1]))):
        print(f"{label:<52}{value:10.4g}")
