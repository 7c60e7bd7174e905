"""The error of paths in a clip from structures.py, and subset correlation (DIC) to set beside it.

The error is the RMS distance from the true path in pixels, after taking off each point's mean error, at 80
fixed points of each region, less the worst tenth of them; the regions count equally. A NaN counts as worst.

"DIC" follows a square subset round each point from frame 0, with the subset's size and shape function that
score best against the truth. "DIC, tuned" also keeps only the number of principal components that scores
best. No real user could pick either.
"""

import numpy as np
from scenes import Array
from scipy import ndimage

RADII = (2, 3, 5, 8, 12, 18)
RANKS = (1, 2, 3, 4, 6, 9, 14, 22, 40)
POINTS = 80


class Score:
    def __init__(self, truth: Array, regions: Array) -> None:
        rng = np.random.default_rng(0)
        chosen = [rng.permutation(np.argwhere(regions == k))[:POINTS] for k in (1, 2)]
        self.rows, self.columns = np.concatenate(chosen).T
        self.groups = regions[self.rows, self.columns]
        self.truth = truth[:, self.rows, self.columns]

    def error(self, paths: Array) -> float:
        """Of paths that are T x points x 2, or T x H x W x 2."""
        paths = paths[:, self.rows, self.columns] if paths.ndim == 4 else paths
        squares = np.nan_to_num((paths - self.truth).astype(float).var(0).sum(-1), nan=1e6)
        ranked = (np.sort(squares[self.groups == k]) for k in np.unique(self.groups))
        return float(np.sqrt(np.mean([r[: len(r) * 9 // 10].mean() for r in ranked])))

    def actual_over_stated(self, displacement: Array, uncertainty: Array) -> float:
        """The median over the points and axes that have a finite uncertainty."""
        actual = (displacement[:, self.rows, self.columns] - self.truth).astype(float).std(0)
        stated = uncertainty[self.rows, self.columns]
        return float(np.nanmedian((actual / stated)[np.isfinite(stated)]))

    def rivals(self, frames: Array) -> tuple[float, float]:
        """The errors of "DIC" and "DIC, tuned"."""
        blur = 1.5 if np.median(np.abs(np.diff(frames.astype(float), 2, axis=0))) > 15 else 0.5
        smooth = ndimage.gaussian_filter(frames.astype(float), (0, blur, blur))
        splines = ndimage.spline_filter1d(ndimage.spline_filter1d(smooth, 3, axis=1), 3, axis=2)
        plain, tuned = [], []
        for radius in RADII:
            for affine in (False, True):
                paths = correlate(splines, np.stack([self.columns, self.rows], -1), radius, affine)
                plain.append(self.error(paths))
                centred = (paths - paths.mean(0)).reshape(len(paths), -1)
                u, s, vt = np.linalg.svd(centred, full_matrices=False)
                tuned += [self.error((u[:, :k] * s[:k] @ vt[:k]).reshape(paths.shape)) for k in RANKS]
        return min(plain), min(plain + tuned)


def spline_at(spline: Array, xy: Array) -> Array:
    return np.asarray(
        ndimage.map_coordinates(spline, np.moveaxis(xy[..., ::-1], -1, 0), mode="nearest", prefilter=False)
    )


def correlate(splines: Array, points: Array, radius: int, affine: bool) -> Array:
    """Gauss-Newton on each subset, with the first frame's gradient, starting each frame from the last."""
    offsets = np.mgrid[-radius : radius + 1, -radius : radius + 1].reshape(2, -1).T
    subsets = (points[:, None] + offsets).astype(float)
    inner = ((subsets >= 4) & (subsets < np.array(splines.shape[:0:-1]) - 4)).all(-1, keepdims=True)
    first = spline_at(splines[0], subsets)
    gradient = (
        np.stack([spline_at(splines[0], subsets + step) - first for step in 1e-4 * np.eye(2)], -1) / 1e-4
    )
    shapes = np.column_stack([np.ones(len(offsets)), affine * offsets / radius])
    basis = inner * (shapes[..., None] * gradient[:, :, None]).reshape(len(points), -1, 6)
    basis -= inner * basis.sum(1, keepdims=True) / inner.sum(1, keepdims=True)  # which ignores brightness
    solve = basis @ np.linalg.pinv(basis.swapaxes(1, 2) @ basis, 0.01)  # an edge says nothing along itself
    paths, warp = np.zeros((len(splines), len(points), 2)), np.zeros((len(points), 3, 2))
    for t in range(1, len(splines)):
        moving = np.arange(len(points))
        for _ in range(12):
            miss = spline_at(splines[t], subsets[moving] + shapes @ warp[moving]) - first[moving]
            step = (miss[:, None] @ solve[moving]).reshape(-1, 3, 2)
            warp[moving] -= step
            moving = moving[(step[:, 0] ** 2).sum(-1) >= 1e-7]
        paths[t] = warp[:, 0]
    return paths
