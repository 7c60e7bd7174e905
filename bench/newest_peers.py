"""Times the peers that flowsplit_bench ran again, with the OpenCV that this Python has.

    newest_peers.py TIMINGS.json CLIP_DIR

Each peer's record gains `seconds`.
"""

import json
import sys
import time
from itertools import pairwise
from pathlib import Path
from typing import Any

import cv2
import numpy as np


def make_peer(name: str) -> Any:
    library: Any = cv2  # Its stubs lack the factories.
    if name == "deepflow":
        return library.optflow.createOptFlow_DeepFlow()
    dis = library.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
    if name == "dis_full":
        dis.setFinestScale(0)
    return dis


def seconds_of(name: str, clip: Path) -> float:
    frames = np.load(clip)
    start = time.perf_counter()
    peer = make_peer(name)
    for first, second in pairwise(frames):
        peer.calc(first, second, None)
    return time.perf_counter() - start


def main(timings: Path, clips: Path) -> None:
    record = json.loads(timings.read_text())
    for run in record["benchmarks"]:
        if "peer_runs" in run:
            name, clip = run["name"].split("/")[:2]
            run["seconds"] = min(
                seconds_of(name, clips / f"{clip}.npy") for _ in range(int(run["peer_runs"]))
            )
            ratio = 1e3 * run["seconds"] / run["real_time"]
            print(f"{name}/{clip}: OpenCV {cv2.__version__} takes {ratio:.2f} of the system's time")
    timings.write_text(json.dumps(record))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]))
