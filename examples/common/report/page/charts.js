const element = (id) => document.getElementById(id);
const rounded = (value, digits = 3) => String(Number(value.toPrecision(digits)));

/** About five round numbers from `low` to `high`, at least `least` apart. */
function roundTicks(low, high, least = 0) {
  const rough = Math.max((high - low) / 6, least);
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, i) => (first + i) * step);
}

function extent(values) {
  const low = Math.min(...values), high = Math.max(...values);
  if (high - low > 1e-9 * Math.abs(high)) return [low, high];
  const pad = Math.abs(high) / 10 || 1;
  return [low - pad, high + pad];
}

/** The points of a series, as one line or as one for each run of numbers. */
function linesOf(points, withGaps) {
  const lines = [[]];
  for (const point of points) {
    if (point) lines.at(-1).push(point);
    else if (withGaps && lines.at(-1).length > 0) lines.push([]);
  }
  return lines;
}

/** Empties a chart of this size, and returns what adds an element to it. */
function startChart(svg, width, height) {
  svg.replaceChildren();
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  return (tag, attributes, text = "") => {
    const node = svg.appendChild(document.createElementNS(svg.namespaceURI, tag));
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.textContent = text;
  };
}

/** Draws the grid and its labels for the ranges `x` and `y` in a box, and returns the maps from those to the box. */
function drawAxes(add, { left, right, top, bottom }, { x: [x0, x1], y: [y0, y1], xLabel, yLabel, wholeX = false, logY = false, downwards = false }) {
  const toX = (x) => left + ((x - x0) / (x1 - x0)) * (right - left);
  const toY = (y) => bottom - ((downwards ? y1 - y : y - y0) / (y1 - y0)) * (bottom - top);
  for (const x of roundTicks(x0, x1, wholeX ? 1 : 0)) {
    add("line", { x1: toX(x), x2: toX(x), y1: top, y2: bottom });
    add("text", { x: toX(x), y: bottom + 16, "text-anchor": "middle" }, rounded(x, 9));
  }
  for (const y of roundTicks(y0, y1, logY ? 1 : 0)) {
    add("line", { x1: left, x2: right, y1: toY(y), y2: toY(y) });
    const text = rounded(logY ? 10 ** y : y, 9);
    add("text", { x: left - 6, y: toY(y) + 4, "text-anchor": "end" }, text.length > 7 ? Number(text).toExponential() : text);
  }
  add("text", { x: (left + right) / 2, y: bottom + 36, "text-anchor": "middle" }, xLabel);
  add("text", { transform: `translate(${left - 59} ${(top + bottom) / 2}) rotate(-90)`, "text-anchor": "middle" }, yLabel);
  return [toX, toY];
}

const CHART = { width: 560, height: 230, left: 70, right: 544, top: 8, bottom: 190 };

/**
 * Draws series over `xs`, a line at each of `marks` and a tick at each of `pulses`. More than two need `colours`. Values that are not numbers
 * are left out. With `logY` the series hold logarithms to base 10. Each of `flags` is a line at `x` with a `name`.
 */
function drawChart(svg, { xs, series, colours, marks = [], pulses = [], flags = [], fromZero = false, withGaps = false, ...axes }) {
  const { width, height, top, bottom } = CHART, add = startChart(svg, width, height);
  const values = series.flat().filter(Number.isFinite);
  if (values.length === 0) {
    add("text", { x: width / 2, y: height / 2, "text-anchor": "middle" }, "Nothing was recorded.");
    return;
  }
  const origin = fromZero ? [0] : [], yFromZero = fromZero && !axes.logY;
  const [low, high] = extent(yFromZero ? [0, ...values] : values), pad = (high - low) / 20;
  const y = axes.logY ? [Math.floor(low), Math.max(Math.ceil(high), Math.floor(low) + 1)] : [yFromZero ? 0 : low - pad, high + pad];
  const [toX, toY] = drawAxes(add, CHART, { x: extent([...origin, ...xs]), y, ...axes });
  flags.forEach(({ x, name }, index) => {
    add("line", { class: "flag", x1: toX(x), x2: toX(x), y1: top, y2: bottom });
    add("text", { class: "flag", x: toX(x) + 3, y: top + 11 + 12 * (index % 3) }, name);
  });
  for (const x of marks) add("line", { class: "beat", x1: toX(x), x2: toX(x), y1: top, y2: bottom });
  for (const x of pulses) add("line", { class: "pulse", x1: toX(x), x2: toX(x), y1: bottom - 8, y2: bottom });
  series.forEach((ys, index) => {
    const lines = linesOf(ys.map((y, i) => Number.isFinite(y) && [toX(xs[i]), toY(y)]), withGaps);
    const colour = colours ? { color: colours[index] } : { class: index === 0 ? "first" : "second" };
    const dotted = lines.flat().length <= 64;
    for (const points of lines) {
      add("polyline", { ...colour, points: points.join(" ") });
      if (dotted || points.length === 1) for (const [cx, cy] of points) add("circle", { ...colour, cx, cy, r: 2.2 });
    }
  });
}
