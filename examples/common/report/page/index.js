// Everything from the clips reaches the page through textContent, so that a file name is never markup.
const data = JSON.parse(element("data").textContent);
const columns = new Map(data.columns.map((column) => [column.name, column]));
const valueOf = (name, row) => columns.get(name).values[row];
const VERDICTS = {
  beating: [150, 214, 170], vibrating: [160, 196, 240], still: NO_VALUE, unsure: [250, 216, 130], failed: [240, 160, 156],
};

function child(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function colour(node, [red, green, blue]) {
  node.style.background = `rgb(${red} ${green} ${blue})`;
  node.style.color = 0.3 * red + 0.59 * green + 0.11 * blue < 130 ? "#fff" : "#1d2430";
}

/** A still clip is drawn against the least beat that would have been seen, so that its noise looks small. */
function drawTrace(parent, row) {
  const values = data.clips[row].trace, known = values.filter(Number.isFinite);
  const svg = parent.appendChild(element("blank").content.firstChild.cloneNode()), add = startChart(svg, 100, 100);
  if (known.length === 0) return;
  const [low, high] = extent(known), span = Math.max(high - low, 4 * valueOf("least_amplitude", row));
  const points = values.map((y, i) => Number.isFinite(y) && [(100 * i) / values.length, 50 - (90 * (y - (low + high) / 2)) / span]);
  for (const line of linesOf(points, true)) add("polyline", { points: line.map((point) => point.map((v) => v.toFixed(1))).join(" ") });
}

function measuresText(row) {
  const [perMinute, period, beats, peak] = ["per_minute", "period", "beats", "peak"].map((name) => valueOf(name, row));
  const flags = ["early", "missed", "double_humped", "hidden"].map((name) => valueOf(name, row) && `${valueOf(name, row)} ${name.replace("_", "-")}`);
  return [
    perMinute ? `${rounded(perMinute)} a minute` : period && `a period of ${rounded(period)} frames`,
    beats && `${beats} beats`, peak && `peak ${rounded(peak)} ${valueOf("unit", row)}`, ...flags,
  ].filter(Boolean).join(", ");
}

function listClips() {
  data.clips.forEach(({ thumbnail, link, warnings }, row) => {
    const line = Object.assign(element("clips").tBodies[0].insertRow(), { id: `clip-${row}` }), picture = line.insertCell();
    if (thumbnail) child(picture, "img", { src: `data:image/jpeg;base64,${thumbnail}`, alt: "" });
    child(line.insertCell(), link ? "a" : "b", { textContent: valueOf("name", row), ...(link && { href: link }) });
    const verdict = valueOf("verdict", row), found = line.insertCell();
    colour(child(found, "span", { className: "verdict", textContent: verdict }), VERDICTS[verdict] ?? NO_VALUE);
    found.append(measuresText(row));
    child(found, "p", { className: "quiet", textContent: valueOf("reason", row) });
    if (warnings.length > 0) {
      const details = child(found, "details");
      child(details, "summary", { textContent: `${warnings.length} warning${warnings.length > 1 ? "s" : ""}` });
      for (const textContent of warnings) child(details, "p", { className: "quiet", textContent });
    }
    drawTrace(line.insertCell(), row);
  });
}

/** The rows of the clips on each plate. Where a well comes twice, the rest of the name tells the plates apart. */
function platesOfClips() {
  const rows = data.clips.map((_, row) => row).filter((row) => valueOf("well", row));
  const isOne = new Set(rows.map((row) => valueOf("well", row))).size === rows.length, plates = new Map();
  for (const row of rows) {
    const name = isOne ? "" : data.clips[row].plate;
    plates.set(name, [...(plates.get(name) ?? []), row]);
  }
  return plates;
}

/** Lays some clips out on the smallest usual plate that holds them, and returns each one's cell. */
function drawPlate(name, rows) {
  const places = rows.map((row) => valueOf("well", row)).map((well) => [well.charCodeAt(0) - 65, Number(well.slice(1)) - 1]);
  const [height, width] = [[2, 3], [3, 4], [4, 6], [6, 8], [8, 12], [16, 24]].find(([h, w]) => places.every(([y, x]) => y < h && x < w));
  if (name) child(element("plates"), "h3", { textContent: name });
  const table = child(element("plates"), "table", { className: "plate" }), head = table.insertRow();
  for (let x = 0; x <= width; ++x) child(head, "th", { textContent: x || "" });
  for (let y = 0; y < height; ++y) {
    const line = table.insertRow();
    child(line, "th", { textContent: String.fromCharCode(65 + y) });
    for (let x = 0; x < width; ++x) line.insertCell();
  }
  return rows.map((row, k) => {
    const cell = table.rows[places[k][0] + 1].cells[places[k][1] + 1];
    const link = child(cell, "a", { href: data.clips[row].link ?? `#clip-${row}` });
    drawTrace(link, row);
    return { row, cell, link, label: child(link, "span") };
  });
}

function colourWells(wells, { values, is_text: isText, name }) {
  const known = wells.map(({ row }) => values[row]).filter((value) => value !== null && value !== "");
  const kinds = [...new Set(known)].sort(), [low, high] = isText || known.length === 0 ? [0, 1] : extent(known);
  const colourOf = (value) => {
    if (value === null || value === "") return NO_VALUE;
    if (name === "verdict") return VERDICTS[value] ?? NO_VALUE;
    return rampColour(OCEAN, isText ? kinds.indexOf(value) / Math.max(kinds.length - 1, 1) : (value - low) / (high - low));
  };
  for (const { row, cell, link, label } of wells) {
    const value = values[row];
    colour(cell, colourOf(value));
    label.textContent = value === null || value === "" ? valueOf("verdict", row) : isText ? value : rounded(value);
    link.title = `${valueOf("name", row)}: ${valueOf("verdict", row)}. ${measuresText(row)}`;
  }
  element("scale").hidden = isText || known.length === 0;
  paint(element("scale").querySelector(".ramp"), 256, 1, (x) => rampColour(OCEAN, x / 255));
  const ticks = element("scale").querySelector(".ticks");
  ticks.replaceChildren(), element("kinds").replaceChildren();
  for (const value of [low, (low + high) / 2, high]) child(ticks, "span", { textContent: rounded(value) });
  for (const kind of isText && kinds.length <= 6 ? kinds : []) colour(child(element("kinds"), "span", { textContent: kind.slice(0, 24) }), colourOf(kind));
}

function showPlates() {
  const wells = [...platesOfClips()].flatMap(([name, rows]) => drawPlate(name, rows));
  if (wells.length === 0) return;
  element("plates").hidden = false;
  const choice = element("column"), isKnown = (name) => columns.get(name).values.some((value) => value !== null);
  for (const { name, unit } of data.columns) choice.add(new Option(name + (unit ? ` (${unit})` : ""), name));
  choice.value = ["per_minute", "period", "verdict"].find(isKnown);
  choice.onchange = () => colourWells(wells, columns.get(choice.value));
  choice.onchange();
}

const counts = Object.keys(VERDICTS).map((verdict) => [columns.get("verdict").values.filter((own) => own === verdict).length, verdict]);
document.title = `${data.title} – flowsplit`;
element("name").textContent = data.title;
element("summary").textContent = counts.filter(([count]) => count > 0).map((pair) => pair.join(" ")).join(" · ");
listClips();
showPlates();
