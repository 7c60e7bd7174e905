"""A call's clip and keywords in the form that the jobs take, and what comes back while they run."""

import numbers
import os
import sys
import warnings
from collections.abc import Iterator, Mapping
from types import FrameType
from typing import Any

import numpy as np

from ._frames import Frames
from ._progress import ProgressLine


class FlowsplitWarning(UserWarning):
    """Something about the input or the result that the reader of its numbers must know."""


# By default Python shows a text once for each line of code, and a loop over clips would lose warnings.
warnings.filterwarnings("always", category=FlowsplitWarning, append=True)

SWITCHES = {"allow_damaged", "bare", "hide_under_steady", "still"}
REPEATED = {"at", "gauge", "point", "region"}
MAY_BE_PICTURES = {"mask", "region", "relative_to"}
RANGES = {"frames", "band"}


def is_file_name(value: object) -> bool:
    return isinstance(value, str | bytes | os.PathLike)


def encoded(value: Any) -> bytes:
    text = os.fsencode(value)
    if b"\0" in text:
        raise ValueError(f"{value!r}: it holds a null character")
    return text


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | set) or (isinstance(value, np.ndarray) and value.ndim > 0)


def value_text(keyword: str, value: Any) -> bytes:
    """As it would be written on the command line."""
    if is_file_name(value):
        return encoded(value)
    if isinstance(value, slice | range) and keyword == "frames":
        if value.step not in (None, 1):
            raise ValueError("--frames: it takes no step; index the array instead")
        value = (value.start, value.stop)
    if is_list(value):
        parts = (b"" if part is None else value_text(keyword, part) for part in value)
        return (b":" if keyword in RANGES else b",").join(parts)
    if isinstance(value, np.ndarray):
        value = value.item()
    if not isinstance(value, numbers.Real) or isinstance(value, bool):
        raise TypeError(f"{keyword}: it does not take {type(value).__name__}")
    number = float(value)
    return (str(int(number)) if number.is_integer() and abs(number) < 2**63 else repr(number)).encode()


def each_of(keyword: str, value: Any) -> Iterator[Any]:
    """The values of a keyword that takes one, or a list of them."""
    if keyword not in REPEATED or not is_list(value):
        yield value
    elif keyword == "at":
        yield from value
    elif keyword == "region" and isinstance(value, np.ndarray):
        holds_boxes = value.ndim == 2 and value.shape[1] == 4 and value.dtype.kind in "iu"
        yield from value if holds_boxes or value.ndim == 3 else [value]
    else:
        yield from [value] if any(isinstance(item, numbers.Real) for item in value) else value


def caller_level() -> int:
    """The `stacklevel` of the code that called this package."""
    frame: FrameType | None = sys._getframe(1)
    level = 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    return level


class Request:
    """`_core` reads its `inputs`, `options` and `arrays`, and calls its methods. None sets no option."""

    def __init__(self, keywords: Mapping[str, Any], clip: Any = None) -> None:
        self.inputs: list[bytes] = []
        self.options: list[tuple[str, bytes]] = []
        self.arrays: dict[str, Frames] = {}
        self.already_told: list[str] = []  # warnings that this call has given before its last job
        self._quiet = bool(keywords.get("quiet"))
        self._progress = ProgressLine()
        if is_file_name(clip):
            self.inputs = [encoded(clip)]
        elif isinstance(clip, list | tuple) and clip and all(map(is_file_name, clip)):
            self.inputs = [encoded(name) for name in clip]
        elif clip is not None:
            self.inputs = [self._lend("<clip>", clip)]
        for keyword, value in keywords.items():
            if value is not None and keyword != "quiet":
                self._add(keyword, value)

    def _lend(self, name: str, array: Any) -> bytes:
        self.arrays[name] = Frames(name, array)
        return name.encode()

    def _add(self, keyword: str, value: Any) -> None:
        flag = "--" + keyword.rstrip("_").replace("_", "-")
        if keyword in SWITCHES:
            self.options += [(flag, b"")] if value else []
            return
        for number, one in enumerate(each_of(keyword, value)):
            if keyword in MAY_BE_PICTURES and len(getattr(one, "shape", ())) > 1:
                name = f"<{keyword} {number}>" if keyword in REPEATED else f"<{keyword}>"
                self.options.append((flag, self._lend(name, one)))
            else:
                self.options.append((flag, value_text(keyword, one)))

    def __enter__(self) -> "Request":
        return self

    def __exit__(self, *_: object) -> None:
        self._progress.wipe()

    def warn(self, message: str) -> None:
        if message not in self.already_told:
            self._progress.wipe()
            warnings.warn(message, FlowsplitWarning, stacklevel=caller_level())

    def note(self, message: str) -> None:
        if not self._quiet and sys.stderr is not None:
            self._progress.wipe()
            print(f"flowsplit: {message}", file=sys.stderr)

    def show_progress(self, text: str) -> None:
        if not self._quiet:
            self._progress.show(text)


def clip_request(arguments: dict[str, Any]) -> Request:
    """That of a function whose arguments are a `clip` and keywords."""
    keywords = dict(arguments)
    clip = keywords.pop("clip")
    if clip is None:
        raise TypeError("<clip>: give a path, an array, or anything with a shape and indexing, not None")
    return Request(keywords, clip)
