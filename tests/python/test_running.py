"""A job beside the rest of a Python program: threads, signals, forks, warnings and progress."""

import ctypes.util
import signal
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import flowsplit
import numpy as np
import pytest
from beam import same_bits


def run_script(text):
    code = f"import flowsplit, numpy as np\nfrom beam import *\n{text}"
    done = subprocess.run(
        [sys.executable, "-Bc", code], cwd=Path(__file__).parent, capture_output=True, timeout=120
    )
    assert done.returncode == 0, done.stderr.decode()


def test_other_threads_run_meanwhile(beam):
    """Python is never made to switch, so the other thread runs only if the job lets go of the GIL."""
    started, ran = threading.Event(), threading.Event()
    other = threading.Thread(target=lambda: (started.wait(), ran.set()))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        other.start()
        started.set()
        flowsplit.track(beam)
        assert ran.is_set()
    finally:
        sys.setswitchinterval(interval)
        other.join()


def test_jobs_run_side_by_side(beam, paths):
    with ThreadPoolExecutor(4) as pool:
        for result in pool.map(flowsplit.track, [beam, list(beam)] * 2):
            assert same_bits(result.displacement, paths.displacement)


@pytest.mark.parametrize("name", ["track", "decompose", "stabilize"])
def test_ctrl_c_stops_a_job_and_leaves_nothing(beam, paths, tmp_path, name):
    """The job would take many minutes, and Ctrl-C comes once it has made its folder."""
    endless = np.broadcast_to(np.tile(beam[0], (8, 8)), (3000, 288, 352))
    ended = threading.Event()

    def interrupt():
        while not any(tmp_path.iterdir()) and not ended.wait(0.01):
            pass
        if not ended.wait(0.3):
            signal.raise_signal(signal.SIGINT)

    thread = threading.Thread(target=interrupt)
    thread.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            extra = {"transforms": tmp_path / "views.csv"} if name == "stabilize" else {}
            getattr(flowsplit, name)(endless, output=tmp_path / "out", memory="1G", **extra)
    finally:
        ended.set()
        thread.join()
    assert not list(tmp_path.glob("out/[!.]*"))
    assert same_bits(flowsplit.track(beam).displacement, paths.displacement)


def test_a_fork_after_a_job_and_during_one():
    run_script("""
import multiprocessing, threading
beam = ringing_beam()
first = flowsplit.track(beam, threads=4)
def again(_):
    return flowsplit.track(beam, threads=4)
busy = threading.Thread(target=lambda: [again(0) for _ in range(3)])
busy.start()
with multiprocessing.get_context("fork").Pool(3) as pool:
    assert all(same_bits(paths.displacement, first.displacement) for paths in pool.map(again, range(3)))
busy.join()
""")


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_it_brings_no_openmp_and_runs_beside_any():
    others = [name for name in map(ctypes.util.find_library, ("gomp", "omp")) if name]
    run_script(f"""
import ctypes, subprocess
needed = subprocess.check_output(["readelf", "-d", flowsplit._core.__file__], text=True)
assert "omp" not in needed and "mpi" not in needed, needed
before = flowsplit.track(ringing_beam(12))
for name in {others}:
    ctypes.CDLL(name, ctypes.RTLD_GLOBAL).omp_get_max_threads()
assert same_bits(flowsplit.track(ringing_beam(12)).displacement, before.displacement)
""")


def test_warnings_go_through_warnings_and_stay_with_the_result(beam, capfd):
    cut = np.concatenate([beam[:12], beam[12:24, ::-1, ::-1]])
    with pytest.warns(flowsplit.FlowsplitWarning, match="cut") as heard:
        flow = flowsplit.decompose(cut, quiet=True)
    assert flow.warnings == [str(one.message) for one in heard] and heard[0].filename == __file__
    assert flow.warnings[0] in repr(flow) and capfd.readouterr() == ("", "")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with pytest.raises(flowsplit.FlowsplitWarning):
            flowsplit.analyze(flow)


def test_each_clip_of_a_loop_is_warned_of():
    run_script("""
import contextlib, io
with contextlib.redirect_stderr(io.StringIO()) as shown:
    for _ in range(3):
        flowsplit.track(np.zeros((6, 20, 20), np.uint8))
assert shown.getvalue().count("no texture") == 3, shown.getvalue()
""")


def test_long_work_shows_progress(beam, capsys, monkeypatch):
    monkeypatch.setattr("flowsplit._progress.SECONDS_BEFORE_SHOWN", 0)
    flowsplit.track(beam, quiet=True)
    assert capsys.readouterr().err == ""
    flowsplit.track(beam)
    assert capsys.readouterr().err.startswith("Tracking [")
    monkeypatch.setitem(sys.modules, "ipykernel", sys)
    flowsplit.track(beam)
    shown = capsys.readouterr().err
    assert "100%" in shown and "\n" not in shown and shown.endswith(" \r")
