"""The frames that the command reads, seen through amplify with a gain of 1, which hands them on unchanged."""

import json
import subprocess
from dataclasses import dataclass

import numpy as np
import pytest
from support import saved


@dataclass
class Read:
    frames: np.ndarray
    told: dict
    stderr: str


@pytest.fixture
def rewrite(flowsplit, tmp_path):
    """Writes a clip of `shape` (frames, height, width) again as `name`. Gives the path and the messages."""

    def run(source, name, shape, *flags, **options):
        (tmp_path / "still").mkdir(exist_ok=True)
        for part in ("steady", "oscillating"):
            saved(tmp_path / "still", np.zeros((shape[0] - 1, *shape[1:3], 2), np.float32), f"{part}.npy")
        arguments = (
            "--gain=1",
            "--flow",
            tmp_path / "still",
            "-o",
            tmp_path / name,
            "--quiet",
            "--threads=1",
        )
        return tmp_path / name, flowsplit("amplify", source, *arguments, *flags, **options).stderr

    return run


@pytest.fixture
def read(split, rewrite):
    def run(source, *flags):
        result = split(source, *flags)
        told = result.report["input"]
        path, _ = rewrite(source, "read.npy", (told["frames"], told["height"], told["width"]), *flags)
        return Read(np.load(path), told, result.stderr)

    return run


def probe(path, *arguments):
    command = ["ffprobe", "-v", "error", "-of", "json", *arguments, path]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def streams(path):
    return probe(path, "-show_streams")["streams"]


def frame_times(path):
    packets = probe(path, "-select_streams", "v", "-show_packets")["packets"]
    return np.sort([float(packet["pts_time"]) for packet in packets])
