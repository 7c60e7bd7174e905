"""Modes, rates and beats."""

import os
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, TypeVar

from numpy.typing import NDArray

from . import _core
from ._measure import track
from ._records import Findings, Record, Table, parsed
from ._request import Request, is_file_name
from ._results import Result, open
from ._types import Clip, FileName, Point, Region

Found = TypeVar("Found")


class Mode(Record):
    """A frequency at which the picture oscillates. Amplitudes are in pixels, or in the unit of `pixel_size`.

    Attributes:
        kind: What keeps it going: "steady" for a machine's tone, "decay" or "random".
        period: In frames.
        hertz: Its frequency, or None without a frame rate.
        amplitude: The largest half-swing, which is at the pixel (x, y).
        amplitude_uncertainty: One standard deviation of that.
        damping: The ratio to critical damping, or None if the record cannot give it.
        damping_withheld: Why there is no damping, or None.
        period_uncertainty, hertz_uncertainty, damping_uncertainty: One standard deviation of each, or None.
        shape: H x W x 2, complex, in pixels. In frame t a point has moved by the real part of
            shape * exp(2 pi i t / period). With damping, that size holds at the frame `start`.
    """

    kind: str
    period: float
    period_uncertainty: float | None
    hertz: float | None
    hertz_uncertainty: float | None
    amplitude: float
    amplitude_uncertainty: float
    damping: float | None
    damping_uncertainty: float | None
    damping_withheld: str | None
    shape: NDArray[Any]
    _unit: str

    def __repr__(self) -> str:
        rate = f"{self.hertz:.5g} Hz, " if self.hertz is not None else ""
        damping = f", damping {self.damping:.3g}" if self.damping is not None else ""
        size = f"amplitude {self.amplitude:.3g} {self._unit}"
        return f"<Mode: {rate}period {self.period:.5g} frames, {size}{damping}, {self.kind}>"


def modes_in(record: Record, shapes: Iterable[NDArray[Any]], key: str = "modes") -> list[Mode]:
    found = [Mode(entries) for entries in record[key]]
    for mode, shape in zip(found, shapes, strict=True):
        mode.shape, mode._unit = shape, record["unit"]
    return found


class Analysis(Findings):
    """What analysis.json holds, such as `sample`, `modes`, `shapes`, `points`, `regions` and `warnings`.

    Printing it gives the command's summary. It has these beside.

    Attributes:
        tables: `sample`, `sample_beats`, `sample_mean_beat`, `points`, `spectra`, `beats`, `regions` and
            `region_spectra`, which the command writes as CSV, and `sample_summary`, `sample_parts`, `modes`,
            `shapes`, `spread`, `groups`, `point_summary` and `region_summary`. Each is a Table.
        amplitude: H x W, in pixels. It is NaN where nothing can be measured.
        period: H x W, in frames. It is NaN where nothing oscillates.
        frequency: The same in hertz, or None without a frame rate.
        travel: Fields x H x W, true where something travels.
        sample_parts: H x W, the number of the part of the sample that beats there. It is NaN elsewhere.
        sample_delay: H x W, by how much each place follows the first of its part, in the `time_unit`.
    """

    modes: list[Mode]
    shapes: list[Mode]
    amplitude: NDArray[Any]
    period: NDArray[Any]
    frequency: NDArray[Any] | None
    travel: NDArray[Any]
    sample_parts: NDArray[Any]
    sample_delay: NDArray[Any]
    _source: tuple[Result, _core.Analysis] | None = None

    @classmethod
    def _of(cls, result: Result, native: _core.Analysis) -> "Analysis":
        found, arrays = cls(parsed(native.record)), native.arrays
        found["modes"] = modes_in(found, arrays["modes.npy"])
        found["shapes"] = modes_in(found, arrays.get("shapes.npy", ()), "shapes")
        found.tables = Record({name: Table(columns) for name, columns in native.tables.items()})
        found.amplitude, found.period = arrays["amplitude.npy"], arrays["period.npy"]
        found.frequency, found.travel = arrays.get("frequency.npy"), arrays["travel.npy"]
        found.sample_parts, found.sample_delay = arrays["sample_parts.npy"], arrays["sample_delay.npy"]
        found._summary, found._source = native.summary, (result, native)
        return found

    def save(self, folder: FileName, *, quiet: bool = False) -> None:
        """Writes the result and this analysis of it, as the command would have. If the result was opened from
        that folder, only the analysis is written."""
        if self._source is None:
            raise ValueError("an analysis that was pickled has lost its result; analyze that again")
        result, native = self._source
        with result._request({"output": folder, "quiet": quiet}) as request:
            _core.save(request, result._native, native)

    def _repr_html_(self) -> str | None:
        return self._source[0]._page(self._source[1]) if self._source else None


