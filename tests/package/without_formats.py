"""A package that was built without FFmpeg, libtiff and HDF5 measures arrays, and says what files need."""

from pathlib import Path

import flowsplit
import numpy as np
from beam import PERIOD, ringing_beam

beam = ringing_beam()
np.save("beam.npy", beam)
paths = flowsplit.track(beam[:, ::-1])
assert abs(flowsplit.analyze(paths).modes[0].period - PERIOD) < 0.01
assert "canvas" in paths._repr_html_() and flowsplit.stabilize(beam, flow=paths).shape == beam.shape


def refusal(function, *arguments, **keywords):
    try:
        function(*arguments, **keywords)
    except ValueError as error:
        return str(error)
    return "none"


for name, start, package in [
    ("clip.mp4", b"\0\0\0 ftypisom", "libavformat-dev"),
    ("clip.png", b"\x89PNG\r\n\x1a\n", "libavformat-dev"),
    ("clip.tif", b"II*\0", "libtiff-dev"),
    ("clip.h5", b"\x89HDF\r\n\x1a\n", "libhdf5-dev"),
]:
    Path(name).write_bytes(start + bytes(999))
    assert f"install {package}" in refusal(flowsplit.track, name), name
assert "install libavformat-dev" in refusal(flowsplit.stabilize, beam, output="steady.mp4")
assert not Path("steady.mp4").exists()
