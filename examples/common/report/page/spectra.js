/** The amplitude of each wave in a trace, under a Hann window, at so many frequencies in cycles per frame. */
function spectrumOf(series, count) {
  const n = series[0].length;
  const hann = Array.from({ length: n }, (_, t) => (2 / n) * Math.sin((Math.PI * (t + 0.5)) / n) ** 2);
  const windowed = series.map((values) => {
    const mean = values.reduce((sum, value, t) => sum + hann[t] * value, 0);
    return values.map((value, t) => hann[t] * (value - mean));
  });
  const frequencies = Array.from({ length: count }, (_, k) => (k + 1) / (2 * count));
  const amplitudes = frequencies.map((frequency) => {
    const sums = windowed.flatMap((values) => [Math.cos, Math.sin].map((wave) =>
      values.reduce((sum, value, t) => sum + value * wave(2 * Math.PI * frequency * t), 0)));
    return 2 * Math.hypot(...sums);
  });
  return { frequencies, amplitudes };
}

const rateLabel = () => (findings.fps ? "hertz" : "cycles per frame");

/** On a logarithmic scale of up to five decades, with a line at each mode and each operating shape. */
function drawSpectrum(svg, series) {
  const rate = findings.fps ?? 1;
  const { frequencies, amplitudes } = spectrumOf(series, Math.min(Math.max(2 * series[0].length, 64), 2048));
  const least = Math.max(Math.max(...amplitudes) / 1e5, quantile(Float32Array.from(amplitudes), 0.02));
  const flags = [
    ...findings.modes.map((mode, number) => ({ x: rate / mode.period, name: `mode ${number}` })),
    ...findings.shapes.map((shape) => ({ x: shape.hertz, name: `${rounded(shape.hertz, 6)} Hz` })),
  ];
  drawChart(svg, {
    xs: frequencies.map((f) => f * rate), series: [amplitudes.map((size) => Math.log10(Math.max(size, least)))],
    flags: flags.sort((a, b) => a.x - b.x), xLabel: rateLabel(), yLabel: `amplitude, ${unit}`, fromZero: true, logY: true,
  });
}

/** The spectra of overlapping stretches side by side, over three decades of amplitude. */
function drawSpectrogram(figure, series) {
  const frames = series[0].length, rate = findings.fps ?? 1, decades = 3;
  figure.hidden = frames < 48;
  if (figure.hidden) return;
  const length = Math.min(Math.max(Math.round(4 * Math.sqrt(frames)), 16), Math.floor(frames / 3));
  const count = Math.min(frames - length + 1, 100), startOf = (k) => Math.round((k * (frames - length)) / (count - 1));
  const columns = Array.from({ length: count }, (_, k) =>
    spectrumOf(series.map((values) => values.slice(startOf(k), startOf(k) + length)), length).amplitudes);
  const most = Math.max(...columns.map((column) => Math.max(...column))) || 1;
  const canvas = document.createElement("canvas");
  paint(canvas, count, length, (x, y) => rampColour(HEAT, 1 + Math.log10(columns[x][length - 1 - y] / most) / decades));

  const add = startChart(figure.querySelector("svg"), CHART.width, CHART.height);
  const time = (frame) => (findings.first_shown + frame) / rate, half = (frames - length) / (count - 1) / 2;
  const [toX, toY] = drawAxes(add, CHART, {
    x: [time(0), time(frames - 1)], y: [0, rate / 2], xLabel: findings.fps ? "seconds" : "frame", yLabel: rateLabel(),
  });
  const left = toX(time((length - 1) / 2 - half)), right = toX(time(frames - (length + 1) / 2 + half));
  const top = toY((rate / 2) * (1 + 0.5 / length)), bottom = toY(rate / 4 / length);
  add("image", { href: canvas.toDataURL(), x: left, y: top, width: right - left, height: bottom - top, preserveAspectRatio: "none" });
  figure.querySelector("span").textContent =
    `stretches of ${length} frames; ${rounded(most / 10 ** decades, 2)} (dark) to ${rounded(most, 2)} ${unit} (light)`;
}

/** The path in the plane, with both axes to one scale and y downwards, as in the picture. */
function drawOrbit(svg, [xs, ys]) {
  const add = startChart(svg, CHART.width, CHART.height);
  const aspect = (CHART.right - CHART.left) / (CHART.bottom - CHART.top);
  const reach = 1.08 * Math.max(...ys.map(Math.abs), ...xs.map((x) => Math.abs(x) / aspect)) || 1;
  const [toX, toY] = drawAxes(add, CHART, {
    x: [-aspect * reach, aspect * reach], y: [-reach, reach], xLabel: `x, ${unit}`, yLabel: `y, ${unit}`, downwards: true,
  });
  add("path", { class: "first", d: `M${xs.map((x, t) => `${toX(x).toFixed(1)},${toY(ys[t]).toFixed(1)}`).join("L")}` });
}