def is_result_folder(motion: Any) -> bool:
    names = ("report.json", "displacement.npy", "steady.npy")
    return is_file_name(motion) and any(os.path.exists(os.path.join(os.fsdecode(motion), n)) for n in names)


def result_of(motion: Any, keywords: dict[str, Any]) -> Result:
    """The result itself, that in a folder, or the paths of a clip."""
    if isinstance(motion, Result):
        return motion
    if is_result_folder(motion):
        return open(motion)
    return track(motion, **{name: keywords[name] for name in ("threads", "memory", "quiet")})


def measured(
    arguments: dict[str, Any], job: Callable[[Request, _core.Result], Found]
) -> tuple[Result, Found]:
    """Does the job of a function whose arguments are a `motion` and keywords."""
    keywords = dict(arguments)
    motion = keywords.pop("motion")
    with Request(keywords) as request:
        result = result_of(motion, keywords)
        if result is not motion and not is_result_folder(motion):
            request.already_told = result.warnings
        return result, job(request, result._native)


def analyze(
    motion: Result | Clip,
    *,
    point: Point | Sequence[Point] | None = None,
    region: Region | Sequence[Region] | None = None,
    relative_to: Region | None = None,
    pixel_size: str | None = None,
    fps: float | str | None = None,
    min_amplitude: float | None = None,
    min_speed: float | None = None,
    segment: int | None = None,
    cutoff: float | str | None = None,
    at: float | str | Sequence[float | str] | NDArray[Any] | None = None,
    write: str | Sequence[str] | None = None,
    threads: int | None = None,
    memory: int | str | None = None,
    quiet: bool = False,
) -> Analysis:
    """Measures what oscillates: maps, modes, and the beats of the whole sample. It writes nothing.

    Args:
        motion: A result, its folder, or a clip, which is tracked first.
        point: (x, y) of a pixel to trace, or a list of them. By default it is the strongest oscillation.
        region: (x, y, width, height) or a mask to measure as one, or a list of them.
        relative_to: A region that should be still. The camera's motion is fitted there, and taken off.
        pixel_size: What a pixel of the input covers, such as "4um" or "0.12mm". The default is the file's.
        fps: Frames per second, for results in hertz. The default is the input's.
        min_amplitude: Pixels under which there is no period. The default is 0.01, or the paths' uncertainty.
        min_speed: Pixels per frame above which a thing travels. The default is 0.1.
        segment: Frames in one spectrum. The default is 256, or 4 times the cutoff if that is more.
        cutoff: Of paths: motion with a shorter period is oscillating. It is frames, "2s", "0.5Hz" or "auto".
        at: A frequency in hertz, or a list of them. `shapes` has the operating shape at each, as a Mode.
        write: "uff" has `Analysis.save` write analysis.uff too, for modal software.
    """
    return Analysis._of(*measured(locals(), partial(_core.analyze, modes_only=False)))


def modes(
    motion: Result | Clip,
    *,
    relative_to: Region | None = None,
    pixel_size: str | None = None,
    fps: float | str | None = None,
    min_amplitude: float | None = None,
    cutoff: float | str | None = None,
    threads: int | None = None,
    memory: int | str | None = None,
    quiet: bool = False,
) -> list[Mode]:
    """The modes that `analyze` finds, the strongest first, without the rest of its work."""
    _, native = measured(locals(), partial(_core.analyze, modes_only=True))
    return modes_in(parsed(native.record), native.arrays["modes.npy"])
