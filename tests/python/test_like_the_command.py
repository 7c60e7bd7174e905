"""Python and the command give the same bits, take the same options and refuse them in the same words."""

import csv
import inspect
import json
import re

import flowsplit
import numpy as np
import pytest
from beam import AMPLITUDE, DAMPING, PERIOD, same_bits, swing


def test_the_known_motion_is_found(paths):
    error = np.nanmedian(paths.displacement, (1, 2)) - np.c_[np.zeros(48), swing(48)]
    assert np.sqrt(np.mean(error**2)) < 0.01 * AMPLITUDE
    (mode,) = flowsplit.modes(paths)
    assert mode.period == pytest.approx(PERIOD, 0.002) and mode.hertz == pytest.approx(100 / PERIOD, 0.002)
    assert mode.damping == pytest.approx(DAMPING, 0.1) and mode.amplitude == pytest.approx(AMPLITUDE, 0.1)
    assert mode.shape.shape == (36, 44, 2) and np.nanmedian(np.abs(mode.shape[..., 0])) < 0.01


def test_the_version_is_the_command_s(command):
    assert command("--version").stdout.split() == ["flowsplit", flowsplit.__version__]


@pytest.mark.parametrize(
    "name", ["track", "decompose", "analyze", "batch", "strain", "render", "stabilize", "amplify"]
)
def test_the_keywords_are_the_flags(command, name):
    flags = set(re.findall(r"^ +(?:-\w, ?)? *--([\w-]+)", command(name, "--help").stdout, re.MULTILINE)) - {
        "help"
    }
    keywords = set(inspect.signature(getattr(flowsplit, name)).parameters) - {"clip", "folder"}
    if "paper" in keywords:
        keywords |= set(inspect.signature(flowsplit.decompose).parameters) - {"clip", "write"}
    keywords -= {"paper", "motion"} - flags
    assert {keyword.rstrip("_").replace("_", "-") for keyword in keywords} == flags


@pytest.mark.parametrize(
    "name, keywords, flags",
    [
        ("track", {}, ""),
        (
            "track",
            dict(frames=(2, 30), crop=(1, 2, 40, 30), scale=0.75, reference=3, preset="fast", threads=1),
            "--frames 2:30 --crop 1,2,40,30 --scale 0.75 --reference 3 --preset fast",
        ),
        ("decompose", {}, ""),
        (
            "decompose",
            dict(frames=slice(40), window=24, cutoff="0.1s", fps=100, precision="double", memory=2**30),
            "--frames :40 --window 24 --cutoff 0.1s --fps 100 --precision double --memory 1G",
        ),
        (
            "decompose",
            dict(model="paper", lambda_=np.float64(0.1) / 3, max_iterations=np.int64(50), allow_damaged=True),
            f"--model paper --lambda {0.1 / 3!r} --max-iterations 50",
        ),
    ],
)
def test_a_result_has_the_same_bits(command, beam, beam_file, tmp_path, name, keywords, flags):
    command(name, beam_file, "-o", tmp_path, "--write", "npy", *flags.split())
    for clip in beam, beam_file:
        result = getattr(flowsplit, name)(clip, **keywords)
        for file in tmp_path.glob("*.npy"):
            assert same_bits(getattr(result, file.stem), np.load(file)), file.name
        assert result.report.quality == flowsplit.open(tmp_path).report.quality


