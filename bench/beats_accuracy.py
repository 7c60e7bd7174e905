"""Scores `flowsplit batch`, and prints the figures of docs/sample.md and docs/batch.md.

    beats_accuracy.py FLOWSPLIT wells [FIRST_SEED LAST_SEED] | plate [WELLS]

`wells` draws 100 wells of wells.py, and counts their verdicts. `plate` times 96 wells of 300 frames of
256 x 256 beside one of them on one thread, and takes their peak memory beside that of 10.
"""

import csv
import os
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import wells

TOLERANCE = 0.03


def batch(program: str, clips: Path, *flags: str) -> tuple[float, float, dict[str, dict[str, str]]]:
    """The seconds, the peak memory in MiB, and the rows by name."""
    with tempfile.TemporaryDirectory() as output:
        command = ["/usr/bin/time", "-f", "%e %M", program, "batch", str(clips), "-o", output, "-q", *flags]
        seconds, kibibytes = subprocess.run(
            command, capture_output=True, text=True, check=True
        ).stderr.split()[-2:]
        with open(Path(output, "summary.csv"), newline="") as table:
            return (
                float(seconds),
                float(kibibytes) / 1024,
                {row["name"]: row for row in csv.DictReader(table)},
            )


def outcome(well: wells.Well, row: dict[str, str]) -> str:
    if len(well.rhythm.peaks) == 0:
        return f"still, and called {row['verdict']}"
    if row["verdict"] != "beating":
        return f"beating, and called {row['verdict']}"
    is_right = abs(float(row["per_minute"]) / well.rhythm.per_minute - 1) <= TOLERANCE
    return f"beating, with the {'right' if is_right else 'wrong'} rate"


def score_wells(program: str, folder: Path, first: int = 1, last: int = 100) -> None:
    seeds = range(first, last + 1)
    with ProcessPoolExecutor() as pool:
        drawn = list(pool.map(partial(wells.write_well, folder=folder), seeds))
    rows = batch(program, folder)[2]
    outcomes = [outcome(well, rows[str(seed)]) for seed, well in zip(seeds, drawn, strict=True)]
    for seed, well, found in zip(seeds, drawn, outcomes, strict=True):
        if not found.endswith(("right rate", "still, and called still")):
            print(f"{seed} ({' '.join(well.about)}): {found}: {rows[str(seed)]['reason']}")
    kinds = ["embryo" if "embryo" in well.about else "tissue" for well in drawn]
    for (kind, found), count in sorted(Counter(zip(kinds, outcomes, strict=True)).items()):
        print(f"{count} of {kind}: {found}")


def time_plate(program: str, folder: Path, count: int = 96) -> None:
    """The wells are links to one clip, so that one of them stands for all."""
    rng = np.random.default_rng(1)
    rhythm = wells.Rhythm(30, 300, np.arange(14.0, 290, 27), np.ones(11), 2.5, 4)
    np.save(clip := folder / "well.npy", wells.plainly_filmed(wells.Well(rng, rhythm, (256, 256))))

    def plate(size: int) -> Path:
        (folder / str(size)).mkdir()
        for k in range(size):
            os.link(clip, folder / str(size) / f"{chr(65 + k // 12)}{k % 12 + 1:02}.npy")
        return folder / str(size)

    one = float(np.median([batch(program, clip, "--fps=30", "--threads=1")[0] for _ in range(3)]))
    ten = batch(program, plate(10), "--fps=30")[1]
    seconds, memory, rows = batch(program, plate(count), "--fps=30")
    print(Counter(row["verdict"] for row in rows.values()))
    print(f"time over {count} times one well's on one thread: {seconds / count / one:.3f} ({one:.2f} s)")
    print(f"peak memory over that of 10 wells: {memory / ten:.2f} ({memory:.0f} MiB)")


if __name__ == "__main__":
    if len(sys.argv) < 3 or sys.argv[2] not in ("wells", "plate"):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        run = score_wells if sys.argv[2] == "wells" else time_plate
        run(sys.argv[1], Path(scratch), *map(int, sys.argv[3:]))
