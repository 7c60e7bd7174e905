import csv

import flowsplit
import numpy as np
import pytest


def twitching(period):
    since = (np.arange(60)[:, None, None] + 5) % period - 0.6 * period
    y, x = np.mgrid[:24, :32]
    x = x - np.exp(-0.5 * (since / 1.2) ** 2)
    return (128 + 40 * np.sin(0.7 * x) + 40 * np.sin(0.3 * x + 0.6 * y)).round().astype(np.uint8)


def test_a_batch_is_the_command_s(command, tmp_path):
    (plate := tmp_path / "plate").mkdir()
    np.save(plate / "A01.npy", twitching(10))
    np.save(plate / "A02.npy", twitching(15))
    (plate / "A03.avi").write_text("no clip")
    with pytest.warns(flowsplit.FlowsplitWarning, match="A03 failed"):
        table = flowsplit.batch(plate, tmp_path / "out", fps=20, pixel_size="2um", quiet=True)
    assert list(table["verdict"]) == ["beating", "beating", "failed"] and table.units["out_speed"] == "um/s"
    assert table["per_minute"][:2] == pytest.approx([120, 80], rel=0.005)
    with open(tmp_path / "out/summary.csv", newline="") as file:
        assert next(csv.reader(file)) == list(table)
    clips = [plate / "A01.npy", plate / "A02.npy"]
    assert (
        "Skipped 2" in command("batch", *clips, "-o", tmp_path / "out", "--pixel-size=2um", "--fps=20").stdout
    )


def test_a_mask_that_changes_is_a_new_setting(tmp_path):
    np.save(tmp_path / "A01.npy", twitching(10))
    mask, areas = np.zeros((24, 32), bool), []
    for columns in (4, 16):
        mask[:, :columns] = True
        areas += list(
            flowsplit.batch([tmp_path / "A01.npy"], tmp_path / "out", mask=mask, fps=20, quiet=True)["area"]
        )
    assert areas[1] < 0.7 * areas[0]


def test_an_analysis_has_the_sample():
    found = flowsplit.analyze(flowsplit.track(twitching(12), fps=24, quiet=True), quiet=True)
    assert found.sample.verdict == "beating" and found.sample.hertz == pytest.approx(2, rel=0.005)
    assert found.sample.beats.peak == pytest.approx(1, rel=0.05) and found.sample_parts.shape == (24, 32)
    assert len(found.tables.sample["contraction"]) == 60 and len(found.tables.sample_beats["frame"]) == 5
