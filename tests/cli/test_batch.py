"""Many clips in one command."""

import csv
import json
import os
import re
import shutil
import signal
import subprocess
import time
import urllib.parse

import numpy as np
import pytest
import tifffile
from browser import browse
from known_motion import shifted_clip
from PIL import Image
from support import PROGRAM, contents, not_sanitized, peak_memory, ranks_command

MARKUP = '=1+1,"<img src=x onerror=alert(1)> #%'


def well(period, frames=48, seed=0):
    """Twitches of one pixel, or none."""
    since = (np.arange(frames) + 5) % (period or 1) - 0.6 * (period or 0)
    clip = 255 * shifted_clip(np.exp(-0.5 * (since / 1.2) ** 2) * bool(period), 24, 32)
    return (clip + np.random.default_rng(seed).standard_normal(clip.shape)).round().astype(np.uint8)


def summary(folder):
    with open(folder / "summary.csv", newline="") as file:
        return {row["name"]: row for row in csv.DictReader(file)}


def times(folder):
    return {path.parent.name: path.stat().st_mtime_ns for path in folder.glob("clips/*/analysis.json")}


@pytest.fixture
def plate(tmp_path):
    (folder := tmp_path / "plate").mkdir()
    for name, period in {"A01": 10, "A02": 12, "B01": None}.items():
        tifffile.imwrite(
            folder / f"{name}.tif",
            well(period),
            imagej=True,
            metadata={"axes": "TYX", "fps": 20, "finterval": 0.05},
        )
    return folder


def test_each_clip_has_a_row_and_one_that_fails_stops_no_other(flowsplit, plate, tmp_path):
    (plate / "A03.tif").write_bytes(b"no picture")
    (plate / "notes.txt").write_text("the doses")
    np.save(plate / f"{MARKUP}.npy", well(8))
    (plate / "C12").mkdir()
    for t, frame in enumerate(well(15)):
        Image.fromarray(frame).save(plate / "C12" / f"{t}.png")
    done = flowsplit("batch", plate, "-o", out := plate / "out", "--fps=20", "-q", status=1)
    assert "A03 failed" in done.stderr and done.stdout.startswith("6 clips: 4 beating, 1 still, 1 failed.")
    rows = summary(out)
    assert list(rows) == ["'" + MARKUP, "A01", "A02", "A03", "B01", "C12"]
    assert list(rows["A01"])[:5] == ["name", "verdict", "per_minute", "hertz", "beats"]
    assert [float(rows[name]["per_minute"]) for name in ("A01", "A02", "C12")] == pytest.approx(
        [120, 100, 80], rel=0.005
    )
    assert (rows["A02"]["beats"], rows["B01"]["verdict"], rows["B01"]["per_minute"]) == ("4", "still", "nan")
    assert rows["A03"]["verdict"] == "failed" and "A03.tif" in rows["A03"]["reason"]
    assert not [
        path for path in out.rglob("*") if path.name.startswith(".") or path.name == "displacement.npy"
    ]

    assert not re.search(r"https?:|<link|\bsrc=\"(?!data:)", (out / "index.html").read_text())
    seen = browse(out / "index.html", "probe_index.js")
    assert [row["name"] for row in seen["rows"]] == [MARKUP, *list(rows)[1:]]
    for row in seen["rows"]:
        assert row["text"].startswith(rows.get(row["name"], {"verdict": "beating"})["verdict"])
        if row["name"] != "A03":
            assert (
                (out / urllib.parse.unquote(row["link"])).is_file()
                and row["picture"] == 32
                and row["points"] > 20
            )
    assert seen["plates"] == [[8, 12]] and seen["choices"] == list(rows["A01"])
    by_rate, by_verdict = seen["by"]["per_minute"], seen["by"]["verdict"]
    assert by_rate["C12"]["place"] == [3, 12] and by_rate["A01"]["text"] == "120"
    assert by_rate["A01"]["colour"] != by_rate["A02"]["colour"]
    assert by_verdict["A01"]["colour"] == by_verdict["A02"]["colour"] != by_verdict["B01"]["colour"]


@not_sanitized
def test_a_second_run_does_only_what_has_changed(flowsplit, plate, tmp_path):
    def redone(*flags):
        before = times(out)
        flowsplit("batch", plate, "-o", out, *flags)
        return sorted(name for name, when in times(out).items() if before.get(name) != when)

    out = tmp_path / "out"
    assert redone() == ["A01", "A02", "B01"]
    first = contents(out)
    assert redone("--threads=1", "--memory=1G") == [] and contents(out) == first
    tifffile.imwrite(plate / "B01.tif", well(8))
    (out / "clips/A01/sample.csv").unlink()
    assert redone() == ["A01", "B01"] and float(summary(out)["B01"]["period"]) == pytest.approx(8, rel=0.01)
    assert redone("--pixel-size=3um") == ["A01", "A02", "B01"] and summary(out)["A01"]["unit"] == "um"
    # What a clip gave before stays when it fails, but is not in the table.
    (plate / "A02.tif").write_bytes(b"")
    kept = contents(out / "clips/A02")
    flowsplit("batch", plate, "-o", out, "--pixel-size=3um", status=1)
    assert contents(out / "clips/A02") == kept and summary(out)["A02"]["per_minute"] == "nan"


