"""Clips with known motion, and results read back."""

import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

PROGRAM = os.environ.get("FLOWSPLIT", "flowsplit")
SANITIZED = os.environ.get("FLOWSPLIT_SANITIZED") == "1"
QUICK = ["--model=paper", "--scheme=fixed-point", "--max-iterations=3", "--precision=double", "--threads=1"]
not_sanitized = pytest.mark.skipif(SANITIZED, reason="slow, and other tests run the same code")
LUMA = np.array([0.299, 0.587, 0.114])


def first_sanitized(*cases):
    """Cases that run the same code, so that under the sanitizers the first will do."""
    return [cases[0], *(pytest.param(case, marks=not_sanitized) for case in cases[1:])]


def moving_texture(frames, height, width, *, channels=None, drift=(0.3, 0.1), swing=0.0, period=5.3, seed=1):
    """8-bit frames of a sum of waves that drifts, and swings along x."""
    rng = np.random.default_rng(seed)
    time = np.arange(frames)[:, None, None, None]
    x = np.arange(width)[:, None] - drift[0] * time - swing * np.sin(2 * np.pi * time / period)
    y = np.arange(height)[:, None, None] - drift[1] * time
    clip = np.zeros((frames, height, width, channels or 1), np.float32)
    for frequency in np.geomspace(0.03, 0.9, 20):
        angle = rng.uniform(0, 2 * np.pi)
        phase = frequency * np.cos(angle) * x + rng.uniform(0, 2 * np.pi, channels or 1)
        clip += np.sin(phase.astype(np.float32) + (frequency * np.sin(angle) * y).astype(np.float32))
    clip = np.clip(128 + 13 * clip, 0, 255).round().astype(np.uint8)
    return clip if channels else clip[..., 0]


def saved(folder, array, name="clip.npy"):
    np.save(folder / name, array)
    return folder / name


def ffmpeg(*arguments, stdin=None):
    command = ["ffmpeg", "-v", "error", "-y", *map(str, arguments)]
    return subprocess.run(command, input=stdin or b"", stdout=subprocess.PIPE, check=True).stdout


def encoded(path, frames, layout, *arguments, size=None, fps="25"):
    """Hands raw frames to the ffmpeg program."""
    height, width = size or frames.shape[1:3]
    source = ["-f", "rawvideo", "-pix_fmt", layout, "-s", f"{width}x{height}", "-r", fps, "-i", "-"]
    ffmpeg(*source, *arguments, path, stdin=frames.tobytes())
    return path


def peak_memory(*arguments):
    """Through a small program in between, since a child starts with the peak of its parent."""
    if SANITIZED or not os.path.exists("/usr/bin/time"):
        pytest.skip("memory cannot be measured")
    done = subprocess.run(
        ["/usr/bin/time", "-f", "%M", PROGRAM, *arguments], capture_output=True, text=True, check=True
    )
    return 1024 * int(done.stderr.split()[-1])


def ranks_command(ranks, binding=()):
    """The words that start the program on several ranks, and the environment for them."""
    if not os.environ.get("FLOWSPLIT_MPIEXEC"):
        pytest.skip("built without MPI")
    # Ranks on this machine only, more than it has cores, and as whoever runs the tests. MPI itself leaks.
    settings = {
        "OMPI_ALLOW_RUN_AS_ROOT": "1",
        "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
        "ASAN_OPTIONS": "detect_leaks=0",
        "OMPI_MCA_rmaps_base_oversubscribe": "1",
        "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
        "OMPI_MCA_pml": "ob1",
        "OMPI_MCA_btl": "^tcp,openib,uct,ofi",
        "OMPI_MCA_oob_tcp_if_include": "lo",
    }

    return [os.environ["FLOWSPLIT_MPIEXEC"], "-n", str(ranks), *binding, PROGRAM], os.environ | settings


def contents(folder):
    """All that a user sees in a folder."""
    visible = (path for path in folder.rglob("*") if "/." not in "/" + str(path.relative_to(folder)))
    return {str(path.relative_to(folder)): path.read_bytes() for path in visible if path.is_file()}


@dataclass
class Result:
    folder: Path
    stderr: str = ""

    @property
    def report(self):
        return json.loads((self.folder / "report.json").read_text())

    @property
    def parts(self):
        return np.stack([np.load(self.folder / f"{name}.npy") for name in ("steady", "oscillating")])

    @property
    def bytes(self):
        return [(self.folder / f"{name}.npy").read_bytes() for name in ("steady", "oscillating")]


def assert_same_flow(result, expected, tolerance=1e-9):
    assert result.parts.shape == expected.parts.shape
    assert np.abs(result.parts - expected.parts).max() <= tolerance * np.abs(expected.parts).max()