@pytest.mark.parametrize("name", ["track", "decompose"])
def test_an_analysis_is_the_same(command, beam, beam_file, tmp_path, name):
    mask = np.zeros((36, 44), bool)
    mask[10:20, 5:30] = True
    np.save(tmp_path / "mask.npy", mask)
    command(name, beam_file, "--fps", 100, "-o", tmp_path / "out", "--write", "npy")
    flags = ["--point=9,8", "--point=20,21", "--region=4,5,12,9", f"--region={tmp_path}/mask.npy"]
    printed = command("analyze", tmp_path / "out", *flags, "--pixel-size=4um").stdout
    result = getattr(flowsplit, name)(beam, fps=100)
    found = flowsplit.analyze(
        result, point=[(9, 8), (20, 21)], region=[(4, 5, 12, 9), mask], pixel_size="4um"
    )

    stored = json.loads((tmp_path / "out/analysis.json").read_text())
    stored["regions"][1]["name"] = "<region 1>"
    assert found == stored and found.points[1].beats.count == stored["points"][1]["beats"]["count"]
    assert str(found) + "\n" == printed.replace(f"{tmp_path}/mask.npy", "<region 1>")
    assert flowsplit.modes(result, pixel_size="4um") == stored["modes"] != []
    for map_name in "amplitude", "period", "frequency", "travel":
        assert same_bits(getattr(found, map_name), np.load(tmp_path / f"out/{map_name}.npy"))
    assert same_bits(np.stack([mode.shape for mode in found.modes]), np.load(tmp_path / "out/modes.npy"))
    for file in (tmp_path / "out").glob("*.csv"):
        names, *rows = csv.reader(file.read_text().splitlines())
        table = found.tables[file.stem]
        cells = (
            [x if isinstance(x, str) else f"{x:.9g}" for x in row]
            for row in zip(*table.values(), strict=True)
        )
        assert list(table) == names and list(cells) == rows


@pytest.mark.parametrize(
    "name, keywords, flags",
    [
        ("stabilize", {}, ""),
        ("stabilize", dict(still=True, border="black", motion="all"), "--still --border black --motion all"),
        ("amplify", dict(gain=10), "--gain 10"),
        (
            "amplify",
            dict(gain=5, band=(10, 15), fps=100, region=(4, 4, 30, 20)),
            "--gain 5 --band 10:15 --fps 100 --region 4,4,30,20",
        ),
    ],
)
def test_a_new_clip_has_the_same_bits(command, beam, beam_file, tmp_path, name, keywords, flags):
    command(name, beam_file, "-o", tmp_path / "new.npy", *flags.split())
    frames = getattr(flowsplit, name)(beam, **keywords)
    assert same_bits(frames, np.load(tmp_path / "new.npy")) and not same_bits(frames, beam)
    assert frames.flags.writeable
    assert getattr(flowsplit, name)(beam, output=tmp_path / "own.npy", **keywords) is None
    assert same_bits(frames, np.load(tmp_path / "own.npy"))


def test_a_result_in_memory_serves_as_its_folder_does(command, beam, beam_file, paths, tmp_path):
    flowsplit.analyze(paths).save(tmp_path / "out")
    command(
        "amplify", beam_file, "--flow", tmp_path / "out", "--mode=0", "--gain=4", "-o", tmp_path / "a.npy"
    )
    command("render", tmp_path / "out", "--part=steady", "-o", tmp_path / "r.npy")
    for flow in paths, tmp_path / "out":
        assert same_bits(flowsplit.amplify(beam, gain=4, flow=flow, mode=0), np.load(tmp_path / "a.npy"))
        assert same_bits(flowsplit.render(flow, part="steady"), np.load(tmp_path / "r.npy"))


@pytest.mark.parametrize(
    "name, keywords",
    [
        ("track", dict(crop="0,0,99,9")),
        ("track", dict(reference=48)),
        ("track", dict(preset="quick")),
        ("track", dict(threads=-1)),
        ("track", dict(mask="no such file.png")),
        ("decompose", dict(cutoff=1)),
        ("decompose", dict(cutoff="2s")),
        ("decompose", dict(alpha1=0.1)),
        ("decompose", dict(scale=float("nan"))),
        ("stabilize", dict(reference=2)),
        ("amplify", dict(gain=2, band="1:2")),
    ],
)
def test_bad_input_is_refused_in_the_same_words(command, beam_file, tmp_path, name, keywords):
    with pytest.raises(ValueError) as refusal:
        getattr(flowsplit, name)(beam_file, **keywords)
    flags = [f"--{keyword}={value}" for keyword, value in keywords.items()]
    done = command(name, beam_file, "-o", tmp_path / "out", *flags, status=1 if "mask" in keywords else 2)
    assert done.stderr == f"flowsplit: error: {refusal.value}\n"


def test_an_unknown_keyword_is_a_type_error(beam):
    for function in flowsplit.track, flowsplit.stabilize, flowsplit.analyze:
        with pytest.raises(TypeError, match="cut_off"):
            function(beam, cut_off=3)
