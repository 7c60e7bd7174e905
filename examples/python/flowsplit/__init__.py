"""Measures the motion in a video, and splits it into a steady and an oscillating part.

    paths = flowsplit.track("beam.mp4")
    mode = flowsplit.modes(paths)[0]
    print(mode.hertz, mode.damping)

A clip is a path, a NumPy array (frames x height x width, with 3 or 4 channels after that for colour), or
anything with a `shape` that can be indexed by frame. Keywords are the command's flags, with underscores.
Vectors are (x, y) in pixels, with x to the right and y downwards.

Bad input raises ValueError. Doubts about a result come as a FlowsplitWarning, and stay in its `warnings`.
"""

from ._analysis import Analysis, Mode, analyze, modes
from ._batch import batch
from ._core import version as __version__
from ._measure import decompose, track
from ._new_clips import amplify, render, stabilize
from ._records import Record, Table
from ._request import FlowsplitWarning
from ._results import Flow, Paths, Result, open
from ._strain import Strain, strain

__all__ = [
    "Analysis",
    "Flow",
    "FlowsplitWarning",
    "Mode",
    "Paths",
    "Record",
    "Result",
    "Strain",
    "Table",
    "__version__",
    "amplify",
    "analyze",
    "batch",
    "decompose",
    "modes",
    "open",
    "render",
    "stabilize",
    "strain",
    "track",
]
