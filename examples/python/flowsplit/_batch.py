"""Many clips at once."""

from collections.abc import Sequence

from . import _core
from ._records import Table
from ._request import Request, encoded, is_file_name
from ._types import Box, FileName, FrameRange, Mask, Preset, Region


def batch(
    folder: FileName | Sequence[FileName],
    output: FileName,
    *,
    write: str | Sequence[str] | None = None,
    reference: int | None = None,
    preset: Preset | None = None,
    cutoff: float | str | None = None,
    region: Region | Sequence[Region] | None = None,
    relative_to: Region | None = None,
    pixel_size: str | None = None,
    min_amplitude: float | None = None,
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
) -> Table:
    """Tracks and analyses each clip, and returns what summary.csv holds: a row for each.

    A clip that fails gets the verdict "failed" and a warning, and the others go on. A second call skips what
    is done, unless its input or the keywords changed. Those not listed here are as in `track` and `analyze`.

    Args:
        folder: A folder of clips, or a list of clips and folders. Each file, or folder of frames, is one.
        output: The folder for summary.csv, index.html and each clip's result.
        write: What each clip keeps, of "html" and "npy". By default that is its report, and no dense paths.
    """
    keywords = dict(locals())
    del keywords["folder"]
    names = folder if isinstance(folder, list | tuple) else [folder]
    if not all(map(is_file_name, names)):
        raise TypeError("folder: give the name of a folder, or a list of names")
    with Request(keywords) as request:
        request.inputs = [encoded(name) for name in names]
        columns, summary = _core.batch(request)
        request.note(summary.strip())
        return Table(columns)
