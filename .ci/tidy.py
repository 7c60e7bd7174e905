"""Runs clang-tidy on every C++ file of the project, given a build folder with compile_commands.json.

Nearly all of clang-tidy's time goes into headers and templates, once for each translation unit.
So the files are joined into one unit, with each small program in a namespace of its own.
"""

import json
import re
import shlex
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def flags_of(build: Path) -> list[str]:
    """The include paths, macros and warnings of all targets together."""
    flags = {"-std=c++20": None, "-fopenmp": None}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        for previous, word in pairwise(shlex.split(entry["command"])):
            if previous == "-isystem":
                flags[f"-isystem{word}"] = None
            elif word.startswith(("-I", "-D", "-W")):
                flags[word] = None
    return list(flags)


def joined(files: list[Path]) -> str:
    lines = []
    for number, file in enumerate(files):
        text = file.read_text()
        if "int main(" in text and "\nnamespace flowsplit" not in text:
            # Its headers come first, so that they stay out of the namespace.
            for name in re.findall(r'^#include [<"](.*?)[>"]', text, re.MULTILINE):
                beside = file.parent / name
                lines.append(f'#include "{beside if beside.is_file() else name}"  // NOLINT')
            lines += [f"namespace program{number} {{", f'#include "{file}"', "}"]
        else:
            lines.append(f'#include "{file}"')
    return "\n".join(lines) + "\n"


def main(build: Path) -> int:
    names = subprocess.check_output(["git", "ls-files", "*.cpp"], cwd=ROOT, text=True).split()
    names.sort(key=lambda name: name != "tests/main.cpp")  # it must be the first to include doctest
    source = build / "tidy.cpp"
    source.write_text(joined([ROOT / name for name in names]))
    command = ["clang-tidy-19", "--quiet", f"--config-file={ROOT / '.clang-tidy'}", str(source), "--"]
    # Only the real main() may leave out its return.
    return subprocess.run([*command, *flags_of(build), "-Wno-return-type"]).returncode


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]).resolve()))
