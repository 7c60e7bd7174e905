"""Score stabilising and amplifying beside what people use today.

    score_video.py FLOWSPLIT stabilize CLIP [FLAG ...]     beside FFmpeg's vidstab, tuned
    score_video.py FLOWSPLIT amplify [FLAG ...]            beside phase-based magnification
    score_video.py FLOWSPLIT still                         beside DIS flow to the mean frame

stabilize takes the first 120 frames of a hand-held clip at 320x180. *Jitter* is the median acceleration of
corners in pixels per frame squared, and *bent* the share of textured pixels that lie more than a pixel from
any homography of the input frame. amplify generates a 40-pixel square that swings by 0.05 pixels at 4 Hz
(32 frames a second) in noise, and gives the PSNR against the exact amplified clip. The peer is told the
band. Its textures are public data, in FLOWSPLIT_SHARED_DIR.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import cv2
import numpy as np
import structures
from scenes import Array, fallen_leaves
from scipy import fft, ndimage

DATA = Path(os.environ.get("FLOWSPLIT_SHARED_DIR", "../shared")) / "data"
FPS, BAND = 32, (3.2, 4.8)
TEXTURES = (DATA / "Grove2/frame10.png", DATA / "Hydrangea/frame10.png")


def run(*words: object) -> None:
    subprocess.run([str(word) for word in words], check=True)


def filtered(source: Path, filters: str, out: Path) -> Path:
    run(
        "ffmpeg",
        "-v",
        "error",
        "-y",
        "-i",
        source,
        "-vf",
        filters,
        "-frames:v",
        120,
        "-an",
        "-c:v",
        "ffv1",
        out,
    )
    return out


def read(path: Path) -> Array:
    video, frames = cv2.VideoCapture(str(path)), []
    while (frame := video.read()[1]) is not None:
        frames.append(cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY))
    return np.array(frames)


def jitter(clip: Array) -> float:
    inner = np.zeros(clip.shape[1:], np.uint8)
    inner[20:-20, 24:-24] = 1
    medians = []
    for before, now, after in zip(clip, clip[1:], clip[2:], strict=False):
        corners = cv2.goodFeaturesToTrack(now, 100, 0.02, 8, mask=inner)
        (a, i, _), (b, j, _) = (
            cv2.calcOpticalFlowPyrLK(now, f, corners, None, winSize=(15, 15), maxLevel=2)
            for f in (before, after)
        )
        medians.append(np.median(np.linalg.norm((a + b - 2 * corners)[(i & j) > 0], axis=1)))
    return float(np.mean(medians))


def bent(source: Array, out: Array) -> float:
    height, width = source.shape[1:]
    grid = np.dstack(np.meshgrid(np.arange(width), np.arange(height))).astype(np.float32)
    dis = cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
    dis.setFinestScale(0)
    offsets = []
    for old, new in zip(source[4::8], out[4::8], strict=False):
        corners = cv2.goodFeaturesToTrack(new, 300, 0.01, 6)
        found, ok, _ = cv2.calcOpticalFlowPyrLK(new, old, corners, None, maxLevel=3)
        place = cv2.perspectiveTransform(
            grid, cv2.findHomography(corners[ok > 0], found[ok > 0], cv2.RANSAC, 1.0)[0]
        )
        inside = ndimage.binary_erosion(
            ((place >= 0) & (place <= (width - 1, height - 1))).all(2), iterations=6
        )
        straight = cv2.remap(old, place, None, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
        textured = cv2.blur(np.abs(cv2.Laplacian(new, cv2.CV_32F)), (7, 7)) > 4
        offsets.append(np.linalg.norm(dis.calc(new, straight, None), axis=2)[inside & textured])
    return float((np.concatenate(offsets) > 1).mean())


def score_stabilize(binary: str, clip: Path, *flags: object) -> dict[str, tuple[float, float]]:
    """Jitter and the bent share, for the input, vidstab and flowsplit."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        source = filtered(clip, "scale=320:180:flags=area,setpts=N/FRAME_RATE/TB", folder / "in.mkv")
        filtered(
            source,
            f"vidstabdetect=result={folder}/t.trf:shakiness=10:stepsize=2:mincontrast=0.1",
            folder / "unused.mkv",
        )
        filtered(
            source,
            f"vidstabtransform=input={folder}/t.trf:optzoom=0:crop=black:smoothing=30:interpol=bicubic",
            folder / "vidstab.mkv",
        )
        run(binary, "stabilize", source, "-o", folder / "flowsplit.mkv", "--quiet", *flags)
        clips = {who: read(folder / f"{who}.mkv") for who in ("in", "vidstab", "flowsplit")}
    return {who: (jitter(frames), bent(clips["in"], frames)) for who, frames in clips.items()}


