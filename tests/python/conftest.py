"""Fixtures for the tests of the installed package, and of the command that came with it."""

import subprocess
import sysconfig
from pathlib import Path

import flowsplit
import numpy as np
import pytest
from beam import ringing_beam


@pytest.fixture(scope="session")
def command():
    def run(*arguments, status=0):
        program = Path(sysconfig.get_path("scripts")) / "flowsplit"
        done = subprocess.run([program, *map(str, arguments)], capture_output=True, text=True, timeout=300)
        assert done.returncode == status, done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def beam():
    frames = ringing_beam()
    frames.flags.writeable = False
    return frames


@pytest.fixture(scope="session")
def beam_file(beam, tmp_path_factory):
    file = tmp_path_factory.mktemp("clip") / "beam.npy"
    np.save(file, beam)
    return file


@pytest.fixture(scope="session")
def paths(beam):
    return flowsplit.track(beam, fps=100)
