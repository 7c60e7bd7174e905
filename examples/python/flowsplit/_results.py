"""What `track` and `decompose` find."""

import contextlib
from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from . import _core
from ._frames import Frames
from ._records import Record, framed, parsed
from ._request import Request, encoded
from ._types import FileName


class Result:
    """The motion of a clip. Its arrays are read-only, and those of a folder are read as they are indexed.

    Attributes:
        report: What report.json holds: the input, the settings, the events and the quality of each frame.
        warnings: What the reader of any of its numbers must know.
    """

    def __init__(self, native: _core.Result, clip: Frames | None = None) -> None:
        self._native = native
        self._clip = clip  # for the pictures of the report
        self._arrays = native.arrays
        self.report: Record = parsed(native.report)
        self.warnings: list[str] = native.warnings

    @property
    def fps(self) -> float | None:
        """Frames per second, if that is known."""
        rate: float | None = self.report.get("input", {}).get("fps")
        return rate

    def save(
        self, folder: FileName, *, write: str | Sequence[str] | None = None, quiet: bool = False
    ) -> None:
        """Writes the folder that the command would have written.

        Args:
            write: Any of "npy", "html", "flo" and "tiff". By default it is the first two.
        """
        with self._request({"output": folder, "write": write, "quiet": quiet}) as request:
            _core.save(request, self._native, None)

    def _request(self, keywords: dict[str, Any]) -> Request:
        request = Request(keywords)
        if self._clip is not None:
            # The clip's file may be closed by now, and the pictures can do without it.
            with contextlib.suppress(Exception):
                request.arrays[self._clip.name] = self._clip.reopened()
        return request

    def _page(self, analysis: _core.Analysis | None) -> str:
        with self._request({}) as request:
            return framed(_core.page(request, self._native, analysis))

    def _repr_html_(self) -> str:
        return self._page(None)

    def _described(self, text: str) -> str:
        rate = f" at {self.fps:g} fps" if self.fps else ""
        lines = [f"<{text}{rate}>", *(f"Warning: {warning}" for warning in self.warnings)]
        return "\n".join(lines)

    def __reduce__(self) -> tuple[Any, ...]:
        return unpickled, (self._native.report, self._arrays)


class Paths(Result):
    """Where each pixel of the reference frame is in every frame."""

    @property
    def displacement(self) -> NDArray[Any]:
        """Frames x H x W x 2: (x, y) in pixels from the reference frame. It is NaN where a point is lost."""
        return self._arrays["displacement.npy"]

    @property
    def uncertainty(self) -> NDArray[Any]:
        """H x W x 2: one standard deviation of x and y in pixels. It is infinite where they are unknown."""
        return self._arrays["uncertainty.npy"]

    @property
    def visible_uncertainty(self) -> NDArray[Any]:
        """H x W: the RMS error of the motion that the picture can tell, such as across an edge, in pixels."""
        return self._arrays["visible_uncertainty.npy"]

    @property
    def mean(self) -> NDArray[Any]:
        """H x W: the mean picture along the paths, from 0 for black to 1 for white."""
        return self._arrays["mean.npy"]

    @property
    def leftover(self) -> NDArray[Any] | None:
        """H x W: the RMS error that the frames still show, in pixels. The earliest results lack it."""
        return self._arrays.get("leftover.npy")

    @property
    def slope_uncertainty(self) -> NDArray[Any] | None:
        """H x W: one standard deviation of a path's slope, in pixels per pixel. Earlier results lack it."""
        return self._arrays.get("slope_uncertainty.npy")

    @property
    def coarse_frames(self) -> NDArray[Any] | None:
        """Frames x rows x columns x 4: the cells in which beats are sought. Earlier results lack it."""
        return self._arrays.get("coarse_frames.npy")

    def __repr__(self) -> str:
        frames, height, width, _ = self.displacement.shape
        return self._described(f"Paths of {width} x {height} points through {frames} frames")


class Flow(Result):
    """The motion from each frame to the next, in two parts."""

    @property
    def steady(self) -> NDArray[Any]:
        """Fields x H x W x 2: (x, y) of what travels, in pixels per frame."""
        return self._arrays["steady.npy"]

    @property
    def oscillating(self) -> NDArray[Any]:
        """Fields x H x W x 2: (x, y) of what has a period under the cutoff, in pixels per frame."""
        return self._arrays["oscillating.npy"]

    def __repr__(self) -> str:
        fields, height, width, _ = self.steady.shape
        return self._described(f"Flow of {fields} fields of {width} x {height} pixels")


def wrapped(native: _core.Result) -> Paths | Flow:
    return Paths(native) if native.is_tracked else Flow(native)


def unpickled(report: str, arrays: dict[str, NDArray[Any]]) -> Paths | Flow:
    return wrapped(_core.result_from(report, arrays))


def open(folder: FileName) -> Paths | Flow:
    """Opens a folder that `track`, `decompose` or `save` wrote, in any release. Its arrays stay there."""
    return wrapped(_core.open(Request({}, encoded(folder))))
