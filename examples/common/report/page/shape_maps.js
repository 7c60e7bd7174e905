// It ends as it begins, as a phase does. Moving with the reference is light, and against it dark.
const CYCLE = [[44, 24, 72], [60, 116, 196], [244, 240, 214], [208, 84, 52], [44, 24, 72]];

/** Under this share of the largest motion, a phase is mostly noise. */
const LEAST_PHASED = 0.1;

/** Half the long axis of the ellipse of a point, and that axis's angle from x. */
function ellipseOf([xReal, xImaginary, yReal, yImaginary]) {
  const xx = xReal ** 2 + xImaginary ** 2, yy = yReal ** 2 + yImaginary ** 2, xy = xReal * yReal + xImaginary * yImaginary;
  return { size: Math.sqrt((xx + yy + Math.hypot(xx - yy, 2 * xy)) / 2), angle: Math.atan2(2 * xy, xx - yy) / 2 };
}

/** Maps a mode's size, and the phase of its motion along the direction in which it moves at its own place. */
function drawShapeMaps(mode, shape) {
  const grid = findings.maps, measured = decodeFloats(grid.amplitude);
  const pointAt = (i) => shape.subarray(4 * i, 4 * i + 4);
  const cell = (place, cells) => Math.min(Math.round(place / grid.stride), cells - 1);
  const sizes = measured.map((known, i) => (Number.isNaN(known) ? NaN : ellipseOf(pointAt(i)).size));
  // The grid may miss a thin thing, or the last pixel of its tip.
  const own = cell(mode.y, grid.height) * grid.width + cell(mode.x, grid.width);
  const reference = pointAt(sizes[own] > 0.5 ? own : Math.max(sizes.indexOf(quantile(sizes, 1)), 0));
  const { angle } = ellipseOf(reference), [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  const along = (point) => [cos * point[0] + sin * point[2], cos * point[1] + sin * point[3]];
  const [real0, imaginary0] = along(reference);
  const phases = sizes.map((size, i) => {
    const [real, imaginary] = along(pointAt(i));
    if (Number.isNaN(size) || Math.hypot(real, imaginary) < LEAST_PHASED) return NaN;
    return (180 / Math.PI) * Math.atan2(imaginary * real0 - real * imaginary0, real * real0 + imaginary * imaginary0);
  });
  write("shape-size-unit", `${unit}; grey for unknown`);
  write("shape-phase-unit", `degrees, of motion at ${Math.round(Math.abs(angle) * 180 / Math.PI)}° ${angle > 0 ? "below" : "above"} x`);
  const place = { x: mode.x, y: mode.y };
  drawMap(element("shape-size"), grid, sizes, {
    ramp: HEAT, toShare: (size) => size, fromShare: (share) => share * mode.amplitude, describe: (size) => `${rounded(size * mode.amplitude, 2)} ${unit}`,
  }).mark(place);
  drawMap(element("shape-phase"), grid, phases, {
    ramp: CYCLE, toShare: (phase) => phase / 360 + 0.5, fromShare: (share) => 360 * share - 180, describe: (phase) => `${Math.round(phase)}°`,
  }).mark(place);
}
