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

/**
 * Draws series over `xs`, and a line at each of `marks`. More than two need `colours`. Values that are not numbers
 * are left out.
 */
function drawChart(svg, { xs, series, colours, marks = [], xLabel, yLabel, wholeX = false, fromZero = false, withGaps = false }) {
  svg.replaceChildren();
  const add = (tag, attributes, text = "") => {
    const node = svg.appendChild(document.createElementNS(svg.namespaceURI, tag));
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.textContent = text;
  };
  const width = 560, height = 230, left = 70, right = width - 16, top = 8, bottom = height - 40;
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  const values = series.flat().filter(Number.isFinite);
  if (values.length === 0) {
    add("text", { x: width / 2, y: height / 2, "text-anchor": "middle" }, "Nothing was recorded.");
    return;
  }
  const origin = fromZero ? [0] : [];
  const [x0, x1] = extent([...origin, ...xs]), [low, high] = extent([...origin, ...values]);
  const y0 = fromZero ? 0 : low - (high - low) / 20, y1 = high + (high - low) / 20;
  const toX = (x) => left + ((x - x0) / (x1 - x0)) * (right - left);
  const toY = (y) => bottom - ((y - y0) / (y1 - y0)) * (bottom - top);

  for (const x of roundTicks(x0, x1, wholeX ? 1 : 0)) {
    add("line", { x1: toX(x), x2: toX(x), y1: top, y2: bottom });
    add("text", { x: toX(x), y: bottom + 16, "text-anchor": "middle" }, rounded(x, 9));
  }
  for (const y of roundTicks(y0, y1)) {
    add("line", { x1: left, x2: right, y1: toY(y), y2: toY(y) });
    const text = rounded(y, 9);
    add("text", { x: left - 6, y: toY(y) + 4, "text-anchor": "end" }, text.length > 7 ? Number(text).toExponential() : text);
  }
  add("text", { x: (left + right) / 2, y: height - 4, "text-anchor": "middle" }, xLabel);
  add("text", { transform: `translate(11 ${(top + bottom) / 2}) rotate(-90)`, "text-anchor": "middle" }, yLabel);
  for (const x of marks) add("line", { class: "beat", x1: toX(x), x2: toX(x), y1: top, y2: bottom });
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
