"""Windows, tiles, the memory budget, resuming, and sharing the windows among ranks."""

import dataclasses
import os
import signal
import subprocess
import time

import numpy as np
import pytest
import scenes
from PIL import Image
from support import (
    PROGRAM,
    QUICK,
    Result,
    contents,
    encoded,
    moving_texture,
    not_sanitized,
    peak_memory,
    ranks_command,
    saved,
)

FAST = ["--preset=fast", "--cutoff=8", "--threads=1"]
SHAKY = moving_texture(70, 24, 32, swing=0.8, period=3.7)


@pytest.mark.parametrize("length", [12, 13, 22, 40])
@pytest.mark.parametrize("derivatives", ["midpoint", "central"])
@not_sanitized
def test_every_field_lands_in_its_place(split, tmp_path, length, derivatives):
    """Horn and Schunck's fields do not depend on each other, so windows must change nothing."""
    clip = saved(tmp_path, SHAKY[:length])
    model = ["--model=horn-schunck", *QUICK[1:], "--step=0.1", "--derivatives", derivatives]
    windowed, whole = split(clip, "--window", 12, model=model), split(clip, model=model)
    assert windowed.bytes == whole.bytes
    spans = [window["fields"] for window in windowed.report["windows"]]
    assert [0] + [end for _, end in spans] == [begin for begin, _ in spans] + [len(whole.parts[0])]
    assert [window["frames"] for window in whole.report["windows"]] == [[0, length]]


def errors_whole_and_windowed(split, tmp_path, **changes):
    scenes.save(dataclasses.replace(scenes.SCENES["shake"], size=(200, 48, 64), **changes), tmp_path)
    truth = np.stack([np.load(tmp_path / f"truth_{name}.npy") for name in ("steady", "oscillating")])
    results = (
        split(tmp_path / "frames.npy", *flags, model=["--threads=1"]) for flags in ([], ["--window=64"])
    )
    return (np.linalg.norm(result.parts - truth, axis=-1).mean((0, 2, 3)) for result in results)


@not_sanitized
def test_seams_do_not_show_on_the_shake_scene(split, tmp_path):
    whole, windowed = errors_whole_and_windowed(split, tmp_path)
    assert windowed.mean() <= 1.05 * whole.mean() and (windowed - whole).max() <= 0.15 * whole.mean()


@not_sanitized
def test_nor_with_photographs_as_its_textures(split, shared, tmp_path):
    textures = tuple(shared / "data" / name / "frame10.png" for name in ("Grove2", "Hydrangea"))
    whole, windowed = errors_whole_and_windowed(split, tmp_path, textures=textures)
    assert windowed.mean() <= 1.05 * whole.mean() and (windowed <= 1.25 * whole).all()


def test_a_pipe_gives_the_bytes_of_the_file(split, tmp_path):
    path = encoded(tmp_path / "a.y4m", SHAKY, "gray")
    assert split("-", "--window", 16, stdin=path.read_bytes()).bytes == split(path, "--window", 16).bytes


def test_a_pipe_is_solved_as_it_comes(tmp_path):
    data = encoded(tmp_path / "a.y4m", moving_texture(200, 24, 32), "gray").read_bytes()
    command = [PROGRAM, "decompose", "-", *QUICK, "--window=16", "--write=npy", "-o", tmp_path / "out"]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as running:
        running.stdin.write(data[:-100])
        running.stdin.flush()
        wait_for_window(tmp_path / "out", 3, running)
        running.stdin.write(data[-100:])
    assert running.returncode == 0 and Result(tmp_path / "out").parts.shape[1] == 199


@pytest.mark.parametrize(("shape", "tiled"), [((300, 64, 80), False), ((30, 300, 400), True)])
def test_the_budget_holds(tmp_path, shape, tiled):
    clip = saved(tmp_path, moving_texture(*shape, drift=(1.5, 0.5)))
    assert peak_memory("decompose", clip, *FAST, "--memory=128M", "-o", tmp_path / "out") < 128 << 20
    result = Result(tmp_path / "out")
    assert len(result.report["windows"]) > 1 and (result.report["windows"][0]["tiles"] > 1) == tiled
    assert np.abs(result.parts.sum(0) - [1.5, 0.5]).mean() < 0.05


def test_a_budget_that_cannot_work(refused, tmp_path):
    clip = saved(tmp_path, np.zeros((400, 100, 100), np.uint8))
    refused(clip, "--memory=100M", "--window=400", status=2, naming=["--memory", "too small"])