def phase_based(clip: Array, gain: float, pad: int = 16, orientations: int = 4) -> Array:
    """After Wadhwa and others, 2013: the phases of a complex steerable pyramid, band-passed and scaled."""
    spectrum = fft.fft2(np.pad(clip.astype(np.float32), ((0, 0), (pad, pad), (pad, pad)), "reflect"))
    fy, fx = np.meshgrid(*(2 * fft.fftfreq(n) for n in spectrum.shape[1:]), indexing="ij")
    octave, angle = np.log2(np.maximum(np.hypot(fx, fy), 1e-9)), np.arctan2(fy, fx)
    norm = np.sqrt(
        sum(np.cos(np.pi * k / orientations) ** (2 * orientations - 2) for k in range(orientations))
    )
    hertz = FPS * np.arange(len(clip))[:, None, None] / (2 * len(clip))
    added = np.zeros_like(spectrum)
    for level in range(1, int(np.log2(min(clip.shape[1:]))) - 1):
        radial = np.where(abs(octave + level) < 1, np.cos(np.pi / 2 * (octave + level)), 0)
        box = np.ix_(
            np.flatnonzero(abs(fy[:, 0]) <= 2.0 ** (1 - level)),
            np.flatnonzero(abs(fx[0]) <= 2.0 ** (1 - level)),
        )
        for k in range(orientations):
            window = (
                radial * np.maximum(np.cos(angle - np.pi * k / orientations), 0) ** (orientations - 1) / norm
            )[box]
            band = fft.ifft2(spectrum[:, box[0], box[1]] * window)
            phase = np.cumsum(np.angle(band * np.concatenate([band[:1], band[:-1]]).conj()), 0)
            phase = fft.idct(fft.dct(phase, axis=0) * ((hertz >= BAND[0]) & (hertz <= BAND[1])), axis=0)
            weight = abs(band) + 1e-6
            phase = ndimage.gaussian_filter(phase * weight, (0, 3, 3)) / ndimage.gaussian_filter(
                weight, (0, 3, 3)
            )
            added[:, box[0], box[1]] += 2 * window * fft.fft2(band * (np.exp(1j * (gain - 1) * phase) - 1))
    return np.asarray(np.clip(clip + fft.ifft2(added).real[:, pad:-pad, pad:-pad], 0, 255))


def swinging_square(amplitude: float, speed: float, textures: tuple[Path, ...]) -> Array:
    back, front = (
        ndimage.gaussian_filter(cv2.imread(str(p), cv2.IMREAD_GRAYSCALE).astype(float), 0.8)[140:252, 200:360]
        for p in textures
    )
    y, x = np.mgrid[-56:56, -80:80]
    frames = []
    for t in range(64):
        dx, dy = speed * (t - 32), amplitude * np.sin(2 * np.pi * t / 8)
        cover = np.prod([0.5 + 0.5 * np.tanh((20 - abs(d)) / 0.8) for d in (x - dx, y - dy)], 0)
        frames.append(
            back + cover * (fft.ifft2(ndimage.fourier_shift(fft.fft2(front), (dy, dx))).real - back)
        )
    return np.array(frames)


