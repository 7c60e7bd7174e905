"""Stabilising, amplifying and drawing."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._analysis import result_of
from ._measure import decompose
from ._request import Request, clip_request
from ._results import Result, open
from ._types import Box, Clip, FileName, FrameRange, Mask, Model, Precision, Preset, Region

Warper = Callable[[Request, _core.Result | None], NDArray[Any] | None]


def warped(job: Warper, arguments: dict[str, Any]) -> Any:
    keywords = dict(arguments)
    flow, paper = keywords.pop("flow"), keywords.pop("paper")
    for name in paper.keys() - (inspect.signature(decompose).parameters.keys() - {"write"}):
        raise TypeError(f"{job.__name__}() got an unexpected keyword argument {name!r}")
    if flow is not None and not isinstance(flow, Result):
        flow = open(flow)
    with clip_request(keywords | paper) as request:
        return job(request, None if flow is None else flow._native)


def stabilize(
    clip: Clip,
    *,
    output: FileName | None = None,
    flow: Result | FileName | None = None,
    motion: Literal["auto", "camera", "all"] | None = None,
    border: Literal["repeat", "zoom", "black"] | None = None,
    still: bool = False,
    reference: int | None = None,
    mean: FileName | None = None,
    transforms: FileName | None = None,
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
    threads: int | None = None,
    memory: int | str | None = None,
    quiet: bool = False,
    **paper: float | str,
) -> NDArray[Any] | Any:
    """The clip without its shake or oscillation, as an array of its own type, or None with an `output`.

    An array with masked samples gives floats. The keywords that `decompose` has too mean the same.

    Args:
        output: A .npy, .tif, .mp4, .mkv, .y4m or .gif file, or else a folder for PNG files.
        flow: The result of `track` or `decompose` for this clip. By default the motion is found now.
        motion: Whether to take off one transform a frame, or each point's motion. The default is "auto".
        border: What is shown where the input ends. The default is "repeat".
        still: Whether to hold the picture on the frame `reference`, without any drift.
        mean: With `still`, a .png, .tif or .npy file for the mean picture.
        transforms: A CSV file for each frame's transform, in pixels and degrees.
    """
    return warped(_core.stabilize, locals())


def amplify(
    clip: Clip,
    gain: float,
    *,
    output: FileName | None = None,
    flow: Result | FileName | None = None,
    band: str | tuple[float, float] | None = None,
    mode: int | None = None,
    region: Region | Sequence[Region] | None = None,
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
    threads: int | None = None,
    memory: int | str | None = None,
    quiet: bool = False,
    **paper: float | str,
) -> NDArray[Any] | Any:
    """The clip with its oscillation magnified, as an array of its own type, or None if there is an `output`.

    The keywords that `stabilize` has too mean the same.

    Args:
        gain: Times the oscillation. 1 changes nothing, and 0 stabilises.
        band: (low, high) in hertz. Only the motion between them is changed.
        mode: Only this mode of `flow` is changed. It counts from 0 among those stored in its folder, or else
            those that `modes` finds.
        region: (x, y, width, height) or a mask, or a list of them. Nothing else is changed.
    """
    if gain is None:
        raise TypeError("gain: it does not take None")
    return warped(_core.amplify, locals())


def render(
    motion: Result | Clip,
    *,
    output: FileName | None = None,
    style: Literal["wheel", "magnitude", "arrows"] | None = None,
    part: Literal["steady", "oscillating", "both"] | None = None,
    max_speed: float | None = None,
    min_speed: float | None = None,
    hide_under_steady: bool = False,
    arrow_spacing: int | None = None,
    bare: bool = False,
    mode: int | None = None,
    fps: float | str | None = None,
    cutoff: float | str | None = None,
    threads: int | None = None,
    memory: int | str | None = None,
    quiet: bool = False,
) -> NDArray[np.uint8] | Any:
    """Pictures of the two parts or of a mode, as frames x H x W x 3, or None if there is an `output`.

    Args:
        motion: A result, its folder, or a clip, which is tracked first.
        output: As in `stabilize`.
        style: The default is "wheel", which has the Middlebury colours.
        max_speed: Pixels per frame at full colour. By default it is found from the whole clip.
        min_speed: Pixels per frame under which a vector is hidden.
        hide_under_steady: Whether to hide the oscillating part where the steady one shows.
        arrow_spacing: Pixels between arrows.
        bare: Whether to leave out the captions, margins and legend.
        mode: The number of a mode to animate in place of the parts, as in `amplify`.
        fps: Frames per second of a video. The default is the input's.
        cutoff: Of paths: motion with a shorter period is oscillating. The default is that of `track`, or 20.
    """
    keywords = dict(locals())
    result = result_of(keywords.pop("motion"), keywords)
    with result._request(keywords) as request:
        return _core.render(request, result._native)
