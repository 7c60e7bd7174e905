"""Results appear whole or not at all, and nothing else in the folder is touched."""

import itertools
import os
import resource
import shutil
import signal
import subprocess
import time

import numpy as np
import pytest
from support import PROGRAM, QUICK, contents, moving_texture, not_sanitized, saved

ENDLESS = [
    "--model=paper",
    "--scheme=fixed-point",
    "--tolerance=0",
    "--max-iterations=2000000000",
    "--threads=1",
]


@pytest.fixture
def earlier(flowsplit, tmp_path, grey):
    """A folder with a result and a user's own files."""
    folder = tmp_path / "out"
    flowsplit("decompose", saved(tmp_path, grey[:3]), *QUICK, "-o", folder, "--write", "npy,flo")
    for name in ("notes.txt", "flo/mine.flo", "points.csv", "steady.tif"):
        (folder / name).write_text("mine")
    return folder


def traced(tmp_path, injection, *arguments):
    """Runs the command with a fault injected into one of its own system calls."""
    if not shutil.which("strace") or subprocess.run(["strace", "-o", os.devnull, "true"]).returncode != 0:
        pytest.skip("strace cannot run here")
    calls = injection.split(":")[0]
    tracer = ["strace", "-o", tmp_path / "trace", "-e", f"trace={calls}", "-e", f"inject={injection}"]
    environment = os.environ | {"ASAN_OPTIONS": "detect_leaks=0"}  # The leak check cannot run under a tracer.
    return subprocess.run([*tracer, PROGRAM, *arguments], capture_output=True, text=True, env=environment)


def without_report(files):
    return {name: data for name, data in files.items() if name != "report.json"}


def test_a_new_result_replaces_all_of_the_old_and_no_more(flowsplit, earlier, tmp_path, grey):
    flowsplit("decompose", saved(tmp_path, grey), *QUICK, "-o", earlier, "--write", "npy")
    assert sorted(os.listdir(earlier)) == sorted(
        ["flo", "notes.txt", "points.csv", "steady.tif", "oscillating.npy", "steady.npy", "report.json"]
    )
    assert os.listdir(earlier / "flo") == ["mine.flo"]
    assert np.load(earlier / "steady.npy").shape[0] == 4 and not (earlier / "steady.npy").is_symlink()


def test_other_files_and_inputs_are_never_replaced(flowsplit, earlier, tmp_path, grey):
    before = contents(earlier)
    error = flowsplit(
        "decompose", tmp_path / "clip.npy", *QUICK, "-o", earlier, "--write", "tiff", status=1
    ).stderr
    assert "steady.tif" in error and contents(earlier) == before

    saved(earlier, grey, "steady.npy")
    (tmp_path / "link.npy").symlink_to(earlier / "steady.npy")
    assert (
        "own input" in flowsplit("decompose", tmp_path / "link.npy", *QUICK, "-o", earlier, status=1).stderr
    )
    assert (
        "not a folder"
        in flowsplit("decompose", *[tmp_path / "clip.npy", "-o"], tmp_path / "clip.npy", status=1).stderr
    )
    assert np.array_equal(np.load(earlier / "steady.npy"), grey)


def test_a_report_has_no_say_outside_its_folder(flowsplit, earlier, tmp_path, grey):
    outside = saved(tmp_path, grey, "outside.npy")
    report = earlier / "report.json"
    report.write_text(report.read_text().replace('"files": [', f'"files": ["../outside.npy", "{outside}",'))
    flowsplit("decompose", tmp_path / "clip.npy", *QUICK, "-o", earlier, "--write", "npy")
    assert outside.exists()


def test_a_write_that_fails(flowsplit, earlier, tmp_path, grey):
    before, names = contents(earlier), os.listdir(earlier)
    error = flowsplit(
        *("decompose", saved(tmp_path, grey), *QUICK, "-o", earlier, "--write", "npy", "--quiet"),
        status=1,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000)),
    ).stderr
    assert error.count("\n") == 1 and f"{earlier}/steady.npy: cannot write" in error
    assert contents(earlier) == before and os.listdir(earlier) == names


def test_disk_space_is_checked_first(refused, tmp_path):
    shape = (shutil.disk_usage(tmp_path).free // 8_000_000 + 2, 1000, 1000)  # The file is all hole.
    with open(tmp_path / "long.npy", "wb") as file:
        np.lib.format.write_array_header_1_0(file, {"descr": "|u1", "fortran_order": False, "shape": shape})
        file.truncate(file.tell() + np.prod(shape))
    refused(tmp_path / "long.npy", naming=["refused", "disk space"])
    (tmp_path / "long.npy").unlink()


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_during_the_solve(flowsplit, earlier, tmp_path, how):
    before, names = contents(earlier), os.listdir(earlier)
    command = ["decompose", saved(tmp_path, moving_texture(9, 40, 40)), "-o", earlier, "--write", "npy"]
    with subprocess.Popen(
        [PROGRAM, *command, *ENDLESS], preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as running:
        while not list(earlier.glob(".flowsplit-*/scratch/job.json")) and running.poll() is None:
            time.sleep(0.01)
        try:
            assert "another flowsplit" in flowsplit(*command, *QUICK, status=1).stderr
        finally:
            running.send_signal(how)
    assert running.returncode == -how and contents(earlier) == before
    if how == signal.SIGKILL:
        flowsplit(*command, *QUICK)
    assert [name for name in os.listdir(earlier) if name not in names] == []


@pytest.mark.parametrize("fault", ["signal=KILL", "error=ENOSPC"])
@not_sanitized
def test_a_fault_at_every_step_of_publishing(flowsplit, earlier, tmp_path, grey, fault):
    command = ["decompose", saved(tmp_path, grey[2:4]), *QUICK, "--write", "npy,flo", "-o"]
    old = contents(earlier)
    flowsplit(*command, shutil.copytree(earlier, tmp_path / "new"))
    new = without_report(contents(tmp_path / "new"))

    seen = set()
    for step in itertools.count(1):
        folder = shutil.copytree(earlier, tmp_path / f"step-{step}")
        done = traced(tmp_path, f"?rename,?renameat,?renameat2:{fault}:when={step}", *command, folder)
        if done.returncode == 0:
            break
        left = contents(folder)
        assert left == old or (without_report(left) == new and left["report.json"] != old["report.json"])
        seen.add(left == old)
        if step % 4 == 0:
            flowsplit(*command, folder)
            assert without_report(contents(folder)) == new
            assert not any(path.is_symlink() or path.name.startswith(".") for path in folder.rglob("*"))
    assert seen == {True, False}


def test_a_file_system_without_links(flowsplit, earlier, tmp_path, grey):
    command = ["decompose", saved(tmp_path, grey[2:4]), *QUICK, "--write", "npy", "-o"]
    flowsplit(*command, shutil.copytree(earlier, tmp_path / "new"))
    assert (
        traced(tmp_path, "?link,?linkat,?symlink,?symlinkat:error=EPERM", *command, earlier).returncode == 0
    )
    assert without_report(contents(earlier)) == without_report(contents(tmp_path / "new"))
