/** The picture as a mode bends it, in the way of the library's draw_mode. `shape` is on the maps' grid. */
function drawMode(pen, still, shape, phase) {
  const { width, height } = still, grid = findings.maps;
  const reach = Math.max(width, height) / 30, toGrid = data.input.width / width / grid.stride;
  const [cos, sin] = [Math.cos(phase), Math.sin(phase)];
  const front = new Float32Array(width * height).fill(-1), source = new Int32Array(width * height).map((_, i) => i);
  for (let i = 0; i < width * height; ++i) {
    const x = i % width, y = Math.floor(i / width);
    const cell = (place, cells) => Math.min(Math.floor(place * toGrid + 0.5 - 0.5 / grid.stride), cells - 1);
    const k = 4 * (cell(y, grid.height) * grid.width + cell(x, grid.width));
    const share = Math.min(Math.sqrt(shape[k] ** 2 + shape[k + 1] ** 2 + shape[k + 2] ** 2 + shape[k + 3] ** 2), 1);
    const toX = x + reach * (shape[k] * cos - shape[k + 1] * sin), toY = y + reach * (shape[k + 2] * cos - shape[k + 3] * sin);
    for (let row = Math.max(Math.floor(toY), 0); row <= Math.min(Math.ceil(toY), height - 1); ++row) {
      for (let column = Math.max(Math.floor(toX), 0); column <= Math.min(Math.ceil(toX), width - 1); ++column) {
        if (share <= front[row * width + column]) continue;
        front[row * width + column] = share;
        source[row * width + column] = i;
      }
    }
  }
  const image = new ImageData(width, height).data.fill(255), tint = [255, 120, 20];
  for (let i = 0; i < width * height; ++i) {
    for (let c = 0; c < 3; ++c) {
      const level = still.data[4 * source[i] + c];
      image[4 * i + c] = front[i] < 0 ? 0.4 * level : level + 0.45 * front[i] * (tint[c] - level);
    }
  }
  pen.putImageData(new ImageData(image, width, height), 0, 0);
}

/** Two digits of the error, and the value to the same place. */
function withError(value, error) {
  if (!(error > 0)) return rounded(value);
  const decimals = Math.min(Math.max(1 - Math.floor(Math.log10(Math.max(error, 1e-7 * value))), 0), 15);
  return `${value.toFixed(decimals)} ± ${Math.max(error, 10 ** -decimals).toFixed(decimals)}`;
}

function modeRateText(mode) {
  if (mode.period_uncertainty === null) return periodText(mode.period);
  if (mode.hertz === null) return `${withError(mode.period, mode.period_uncertainty)} frames`;
  return `${rounded(mode.period)} frames (${withError(mode.hertz, mode.hertz_uncertainty)} Hz)`;
}

/** The modes and then the operating shapes, each with the `shape` that the page holds of it, if any. */
function modeEntries() {
  const { modes, shapes, maps } = findings;
  return [
    ...modes.map((mode, k) => ({ mode, label: k, name: `Mode ${k}`, shape: maps.shapes[k], rate: modeRateText(mode) })),
    ...shapes.map((mode, k) => {
      const rate = `${rounded(mode.hertz, 6)} Hz`;
      return { mode, label: "at", name: `Shape at ${rate}`, shape: maps.operating_shapes[k], rate, asked: true };
    }),
  ];
}

function listModes(entries, onChoice) {
  for (const entry of entries) {
    const { mode } = entry, row = element("mode-list").insertRow();
    const remarks = [
      mode.harmonic_of !== null && `harmonic of ${mode.harmonic_of}`, mode.start > findings.frames[0] && `from frame ${mode.start}`,
      entry.asked ? "operating shape" : mode.kind !== "steady" && mode.damping_withheld && `damping withheld: ${mode.damping_withheld}`,
    ];
    const button = Object.assign(document.createElement("button"), { textContent: entry.label, onclick: () => onChoice(entry) });
    button.disabled = !entry.shape;
    row.insertCell().append(button);
    for (const text of [
      entry.rate, mode.kind, `${withError(mode.amplitude, mode.amplitude_uncertainty)} ${unit}`,
      mode.damping === null ? "–" : withError(mode.damping, mode.damping_uncertainty), remarks.filter(Boolean).join(", "),
    ]) row.insertCell().textContent = text;
  }
}

/** Lists the modes and shapes, maps the chosen one, and plays it over the picture, a cycle in two seconds. */
function startModes(picture) {
  const entries = modeEntries();
  if (entries.length === 0) return;
  element("modes").hidden = false;
  const width = Math.round((480 * picture.width) / Math.max(picture.width, picture.height)) || 1;
  const height = Math.round((width * picture.height) / picture.width) || 1;
  const pen = Object.assign(element("mode"), { width, height }).getContext("2d");
  pen.drawImage(picture, 0, 0, width, height);
  const still = pen.getImageData(0, 0, width, height);
  let shape, step = 0, playing = !matchMedia("(prefers-reduced-motion: reduce)").matches;
  const draw = () => drawMode(pen, still, shape, (2 * Math.PI * step) / 30);
  const choose = (entry) => {
    shape = decodeShares(entry.shape, 8);
    const gain = Math.max(data.input.width, data.input.height) / 30 / entry.mode.amplitude_px;
    write("mode-name", entry.name);
    write("mode-caption", `${Number.isFinite(gain) ? `× ${rounded(gain, 2)}; ` : ""}click to pause or play`);
    drawShapeMaps(entry.mode, shape);
    draw();
  };
  listModes(entries, choose);
  choose(entries[0]);
  element("mode").onclick = () => (playing = !playing);
  setInterval(() => playing && draw(++step), 2000 / 30);
}
