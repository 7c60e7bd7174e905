"""Runs clang-tidy on every C++ file of the project, given a build folder with compile_commands.json.

Nearly all of clang-tidy's time goes into the dependencies' headers, once for each translation unit.
So the files are joined into two units, with each small program in a namespace of its own.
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
    """The include paths, macros and warnings of all the project's targets together."""
    flags = {"-std=c++20": None}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        if "nanobind-static" in entry["file"]:
            continue
        for previous, word in pairwise(shlex.split(entry["command"])):
            if previous == "-isystem":
                flags[f"-isystem{word}"] = None
            elif word.startswith(("-I", "-D", "-W")):
                flags[word] = None
    return list(flags)


def joined(files: list[Path]) -> str:
    # OpenCV only declares its Event, which a check would take for ours in the wrong namespace.
    lines = ["namespace cv::cuda { class Event {}; }"]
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


def unit_of(name: str) -> str:
    """The stand-ins for absent libraries define the same functions as the readers do."""
    return "examples" if name.startswith("examples/") and "/absent/" not in name else "tests"


def main(build: Path) -> int:
    names = subprocess.check_output(["git", "ls-files", "*.cpp"], cwd=ROOT, text=True).split()
    names.sort(key=lambda name: name != "tests/main.cpp")  # it must be the first to include doctest
    runs = []
    for unit in "examples", "tests":
        source = build / f"tidy_{unit}.cpp"
        source.write_text(joined([ROOT / name for name in names if unit_of(name) == unit]))
        # Only the real main() may leave out its return.
        command = ["clang-tidy-22", "--quiet", f"--config-file={ROOT / '.clang-tidy'}", str(source), "--"]
        runs.append(subprocess.Popen([*command, *flags_of(build), "-Wno-return-type"]))
    statuses = [run.wait() for run in runs]
    return int(any(statuses))


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]).resolve()))
