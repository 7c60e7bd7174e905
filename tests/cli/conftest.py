"""Fixtures for the tests of the command. ctest names the program in the variable FLOWSPLIT."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from reading import read, rewrite  # noqa: F401 (fixtures)
from support import PROGRAM, QUICK, Result, moving_texture, not_sanitized

sys.path.append(str(Path(__file__).parents[2] / "bench"))  # for its scenes


def pytest_configure(config):
    config.addinivalue_line("markers", "public_data: reads clips that are not part of the project")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "shared" in item.fixturenames:
            item.add_marker("public_data")
            item.add_marker(not_sanitized)


@pytest.fixture(scope="session")
def flowsplit():
    """Runs the command, with `stdin` as bytes, and checks its exit status. The output comes back as text."""

    def run(*arguments, status=0, stdin=None, **options):
        done = subprocess.run(
            [PROGRAM, *map(str, arguments)], input=stdin or b"", capture_output=True, timeout=600, **options
        )
        done.stdout, done.stderr = (stream.decode(errors="replace") for stream in (done.stdout, done.stderr))
        assert done.returncode == status, done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def shared():
    folder = Path(os.environ.get("FLOWSPLIT_SHARED_DIR", "../shared"))
    if not (folder / "data").is_dir():
        pytest.skip("the folder of real clips is absent")
    return folder


@pytest.fixture(scope="session")
def split(flowsplit, tmp_path_factory):
    """Decomposes into a new folder. The default solve is short, and feels every sample and its scale."""
    earlier = {}

    def run(*arguments, model=QUICK, **options):
        # Many tests compare with the flow of the same array, which is solved only once.
        plain = Path(arguments[0]).name == "clip.npy" and len(arguments) == 1 and not options
        key = (Path(arguments[0]).read_bytes(), *model) if plain else object()
        if key in earlier:
            return earlier[key]
        folder = tmp_path_factory.mktemp("result") / "out"
        done = flowsplit(
            "decompose", *arguments, *model, "-o", folder, "--write", "npy", "--quiet", **options
        )
        return earlier.setdefault(key, Result(folder, done.stderr))

    return run


@pytest.fixture
def refused(flowsplit, tmp_path):
    """Checks for a one-line error that says all of `naming`, and that nothing was written."""

    def run(*arguments, naming, status=1, **options):
        folder = tmp_path / "refused"
        error = flowsplit("decompose", *arguments, "-o", folder, "--quiet", status=status, **options).stderr
        assert error.count("\n") == 1 and error.startswith("flowsplit: error: "), error
        assert all(str(word) in error for word in naming), error
        assert not folder.exists()

    return run


@pytest.fixture(scope="session")
def grey():
    return moving_texture(5, 18, 22)


@pytest.fixture(scope="session")
def colour():
    return moving_texture(5, 18, 22, channels=3)
