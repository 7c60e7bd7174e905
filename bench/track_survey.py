"""Tracks recordings from recordings.py with no flags, and counts what is wrong without saying so.

    track_survey.py FLOWSPLIT FIRST_SEED LAST_SEED [PHOTOGRAPH x 4]

A point's error is the RMS distance from its true path over the frames in which it is clear and is given,
less the median distance. It is *silently wrong* if that is over 0.03 pixels and over five times its stated
uncertainty. It is *given up* if its uncertainty is infinite in x and y, or if it is NaN in a tenth of its
clear frames. The object and the background count equally. Seeds above 100 may also have a dirty lens.
"""

import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from recordings import TROUBLES, Recording, dirty_lens, record
from scenes import Array
from structures import Surface
from track_accuracy import PathJudge

LEAVES: tuple[Surface, ...] = (21, 22, 23, 24)


@dataclass
class Verdict:
    wrong: float
    given_up: float
    error: float  # that three points in four stay under


def judge(recording: Recording, displacement: Array, uncertainty: Array) -> Verdict:
    truth, shown = recording.truth, recording.clear[0]
    rows, columns, groups = truth.rows[shown], truth.columns[shown], truth.groups[shown]
    paths, stated, clear = (
        displacement[:, rows, columns],
        uncertainty[rows, columns],
        recording.clear[:, shown],
    )
    miss = np.where(clear[..., None], paths - truth.truth[:, shown], np.nan)
    error = np.sqrt(np.nanmean(((miss - np.nanmedian(miss, 0)) ** 2).sum(-1), 0))
    wrong = error > np.maximum(0.03, 5 * np.hypot(*stated.T))
    given_up = np.isinf(stated).all(1) | ((np.isnan(paths[..., 0]) & clear).sum(0) > 0.1 * clear.sum(0))

    def share(flags: Array) -> float:
        return float(np.mean([flags[groups == k].mean() for k in np.unique(groups)]))

    return Verdict(share(wrong), share(given_up), float(np.quantile(error, 0.75)))


if __name__ == "__main__":
    if len(sys.argv) not in (4, 8):
        sys.exit(__doc__)
    verdicts = []
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        tracker = PathJudge(Path(sys.argv[1]).resolve(), work, work)
        for seed in range(int(sys.argv[2]), int(sys.argv[3]) + 1):
            troubles = (*TROUBLES, dirty_lens) if seed > 100 else TROUBLES
            drawn = record(seed, [Path(name) for name in sys.argv[4:]] or LEAVES, troubles)
            np.save(work / "clip.npy", drawn.frames)
            found = judge(drawn, tracker.track(work / "clip.npy"), np.load(work / "paths/uncertainty.npy"))
            verdicts.append(found)
            figures = f"wrong {found.wrong:4.0%}  given up {found.given_up:4.0%}  error {found.error:6.3f}"
            print(f"{seed:4} {figures}  {', '.join(drawn.about)}", flush=True)
    wrongs = [verdict.wrong for verdict in verdicts]
    lost = np.mean([verdict.given_up for verdict in verdicts])
    print(f"silently wrong {np.mean(wrongs):.1%} (at most {max(wrongs):.0%}), given up {lost:.1%}")
