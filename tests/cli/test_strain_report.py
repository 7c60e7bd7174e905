"""The strain in report.html, as a browser shows it."""

import re

import numpy as np
import pytest
from browser import browse
from known_strain import save_paths, stretched_clip, torn_paths
from support import not_sanitized, saved


def test_a_torn_specimen_is_shown_where_it_is_without_its_clip(flowsplit, tmp_path):
    out = save_paths(tmp_path / "out", torn_paths(), mean=np.arange(56) >= 40)
    name = "<!--strain--><img src=x onerror=alert(1)>{{data}}&amp;.npy"
    saved(tmp_path, np.pad(np.ones((6, 20), bool), ((2, 32), (2, 34))), name)
    places = ["--gauge", "46,10,46,30", "--region", name]
    flowsplit("strain", out, "--measure", "engineering", "--fps", 2, *places, cwd=tmp_path)
    assert not re.search(r"https?:|<link|\bsrc=\"(?!data:)", (out / "report.html").read_text())
    seen = browse(out / "report.html", "probe_strain.js")
    last, half, ground = seen["last"], seen["half"], pytest.approx([128] * 3, abs=12)
    assert (last["position"], half["position"]) == ("frame 4 · 2 s", "frame 2 · 1 s")
    assert last["ticks"] == half["ticks"] == ["-5%", "-2.5%", "0%", "2.5%", "5%"]
    assert seen["bare"]["ticks"][-1] == "20%"
    assert (last["cursor"], half["cursor"]) == pytest.approx((last["curve"][4], last["curve"][2]))
    assert (last["readings"][20], half["readings"][20]) == ("(20, 20): about 5%", "(20, 20): about 2.5%")
    red, green, blue = last["colours"][20]
    assert red > 100 and max(green, blue) < 50 and min(seen["across"]["colours"][20]) > 220
    for x in 10, 30, 32:  # the hole, and the crack, which has opened from 27 to 34
        assert last["colours"][x] == ground and last["readings"][x].endswith("unknown")
    # The mean picture's edge has gone from 40 to 46.6, and the green gauge from 46 to 52.9.
    bare = seen["bare"]["colours"]
    assert max(bare[44]) < 40 and min(bare[48]) > 215
    assert bare[53][1] > bare[53][0] + 60 or bare[52][1] > bare[52][0] + 60
    assert f"Region {name}" in seen["text"] and seen["images"] == 0 and "mean picture" in seen["text"]


@not_sanitized
def test_the_strain_joins_the_page_of_its_clip(flowsplit, tmp_path):
    clip = stretched_clip(1 - 0.01 * np.arange(5))
    flowsplit("track", saved(tmp_path, clip), "-o", tmp_path / "out")
    flowsplit("strain", tmp_path / "out", "--gauge", "20,50,60,50")
    seen = browse(tmp_path / "out/report.html", "probe_strain.js")
    assert (
        seen["text"].index("Strain") < seen["text"].index("Oscillation")
        and "mean picture" not in seen["text"]
    )
    red, _, blue = seen["last"]["colours"][40]
    assert blue > red + 60 and seen["last"]["readings"][40] == "(40, 20): about -3.9%"
    shown = np.array(seen["bare"]["colours"])[:, 1]
    assert np.abs(shown - clip[-1, 20]).mean() < np.abs(shown - clip[0, 20]).mean() / 2