def score_amplify(
    binary: str, *flags: object, textures: tuple[Path, ...] = TEXTURES
) -> dict[str, tuple[float, ...]]:
    """The PSNR of the unchanged input, the peer and flowsplit, for each case."""
    table = {}
    with tempfile.TemporaryDirectory() as name:
        source, out = Path(name) / "in.npy", Path(name) / "out.npy"
        for kind, speed in (("still", 0), ("travelling", 0.5)):
            clean = swinging_square(0.05, speed, textures)
            clip = np.clip(
                np.rint(clean + 2 * np.random.default_rng(1).standard_normal(clean.shape)), 0, 255
            ).astype(np.uint8)
            np.save(source, clip)
            for gain in (20, 100):
                run(binary, "amplify", source, "--gain", gain, "--fps", FPS, "-o", out, "--quiet", *flags)
                truth = swinging_square(0.05 * gain, speed, textures)
                table[f"{kind} x{gain}"] = tuple(
                    10 * np.log10(255**2 / np.mean((v - truth)[12:52] ** 2))
                    for v in (clip, phase_based(clip, gain), np.load(out))
                )
    return table


def with_door(clip: Array) -> tuple[Array, Array]:
    """A door closes over a third of the view. Returns the clip, and where it has no door in it or near."""
    x = np.arange(clip.shape[2])
    edges = x.size * (0.95 - 0.3 * np.clip(np.linspace(-1, 2, len(clip)), 0, 1))
    door = fallen_leaves(7)[: clip.shape[1]].clip(0, 255)
    frames = [
        np.where(x > edge, door[:, x - int(edge)], frame) for frame, edge in zip(clip, edges, strict=True)
    ]
    return np.array(frames, np.uint8), np.broadcast_to(x < edges.min() - 8, clip.shape[1:])


def score_still(binary: str, name: str, door: bool = False) -> tuple[float, ...]:
    """The RMS motion that is left in the input, by DIS flow to the mean frame and by flowsplit.

    Two more channels, which hold x and y, show where flowsplit took each pixel from.
    """
    clip, truth, _ = structures.render(structures.STRUCTURES[name])
    clip, clear = with_door(clip) if door else (clip, np.ones(clip.shape[1:], bool))
    y, x = np.indices(clip.shape[1:])
    with tempfile.TemporaryDirectory() as folder:
        source, out = Path(folder) / "in.npy", Path(folder) / "out.npy"
        np.save(source, np.stack(np.broadcast_arrays(clip, x, y), -1).astype(np.float32))
        run(binary, "stabilize", source, "--channel=0", "--still", "--motion=all", "-o", out, "--quiet")
        ours = np.load(out)[..., 1:]
    dis = cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
    dis.setFinestScale(0)
    mean = clip.mean(0).round().astype(np.uint8)
    theirs = np.array([dis.calc(mean, frame, None) for frame in clip])
    misses = ((found - truth).var(0).sum(-1)[8:-8, 8:-8] for found in (0, theirs, ours))
    return tuple(np.sqrt(miss[clear[8:-8, 8:-8]].mean()) for miss in misses)


if __name__ == "__main__":
    if sys.argv[2:3] == ["stabilize"] and len(sys.argv) > 3:
        for who, (shake, share) in score_stabilize(sys.argv[1], Path(sys.argv[3]), *sys.argv[4:]).items():
            print(f"{who:<10} jitter {shake:.3f}  bent {share:.1%}")
    elif sys.argv[2:3] == ["amplify"]:
        for case, scores in score_amplify(sys.argv[1], *sys.argv[3:]).items():
            print(f"{case:<16}", "input {:.1f}  phase-based {:.1f}  flowsplit {:.1f} dB".format(*scores))
    elif sys.argv[2:] == ["still"]:
        for name, door in ("shimmer", False), ("shimmer", True), ("neurons", False):
            figures = "input {:.3f}  DIS {:.3f}  flowsplit {:.3f} px".format(
                *score_still(sys.argv[1], name, door)
            )
            print(name, "with a door" * door, figures)
    else:
        sys.exit(__doc__)
