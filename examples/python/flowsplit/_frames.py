"""Arrays and array-likes, as a job reads them."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

# A run of frames saves most of what a lazy array spends on each request, and is still small beside a job.
MOST_FRAMES_AT_ONCE = 8
MOST_SAMPLES_AT_ONCE = 8_000_000


def plain_array(values: Any) -> NDArray[Any]:
    """What is masked becomes NaN, which marks a missing sample."""
    if isinstance(values, np.ma.MaskedArray):
        return np.where(
            values.mask, np.float32("nan"), values.data.astype(np.result_type(values.dtype, "f4"))
        )
    return np.asarray(values)


class Frames:
    """A NumPy array, which is read where it lies, or anything else that is indexed a few frames at a time."""

    def __init__(self, name: str, source: Any) -> None:
        self.name = name
        self._source = source
        self._runs: dict[int, NDArray[Any]] = {}
        self._takes_slices = True
        self.whole: NDArray[Any] | None = None
        if isinstance(source, np.ma.MaskedArray) and not np.any(source.mask):
            source = source.data
        self.shape = self._shape_of(source)
        is_plain = isinstance(source, np.ndarray) and not isinstance(source, np.ma.MaskedArray)
        if is_plain or len(self.shape) < 3 or 0 in self.shape:
            self.whole = plain_array(source if is_plain or hasattr(source, "__array__") else source[:])
        self.dtype = (self._run(0) if self.whole is None else self.whole).dtype
        if self.dtype.kind not in "buif" or self.dtype.itemsize > 8:
            raise ValueError(f"{name}: its type is {self.dtype}; give integers, or floats of up to 64 bits")

    def _shape_of(self, source: Any) -> tuple[int, ...]:
        if isinstance(source, list | tuple):
            return (len(source), *np.shape(source[0])) if source else (0,)
        if not hasattr(source, "shape") or not hasattr(source, "__getitem__"):
            raise TypeError(
                f"{self.name}: give a path, an array, or anything with a shape and indexing, "
                f"not {type(source).__name__}"
            )
        if not all(isinstance(extent, int | np.integer) for extent in source.shape):
            raise ValueError(f"{self.name}: its shape {source.shape} is not known; work that out first")
        return tuple(map(int, source.shape))

    @property
    def _run_length(self) -> int:
        return max(1, min(MOST_FRAMES_AT_ONCE, MOST_SAMPLES_AT_ONCE // math.prod(self.shape[1:])))

    def _read(self, first: int, end: int) -> NDArray[Any]:
        if self._takes_slices and not isinstance(self._source, list | tuple):
            try:
                run = plain_array(self._source[first:end])
                if run.shape == (end - first, *self.shape[1:]):
                    return run
            except (TypeError, ValueError, LookupError, NotImplementedError):
                pass  # Some readers take only one index. Any other fault comes again below.
            self._takes_slices = False
        frames = [plain_array(self._source[t]) for t in range(first, end)]
        for t, frame in enumerate(frames, first):
            if frame.shape != self.shape[1:]:
                raise ValueError(f"{self.name}: frame {t} has the shape {frame.shape}, not {self.shape[1:]}")
        return np.stack(frames)

    def _run(self, number: int) -> NDArray[Any]:
        """The last two are kept, as a job that reads backwards or looks ahead comes back to them."""
        run = self._runs.pop(number, None)
        if run is None:
            first = number * self._run_length
            run = self._read(first, min(first + self._run_length, self.shape[0]))
        self._runs = dict([*self._runs.items(), (number, run)][-2:])
        return run

    def reopened(self) -> "Frames":
        """For a later job. It fails if the source can no longer be read."""
        return Frames(self.name, self._source)

    def frame(self, t: int) -> NDArray[Any]:
        run = self._run(t // self._run_length)
        if run.dtype != self.dtype:
            raise ValueError(f"{self.name}: frames near {t} have the type {run.dtype}, not {self.dtype}")
        return np.asarray(run[t % self._run_length])