def wait_for_window(folder, index, running):
    deadline = time.monotonic() + 300
    while not any(path.stat().st_size for path in folder.glob(f".flowsplit-*/scratch/window-{index}.json")):
        assert running.poll() is None and time.monotonic() < deadline
        time.sleep(0.01)


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_an_interrupted_run_resumes(flowsplit, split, tmp_path, how):
    data = encoded(tmp_path / "a.y4m", np.tile(SHAKY, (2, 1, 1)), "gray").read_bytes()
    flags = [*FAST, "--window=28", "--write=npy", "-o", tmp_path / "out"]
    with subprocess.Popen([PROGRAM, "decompose", "-", *flags], stdin=subprocess.PIPE) as running:
        running.stdin.write(data[: len(data) * 3 // 4])  # It cannot finish, however fast it is.
        running.stdin.flush()
        wait_for_window(tmp_path / "out", 2, running)
        running.send_signal(how)
        running.wait()
    assert contents(tmp_path / "out") == {}

    assert "resuming" in flowsplit("decompose", tmp_path / "a.y4m", *flags).stderr
    result = Result(tmp_path / "out")
    assert result.report["resumed_windows"] >= 2
    assert result.bytes == split(tmp_path / "a.y4m", "--window=28", model=FAST).bytes
    assert sorted(os.listdir(result.folder)) == sorted(contents(result.folder))


def frames_with_a_bad_one(folder, bad):
    folder.mkdir()
    for t, frame in enumerate(SHAKY):
        Image.fromarray(frame).save(folder / f"{t}.png")
    good = (folder / f"{bad}.png").read_bytes()
    (folder / f"{bad}.png").write_bytes(good[:100])
    return lambda: (folder / f"{bad}.png").write_bytes(good)


@pytest.mark.parametrize(
    ("change", "resumed"), [("nothing", 5), ("a frame", 4), ("the length", 2), ("a setting", 0)]
)
def test_only_windows_that_still_hold_are_resumed(flowsplit, split, tmp_path, change, resumed):
    mend = frames_with_a_bad_one(tmp_path / "in", 62)
    command = ["decompose", tmp_path / "in", *QUICK, "--window=16", "--write=npy", "-o", tmp_path / "out"]
    assert "62.png" in flowsplit(*command, status=1).stderr
    mend()
    if change == "a frame":
        Image.fromarray(SHAKY[9]).save(tmp_path / "in/2.png")
    flags = {"the length": ["--frames=:30"], "a setting": ["--alpha1=0.01"]}.get(change, [])
    flowsplit(*command, *flags)
    assert Result(tmp_path / "out").report["resumed_windows"] == resumed
    assert Result(tmp_path / "out").bytes == split(tmp_path / "in", "--window=16", *flags).bytes


@pytest.fixture
def mpirun():
    def run(ranks, *arguments, binding=()):
        command, settings = ranks_command(ranks, binding)
        return subprocess.run(
            [*command, "decompose", *arguments],
            capture_output=True,
            text=True,
            timeout=600,
            env=settings,
            input="",
        )

    return run


@pytest.mark.parametrize(
    ("ranks", "kind", "window"), [(2, "video", 28), (3, "floats", 28), (3, "floats", 60)]
)
@not_sanitized
def test_ranks_write_the_bytes_of_one_process(mpirun, split, tmp_path, ranks, kind, window):
    if kind == "video":
        clip = encoded(tmp_path / "a.mp4", SHAKY, "gray", "-g", 10)
    else:
        clip = saved(
            tmp_path, SHAKY * np.linspace(3, 4, len(SHAKY))[:, None, None]
        )  # No rank sees the whole range.
    done = mpirun(ranks, clip, *FAST, f"--window={window}", "-o", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    result, alone = Result(tmp_path / "out"), split(clip, "--window", window, model=FAST)
    assert result.bytes == alone.bytes and result.report["windows"] == alone.report["windows"]
    assert result.report["settings"]["ranks"] == ranks


@not_sanitized
def test_ranks_share_the_cores(mpirun, tmp_path, monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    arguments = [
        saved(tmp_path, SHAKY),
        "--preset=fast",
        "--window=28",
        "--write=npy",
        "-o",
        tmp_path / "out",
    ]
    done = mpirun(2, *arguments, binding=["--bind-to", "none"])
    assert done.returncode == 0 and "bound" not in done.stderr
    cores = len(os.sched_getaffinity(0))
    assert Result(tmp_path / "out").report["settings"]["threads"] == (cores + 1) // 2
    done = mpirun(
        2, *arguments, binding=["--bind-to", "none", "taskset", "-c", str(min(os.sched_getaffinity(0)))]
    )
    assert done.returncode == 0 and ("--bind-to none" in done.stderr) == (cores > 1)


def test_a_rank_that_fails_ends_the_job(mpirun, split, tmp_path):
    mend = frames_with_a_bad_one(tmp_path / "in", 66)
    arguments = [tmp_path / "in", *QUICK, "--window=16", "--write=npy", "-o", tmp_path / "out"]
    done = mpirun(2, *arguments)
    assert done.returncode == 1 and f"rank 1: {tmp_path}/in/66.png" in done.stderr
    assert contents(tmp_path / "out") == {}
    mend()
    assert mpirun(3, *arguments).returncode == 0
    result = Result(tmp_path / "out")
    assert (
        result.report["resumed_windows"] >= 2 and result.bytes == split(tmp_path / "in", "--window=16").bytes
    )
