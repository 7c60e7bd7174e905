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

function listModes(onChoice) {
  findings.modes.forEach((mode, number) => {
    const row = element("mode-list").insertRow();
    const remarks = [mode.harmonic_of !== null && `harmonic of ${mode.harmonic_of}`, mode.start > findings.frames[0] && `from frame ${mode.start}`];
    const button = Object.assign(document.createElement("button"), { textContent: number, onclick: () => onChoice(number) });
    button.disabled = number >= findings.maps.shapes.length;
    row.insertCell().append(button);
    for (const text of [
      periodText(mode.period), `${rounded(mode.amplitude)} ± ${rounded(mode.amplitude_uncertainty, 2)} ${unit}`,
      mode.damping === null ? "–" : rounded(mode.damping), remarks.filter(Boolean).join(", "),
    ]) row.insertCell().textContent = text;
  });
}

/** Lists the modes, and plays the chosen one over the picture, a cycle in two seconds. */
function startModes(picture) {
  if (findings.modes.length === 0) return;
  element("modes").hidden = false;
  const width = Math.round((480 * picture.width) / Math.max(picture.width, picture.height)) || 1;
  const height = Math.round((width * picture.height) / picture.width) || 1;
  const pen = Object.assign(element("mode"), { width, height }).getContext("2d");
  pen.drawImage(picture, 0, 0, width, height);
  const still = pen.getImageData(0, 0, width, height);
  let shape, step = 0, playing = !matchMedia("(prefers-reduced-motion: reduce)").matches;
  const draw = () => drawMode(pen, still, shape, (2 * Math.PI * step) / 30);
  const choose = (number) => {
    shape = decodeShares(findings.maps.shapes[number], 8);
    const gain = Math.max(data.input.width, data.input.height) / 30 / findings.modes[number].amplitude_px;
    write("mode-caption", `Mode ${number}, drawn ${rounded(gain, 2)} times its size; click to pause or play`);
    draw();
  };
  listModes(choose);
  choose(0);
  element("mode").onclick = () => (playing = !playing);
  setInterval(() => playing && draw(++step), 2000 / 30);
}
