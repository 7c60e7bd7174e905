"""JSON's objects and the tables, as Python holds them."""

import html
import json
from collections.abc import Iterable
from typing import Any

from numpy.typing import NDArray


class Record(dict[str, Any]):
    """A dict whose entries are attributes too. What is unknown is None."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(f"there is no {name!r}; it has {', '.join(self)}") from None

    def __dir__(self) -> Iterable[str]:
        return [*super().__dir__(), *self]


def parsed(text: str) -> Record:
    record: Record = json.loads(text, object_hook=Record)
    return record


class Table(dict[str, NDArray[Any]]):
    """Columns of one length by their names, as `pandas.DataFrame` takes them. What is unknown is NaN.

    Attributes:
        units: That of each column, such as "px", "um/s" or "Hz". It is empty for a pure number or a text.
    """

    def __init__(self, columns: Iterable[tuple[str, str, NDArray[Any]]] = ()) -> None:
        super().__init__()
        self.units: dict[str, str] = {}
        for name, unit, values in columns:
            self[name], self.units[name] = values, unit

    def __repr__(self) -> str:
        rows = len(next(iter(self.values()), ()))
        columns = ", ".join(f"{name} [{unit}]" if unit else name for name, unit in self.units.items())
        return f"<Table of {rows} row{'' if rows == 1 else 's'}: {columns}>"


class Findings(Record):
    """A record that prints as the command's summary. A pickle of it leaves out its `_source`."""

    warnings: list[str]
    tables: Record
    _summary: str

    def __repr__(self) -> str:
        return "\n".join([*self._summary.splitlines(), *(f"Warning: {text}" for text in self.warnings)])

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_source"}


def framed(page: str) -> str:
    """A whole page within a notebook's, where its scripts and styles reach nothing else."""
    return (
        f'<iframe sandbox="allow-scripts allow-downloads" srcdoc="{html.escape(page)}" '
        'style="width: 100%; height: 720px; border: none; resize: vertical"></iframe>'
    )
