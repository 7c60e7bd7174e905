"""Strain, with its gauges and regions."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._analysis import measured
from ._records import Findings, Record, Table, framed, parsed
from ._results import Paths, Result
from ._types import Clip, FileName, Gauge, Measure, Region


class Strain(Findings):
    """What strain.json holds, such as `peaks`, `gauges`, `regions`, `settings`, `unit` and `warnings`.

    Printing it gives the command's summary. Its arrays lie on the pixels and axes of the reference frame, and
    are NaN where the strain is unknown. Angles are in radians from x towards y, which is clockwise.

    Attributes:
        strain: Frames x H x W x 3: xx, yy and the tensor's xy, which is half the engineering shear.
        uncertainty: H x W x 3: one standard deviation of those. It is infinite where they are never known.
        resolution: H x W: the length that is resolved, in pixels.
        turn: Frames x H x W: the rigid turn of the material.
        tables: It has the Table `gauges`, which the command writes as CSV. Each of `gauges` and `regions` has
            its own columns of that as `curves`, as in `found.gauges[0].curves["strain"]`.
    """

    strain: NDArray[Any]
    uncertainty: NDArray[Any]
    resolution: NDArray[Any]
    turn: NDArray[Any]
    _write: str | Sequence[str] | None
    _source: tuple[Result, _core.Strain] | None = None

    @classmethod
    def _of(cls, result: Result, native: _core.Strain, write: str | Sequence[str] | None) -> "Strain":
        found, arrays, tables = cls(parsed(native.record)), native.arrays, native.tables
        found.strain, found.turn = arrays["strain.npy"], arrays["turn.npy"]
        found.uncertainty, found.resolution = (
            arrays["strain_uncertainty.npy"],
            arrays["strain_resolution.npy"],
        )
        found.tables = Record({name: Table(columns) for name, columns in tables.items()})
        for place in [*found.gauges, *found.regions]:
            place.curves = Table(
                (name.removeprefix(place.columns), unit, values)
                for name, unit, values in tables["gauges"]
                if name.startswith(place.columns) or name in ("frame", "seconds")
            )
        found._summary, found._write, found._source = native.summary, write, (result, native)
        return found

    def _derived(self, quantity: str) -> NDArray[Any]:
        values = np.empty(self.turn.shape, np.float32)
        for tensors, frame in zip(self.strain, values, strict=True):
            _core.derive(tensors.reshape(-1, 3), self.settings.measure, quantity, frame.reshape(-1))
        values.flags.writeable = False
        return values

    @cached_property
    def largest(self) -> NDArray[Any]:
        """Frames x H x W: the larger principal strain. This and the next three are made when first used."""
        return self._derived("largest")

    @cached_property
    def least(self) -> NDArray[Any]:
        """Frames x H x W: the smaller principal strain."""
        return self._derived("least")

    @cached_property
    def direction(self) -> NDArray[Any]:
        """Frames x H x W: the angle of the larger principal strain, from -pi/2 to pi/2."""
        return self._derived("direction")

    @cached_property
    def area_change(self) -> NDArray[Any]:
        """Frames x H x W: the change of area, over the area in the reference frame."""
        return self._derived("area_change")

    def save(
        self, folder: FileName, *, write: str | Sequence[str] | None = None, quiet: bool = False
    ) -> None:
        """Writes the paths and this strain of them, as the command would have. If the paths were opened from
        that folder, only the strain is written.

        Args:
            write: Any of "npy", "html" and "vtk". By default it is what `strain` was told, or the first two.
        """
        if self._source is None:
            raise ValueError("a strain that was pickled has lost its paths; measure it again")
        result, native = self._source
        formats = self._write if write is None else write
        with result._request({"output": folder, "write": formats, "quiet": quiet}) as request:
            _core.save_strain(request, result._native, native)

    def _repr_html_(self) -> str | None:
        if self._source is None:
            return None
        result, native = self._source
        with result._request({}) as request:
            return framed(_core.strain_page(request, result._native, native))


def strain(
    motion: Paths | Clip,
    *,
    measure: Measure | None = None,
    window: float | None = None,
    gauge: Gauge | Sequence[Gauge] | None = None,
    region: Region | Sequence[Region] | None = None,
    pixel_size: str | None = None,
    fps: float | str | None = None,
    write: str | Sequence[str] | None = None,
    threads: int | None = None,
    memory: int | str | None = None,
    quiet: bool = False,
) -> Strain:
    """Measures the strain at each point in each frame, and that of gauges and regions. It writes nothing.

    Args:
        motion: Paths, their folder, or a clip, which is tracked first.
        measure: Green-Lagrange ("green", the default), "engineering" or logarithmic ("log") strain.
        window: The width in pixels over which the paths are fitted. By default it follows the evidence.
        gauge: (x1, y1, x2, y2) of an extensometer's ends in the reference frame, or a list of them.
        region: (x, y, width, height) or a mask whose mean strain is wanted, or a list of them.
        pixel_size: What a pixel of the input covers, such as "4um" or "0.12mm". The default is the file's.
        fps: Frames per second, for times in seconds. The default is the input's.
        write: What `Strain.save` will write, of "npy", "html" and "vtk". By default it is the first two.
    """
    return Strain._of(*measured(locals(), _core.strain), write)
