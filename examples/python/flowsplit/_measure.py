"""Finding the motion of a clip."""

from collections.abc import Sequence
from typing import Literal

from . import _core
from ._request import clip_request
from ._results import Flow, Paths
from ._types import Box, Clip, FileName, FrameRange, Mask, Model, Precision, Preset


def track(
    clip: Clip,
    *,
    output: FileName | None = None,
    write: str | Sequence[str] | None = None,
    reference: int | None = None,
    preset: Preset | None = None,
    cutoff: float | str | None = None,
    frames: FrameRange | None = None,
    crop: Box | None = None,
    scale: float | None = None,
    channel: int | str | None = None,
    slice: int | None = None,
    mask: Mask | None = None,
    fps: float | str | None = None,
    allow_damaged: bool = False,
    threads: int | None = None,
    memory: int | str | None = None,
    quiet: bool = False,
) -> Paths:
    """Follows every pixel of one frame through the whole clip. Use it to measure what stays in view.

    Args:
        clip: A file or folder, a list of image files, an array of frames x height x width (x 3 or 4 for
            colour), or anything with such a `shape` that can be indexed by frame.
        output: A folder for the result, which is then kept on the disk and not in memory.
        write: What that gets, of "npy", "html", "flo" and "tiff". By default it is the first two.
        reference: The frame whose pixels are followed, from 0 in `frames`. The default is 0.
        preset: The effort. The default is "balanced".
        cutoff: Motion with a shorter period counts as oscillating later on: frames, "2s", "0.5Hz" or "auto".
        frames: (first, end), counted from 0 and without the end.
        crop: (x, y, width, height) in pixels.
        scale: A factor by which the frames are resized, after cropping.
        channel: One channel to follow: a number from 0, "red", "green" or "blue".
        slice: One depth of a TIFF stack over depth and time, from 0.
        mask: A picture or an array that is not 0 on the pixels to ignore.
        fps: Frames per second, in place of what a file says. An array has none of its own.
        allow_damaged: Whether to read what is left of a truncated or corrupt file.
        threads: By default all cores are used. The result does not depend on it.
        memory: Bytes to work in, or a size such as "4G". The default is half of the machine's. A result in
            memory comes on top of that, and goes to a temporary file if it is over half as large.
        quiet: Whether to hide the progress. Warnings are never hidden.
    """
    with clip_request(locals()) as request:
        return Paths(_core.track(request), request.arrays.get("<clip>"))


def decompose(
    clip: Clip,
    *,
    output: FileName | None = None,
    write: str | Sequence[str] | None = None,
    model: Model | None = None,
    preset: Preset | None = None,
    cutoff: float | str | None = None,
    precision: Precision | None = None,
    window: int | None = None,
    frames: FrameRange | None = None,
    crop: Box | None = None,
    scale: float | None = None,
    channel: int | str | None = None,
    slice: int | None = None,
    mask: Mask | None = None,
    fps: float | str | None = None,
    allow_damaged: bool = False,
    alpha1: float | None = None,
    alpha2: float | None = None,
    lambda_: float | None = None,
    epsilon: float | None = None,
    units: Literal["pixel", "unit-cube"] | None = None,
    derivatives: Literal["midpoint", "central", "looped"] | None = None,
    stencil: Literal["compact", "central"] | None = None,
    anchor: Literal["start", "centered", "closed"] | None = None,
    scheme: Literal["multigrid", "fixed-point"] | None = None,
    step: float | None = None,
    max_iterations: int | None = None,
    tolerance: float | None = None,
    threads: int | None = None,
    memory: int | str | None = None,
    quiet: bool = False,
) -> Flow:
    """Splits the motion from each frame to the next into a steady and an oscillating part.

    Use it when the scene changes or things pass through it. The keywords that `track` has too mean the same.

    Args:
        model: The default is "coherent". The others take `alpha1` and the keywords after it, up to
            `tolerance`, which are the settings of Patrone and Scherzer's paper.
        preset: The effort of the coherent model. The default is "balanced".
        cutoff: Motion with a shorter period is oscillating: frames, "2s", "0.5Hz" or "auto".
            The default is 20 frames.
        precision: Of the solver and the result. The default is "float".
        window: Frames that are solved together. By default it is as many as fit the memory.
    """
    with clip_request(locals()) as request:
        return Flow(_core.decompose(request), request.arrays.get("<clip>"))
