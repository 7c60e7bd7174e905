"""Checks that includes point one way only, and that the examples use the public API alone."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

# A folder may include the rows before its own, and so not its neighbours in a row.
LAYERS = {
    "include/flowsplit": [
        "core",
        "detail",
        "operators diffusivity io",
        "paper coherent",
        "track",
        "analysis stream",
    ],
    "examples/common": [
        "base",
        "media",
        "read write",
        "absent draw",
        "options",
        "result instances",
        "measure",
        "solve track",
        "report warp",
        "strain batch",
        "jobs",
    ],
}


def wrong_includes(top: str, rows: list[str]) -> Iterator[str]:
    rank = {folder: row for row, folders in enumerate(rows) for folder in folders.split()}
    prefix = "flowsplit/" if top.startswith("include") else ""
    for file in sorted((ROOT / top).glob("*/**/*.[ch]pp")):
        own = file.relative_to(ROOT / top).parts[0]
        if own not in rank:
            yield f"{file}: its folder has no place in .ci/layers.py"
            continue
        for other in re.findall(rf'^#include ["<]{prefix}(\w+)/', file.read_text(), re.MULTILINE):
            if other != own and rank.get(other, -1) >= rank[own]:
                yield f"{file}: {own}/ may not include {other}/"


def private_names() -> Iterator[str]:
    for file in sorted((ROOT / "examples").glob("**/*.[ch]pp")):
        if re.search(r"\bdetail(::|/)|namespace \S*detail\b", file.read_text()):
            yield f"{file}: it uses the library's detail, which a user cannot"


if __name__ == "__main__":
    problems = [problem for top, rows in LAYERS.items() for problem in wrong_includes(top, rows)]
    sys.exit("\n".join([*problems, *private_names()]) or None)
