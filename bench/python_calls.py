"""What a call costs from Python, over the same call of the headers, and how soon Ctrl-C ends it.

    python bench/python_calls.py build/bench/bin/flowsplit_library_calls [CLIP.npy]

The package must be installed. The clip is of 8-bit grey, and is generated unless one is named.
"""

import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import flowsplit
import numpy as np
from numpy.typing import NDArray

ROUNDS, MOMENTS = 21, 9


def vibrating_clip(frames: int, height: int, width: int) -> NDArray[np.uint8]:
    rng = np.random.default_rng(0)
    x, y = np.arange(width, dtype=np.float32), np.arange(height, dtype=np.float32)[:, None]
    waves = [
        (k * np.cos(a), k * np.sin(a), b) for k in np.geomspace(0.05, 1, 16) for a, b in [7 * rng.random(2)]
    ]
    clip = np.empty((frames, height, width), np.uint8)
    for t in range(frames):
        bent = y - 0.5 * np.sin(2 * np.pi * t / 9) * (x / width) ** 2
        grey = sum(np.sin(p * x + q * bent + phase) for p, q, phase in waves)
        clip[t] = np.clip(128 + 12 * grey + rng.normal(0, 1, (height, width)), 0, 255)
    return clip


def calls_on(clip: NDArray[np.uint8]) -> dict[str, Callable[[], Any]]:
    paths = flowsplit.track(clip, quiet=True)
    return {
        "track": lambda: flowsplit.track(clip, quiet=True),
        "decompose": lambda: flowsplit.decompose(clip, quiet=True),
        "modes": lambda: flowsplit.modes(paths, quiet=True),
        "analyze": lambda: flowsplit.analyze(paths, quiet=True),
        "amplify": lambda: flowsplit.amplify(clip, gain=10, flow=paths, quiet=True),
    }


def seconds_of(call: Callable[[], Any]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def print_costs(program: str, file: Path) -> None:
    """The two take turns, and a ratio is that of neighbouring calls, since a machine's speed wanders."""
    print(f"The median of {ROUNDS} rounds: seconds in C++ and in Python, and their ratio with its quartiles")
    with subprocess.Popen([program, file], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as peer:
        assert peer.stdin and peer.stdout
        for name, call in calls_on(np.load(file)).items():
            theirs, ours = np.zeros((2, ROUNDS))
            for k in range(ROUNDS):
                print(name, file=peer.stdin, flush=True)
                theirs[k], ours[k] = float(peer.stdout.readline()), seconds_of(call)
            low, ratio, high = np.percentile(ours / theirs, [25, 50, 75])
            seconds = f"{np.median(theirs):7.3f} {np.median(ours):7.3f}"
            print(f"  {name:<10} {seconds} {ratio:6.2f} ({low:.2f} to {high:.2f})", flush=True)


def delay_of_interrupt(call: Callable[[], Any], after: float) -> float:
    timer = threading.Timer(after, os.kill, (os.getpid(), signal.SIGINT))
    start = time.perf_counter()
    try:
        timer.start()
        call()
        time.sleep(after)
    except KeyboardInterrupt:
        pass
    return time.perf_counter() - start - after


def print_delays() -> None:
    print(
        f"1920x1080: the longest seconds from Ctrl-C to KeyboardInterrupt, of {MOMENTS} moments in the call"
    )
    for name, call in calls_on(vibrating_clip(24, 1080, 1920)).items():
        moments = (np.arange(MOMENTS) + 0.5) / MOMENTS * seconds_of(call)
        print(f"  {name:<10} {max(delay_of_interrupt(call, after) for after in moments):7.2f}", flush=True)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    warnings.simplefilter("ignore", flowsplit.FlowsplitWarning)
    with tempfile.TemporaryDirectory() as scratch:
        generated = Path(scratch) / "clip.npy"
        np.save(generated, vibrating_clip(100, 240, 320))
        print_costs(sys.argv[1], Path(sys.argv[2]) if len(sys.argv) > 2 else generated)
    if len(sys.argv) == 2:
        print_delays()
