"""What the functions take."""

import os
from collections.abc import Sequence
from typing import Any, Literal, Protocol, TypeAlias

from numpy.typing import NDArray


class ArrayLike(Protocol):
    """Such as a data set of h5py, or an array of Zarr, Dask or xarray."""

    @property
    def shape(self) -> Sequence[int]: ...

    def __getitem__(self, index: Any, /) -> Any: ...


FileName: TypeAlias = str | os.PathLike[str]
Clip: TypeAlias = FileName | ArrayLike | Sequence[FileName] | Sequence[NDArray[Any]]
Mask: TypeAlias = FileName | ArrayLike
FrameRange: TypeAlias = str | slice | range | tuple[int | None, int | None]
Box: TypeAlias = str | Sequence[int]
Point: TypeAlias = str | Sequence[float]
Gauge: TypeAlias = str | Sequence[float]
Region: TypeAlias = Box | Mask
Preset: TypeAlias = Literal["fast", "balanced", "accurate"]
Model: TypeAlias = Literal["coherent", "paper", "weickert-schnoerr", "horn-schunck"]
Measure: TypeAlias = Literal["green", "engineering", "log"]
Precision: TypeAlias = Literal["float", "double"]