@not_sanitized
def test_kept_paths_are_those_of_track(flowsplit, plate, tmp_path):
    flowsplit(
        "batch",
        plate / "A01.tif",
        plate / "A02.tif",
        "-o",
        tmp_path / "out",
        "--write=npy",
        "--region=8,8,8,8",
    )
    flowsplit("track", plate / "A01.tif", "-o", tmp_path / "one", "--write=npy")
    flowsplit("analyze", tmp_path / "one", "--region=8,8,8,8")
    kept, alone = contents(tmp_path / "out/clips/A01"), contents(tmp_path / "one")
    assert all(kept[name] == alone[name] for name in alone if name != "report.json")
    flowsplit("analyze", tmp_path / "out/clips/A02")


@not_sanitized
@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_a_kill_loses_only_the_clips_in_hand(flowsplit, tmp_path, how):
    (plate := tmp_path / "plate").mkdir()
    for k in range(8):
        np.save(plate / f"A{k + 1:02}.npy", well(10 + k, 100))
    with subprocess.Popen(
        [PROGRAM, "batch", plate, "-o", out := tmp_path / "out", "-q", "--threads=1"],
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        while not (out / "clips/A02/batch.json").exists() and run.poll() is None:
            time.sleep(0.002)
        run.send_signal(how)
    before = times(out)
    assert run.returncode == -how and "Skipped" in flowsplit("batch", plate, "-o", out).stdout
    assert all(times(out)[name] == before[name] for name in ("A01", "A02"))
    assert [float(row["period"]) for row in summary(out).values()] == pytest.approx(range(10, 18), rel=0.01)
    assert not list(out.rglob(".*"))


@not_sanitized
def test_ranks_share_the_clips(flowsplit, plate, tmp_path):
    (plate / "A03.tif").write_bytes(b"no picture")
    (plate / "A04.tif").write_bytes(b"no picture")
    command, settings = ranks_command(3)
    done = subprocess.run(
        [*command, "batch", plate, "-o", tmp_path / "shared"],
        env=settings,
        capture_output=True,
        text=True,
        timeout=300,
    )
    flowsplit("batch", plate, "-o", tmp_path / "alone", status=1)
    assert done.returncode == 1 and done.stdout.count("5 clips") == 1, done.stderr
    assert summary(tmp_path / "shared") == summary(tmp_path / "alone")


@not_sanitized
def test_the_budget_holds_for_many_clips(tmp_path):
    (plate := tmp_path / "plate").mkdir()
    np.save(plate / "0.npy", np.tile(well(10, 60), (1, 8, 6)))
    for k in range(1, 4):
        os.link(plate / "0.npy", plate / f"{k}.npy")
    assert (
        peak_memory("batch", plate, "-o", tmp_path / "out", "-q", "--threads=4", "--memory=160M") < 160 << 20
    )


@not_sanitized
def test_names_are_told_apart_and_frames_are_sorted_into_wells(flowsplit, tmp_path):
    for name in ("day1/A01.npy", "day2/A01.npy", "day2/single/clip.npy", "day2/A01.tif"):
        (path := tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        np.save(path, well(10, 4)) if name.endswith("npy") else tifffile.imwrite(path, well(10, 5))
    (tmp_path / "mixed").mkdir()
    for name, t in ((name, t) for name in ("B01", "B02") for t in range(3)):
        Image.fromarray(well(10, 3)[t]).save(tmp_path / "mixed" / f"{name}_t{t}.png")
    shutil.copy(tmp_path / "mixed/B01_t0.png", tmp_path / "day1/overview.png")
    done = flowsplit(
        "batch", *(tmp_path / name for name in ("day1", "day2", "mixed")), "-o", tmp_path / "out"
    )
    assert list(summary(tmp_path / "out")) == [
        "A01.tif",
        "B01",
        "B02",
        "day1/A01.npy",
        "day2/A01.npy",
        "single",
    ]
    assert "overview.png" in done.stderr and "--fps" in done.stderr
    assert json.loads((tmp_path / "out/clips/B02/report.json").read_text())["input"]["frames"] == 3


def test_bad_input_and_other_peoples_files(flowsplit, plate, tmp_path):
    (out := tmp_path / "out").mkdir()
    assert "no clip" in flowsplit("batch", out, "-o", tmp_path / "new", status=1).stderr
    assert "check the path" in flowsplit("batch", tmp_path / "none", "-o", tmp_path / "new", status=1).stderr
    assert "--write" in flowsplit("batch", plate, "-o", out, "--write=flo", status=2).stderr
    (out / "summary.csv").write_text("mine")
    assert "summary.csv" in flowsplit("batch", plate, "-o", out, status=1).stderr
    assert contents(out) == {"summary.csv": b"mine"} and not (tmp_path / "new").exists()


@not_sanitized
def test_track_names_batch_where_it_joins_wells(flowsplit, plate, tmp_path):
    def warning(folder):
        return flowsplit(
            "track", folder, "-o", tmp_path / "paths", "--write=npy", "--frames=0:4", "-q"
        ).stderr

    assert "flowsplit batch" in warning(plate)
    (parts := tmp_path / "parts").mkdir()
    for k, part in enumerate(np.split(well(10), 2)):
        tifffile.imwrite(parts / f"part{k}.tif", part)
    assert warning(parts) == ""
    tifffile.imwrite(parts / "part1.tif", well(10)[:, ::-1])
    assert "flowsplit batch" in warning(parts)
