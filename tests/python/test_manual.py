"""The Python in the manual runs, and the package documents itself."""

import inspect
import re
import subprocess
from pathlib import Path

import flowsplit
import pytest
from beam import ringing_beam

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    source = ["-f", "rawvideo", "-pix_fmt", "gray", "-s", "96x64", "-r", "100", "-i", "-"]
    frames = ringing_beam(64, 64, 96).tobytes()
    subprocess.run(["ffmpeg", "-v", "error", *source, "-crf", "8", "beam.mp4"], input=frames, check=True)
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    assert blocks
    exec("\n".join(blocks), {})


def test_it_is_the_installed_package_with_its_types_and_docstrings():
    folder = Path(flowsplit.__file__).parent
    assert folder.parent.name == "site-packages" and (folder / "py.typed").exists()
    stub = (folder / "_core.pyi").read_text()
    stated = set(re.findall(r"^(?:def |class )?([a-zA-Z]\w*)[(:]", stub, re.MULTILINE))
    assert stated == {name for name in dir(flowsplit._core) if not name.startswith("_")}
    for name in set(flowsplit.__all__) - {"__version__"}:
        thing = getattr(flowsplit, name)
        assert thing.__doc__, name
        if inspect.isfunction(thing):
            assert set(thing.__annotations__) == {*inspect.signature(thing).parameters, "return"}
