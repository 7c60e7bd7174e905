"""Stabilising beside FFmpeg's vidstab, and the manual's picture of what stabilize and amplify do.

    python3 bench/new_clips.py build/release/bin/flowsplit [PICTURE.png]

The clips are generated. Each time is the least of three runs of the whole command, from and to H.264.
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import cv2
import numpy as np
from scenes import Array, Scene, fallen_leaves, render
from scipy import ndimage

ENCODING = ("-c:v", "libx264", "-preset", "veryfast", "-crf", "15", "-pix_fmt", "yuv420p")  # as flowsplit's


def flowsplit(*arguments: object) -> list[str]:
    return [str(Path(sys.argv[1]).resolve()), *map(str, arguments), "--quiet"]


def ffmpeg(*arguments: object) -> list[str]:
    return ["ffmpeg", "-v", "error", "-y", *map(str, arguments)]


def hand_held(frames: int, height: int, width: int) -> Array:
    """A slow pan with a shake of 0.6% of the width and of half a degree."""
    rng = np.random.default_rng(1)
    scene = cv2.resize(fallen_leaves(1), (3 * width // 2,) * 2, interpolation=cv2.INTER_CUBIC)
    scene = cv2.GaussianBlur(scene, (0, 0), 0.8).clip(0, 255).astype(np.uint8)
    shake = ndimage.gaussian_filter1d(rng.standard_normal((frames, 3)), 1.5, axis=0)
    clip = []
    for t, (x, y, turn) in enumerate(shake / shake.std(0) * (0.006 * width, 0.006 * width, 0.5)):
        view = cv2.getRotationMatrix2D((width / 2, height / 2), turn, 1)
        view[:, 2] += (0.15 + 0.001 * t) * width + x, 0.4 * width + y
        clip.append(
            cv2.warpAffine(scene, view, (width, height), flags=cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP)
        )
    return np.array(clip)


def seconds(folder: Path, *commands: list[str]) -> tuple[float, float]:
    """By the clock, and of the processor."""

    def once() -> tuple[float, float]:
        start, used = time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        for command in commands:
            subprocess.run(command, cwd=folder, check=True)
        return time.perf_counter() - start, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - used

    return min(once() for _ in range(3))


def print_times(folder: Path) -> None:
    raw = ("-f", "rawvideo", "-pix_fmt", "gray", "-s", "1280x720", "-r", 30, "-i", "-")
    subprocess.run(
        ffmpeg(*raw, *ENCODING, folder / "in.mp4"), input=hand_held(90, 720, 1280).tobytes(), check=True
    )
    ours = seconds(folder, flowsplit("stabilize", "in.mp4", "--motion", "camera", "-o", "ours.mp4"))
    theirs = seconds(
        folder,
        ffmpeg("-i", "in.mp4", "-vf", "vidstabdetect", "-f", "null", "-"),
        ffmpeg("-i", "in.mp4", "-vf", "vidstabtransform", *ENCODING, "theirs.mp4"),
    )
    print("90 frames of 1280x720: seconds by the clock, and of the processor")
    for name, (clock, processor) in ("stabilize --motion camera", ours), ("vidstab's defaults", theirs):
        print(f"  {name:<26} {clock:6.2f} {processor:6.2f}")


def draw_before_and_after(folder: Path, picture: Path) -> None:
    """The mean of the frames shows what stands still, and one row over time shows what swings."""
    size = (192, 144, 192)
    swinging = render(Scene(waves=((0.1, 0, 32), (0.1, 0, 5)), square=(0.1, 0), size=size))[0]
    cases = (
        ("stabilize", hand_held(*size), ()),
        ("stabilize --still", hand_held(*size), ()),
        ("amplify --gain 30 --band 0.7:1.3", swinging, ("--fps", 32)),
    )
    columns = []
    for command, clip, more in cases:
        np.save(folder / "in.npy", clip)
        subprocess.run(flowsplit(*command.split(), *more, "in.npy", "-o", "out.npy"), cwd=folder, check=True)
        panels = []
        for caption, frames in ("before", clip), (command, np.load(folder / "out.npy")):
            strip = np.full((22, 2 * size[2] + 8), 255, np.uint8)
            cv2.putText(strip, caption, (2, 15), cv2.FONT_HERSHEY_SIMPLEX, 0.45, (0,), 1, cv2.LINE_AA)
            pair = [
                np.pad(panel, ((0, 0), (0, 4)), constant_values=255)
                for panel in (frames.mean(0), frames[:, 50].T[24:168])
            ]
            panels += [strip, np.hstack(pair).round().astype(np.uint8)]
        columns.append(np.vstack(panels))
    cv2.imwrite(str(picture), np.hstack(columns), [cv2.IMWRITE_PNG_COMPRESSION, 9])


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        print_times(Path(scratch))
        if len(sys.argv) == 3:
            draw_before_and_after(Path(scratch), Path(sys.argv[2]))
