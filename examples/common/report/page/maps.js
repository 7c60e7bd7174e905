// Both ramps change steadily in lightness, so they also read in grey and with colour blindness.
const HEAT = [[12, 10, 40], [88, 24, 112], [184, 52, 92], [244, 132, 36], [252, 240, 164]];
const OCEAN = [[246, 226, 72], [104, 196, 104], [32, 148, 144], [48, 92, 152], [56, 24, 100]];
const NO_VALUE = [222, 225, 231];

function rampColour(ramp, share) {
  const place = Math.min(Math.max(share, 0), 1) * (ramp.length - 1);
  const before = Math.min(Math.floor(place), ramp.length - 2);
  return ramp[before].map((level, c) => level + (place - before) * (ramp[before + 1][c] - level));
}

const decodeBytes = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));

/** Little-endian 32-bit floats, from base64. */
function decodeFloats(text) {
  const bytes = new DataView(decodeBytes(text).buffer);
  return Float32Array.from({ length: bytes.byteLength / 4 }, (_, i) => bytes.getFloat32(4 * i, true));
}

/** The value that this share of the numbers lie below, or undefined if there are none. */
function quantile(values, share) {
  const sorted = values.filter(Number.isFinite).sort();
  return sorted[Math.round(share * (sorted.length - 1))];
}

function paint(canvas, width, height, colourAt) {
  const image = new ImageData(width, height);
  for (let i = 0; i < width * height; ++i) {
    image.data.set([...colourAt(i % width, Math.floor(i / width)), 255], 4 * i);
  }
  Object.assign(canvas, { width, height }).getContext("2d", { willReadFrequently: true }).putImageData(image, 0, 0);
}

/** The pixel under the pointer, on a canvas that shows a whole frame of this size. */
function pointedPixel(canvas, { width, height }, event) {
  // The picture is centred in its box.
  const box = canvas.getBoundingClientRect(), scale = Math.min(box.width / canvas.width, box.height / canvas.height);
  const x = ((event.clientX - box.left - box.width / 2) / scale / canvas.width + 0.5) * width;
  const y = ((event.clientY - box.top - box.height / 2) / scale / canvas.height + 0.5) * height;
  return x >= 0 && x < width && y >= 0 && y < height ? [Math.floor(x), Math.floor(y)] : null;
}

/** A canvas that shows the whole frame. It can mark places, and tells which pixel is clicked or pointed at. */
function frameView(canvas) {
  const pen = canvas.getContext("2d"), clean = pen.getImageData(0, 0, canvas.width, canvas.height);
  const { width, height } = data.input;
  const pixelAt = (event) => pointedPixel(canvas, data.input, event);
  return {
    pixelAt,
    onChoice(action) {
      canvas.onclick = (event) => pixelAt(event) && action(...pixelAt(event));
    },
    mark(...places) {
      const [across, down] = [canvas.width / width, canvas.height / height];
      pen.putImageData(clean, 0, 0);
      pen.beginPath();
      for (const place of places) {
        if (place.width) pen.rect(place.x * across, place.y * down, place.width * across, place.height * down);
        else if (place.x !== null) pen.arc((place.x + 0.5) * across, (place.y + 0.5) * down, 9, 0, 2 * Math.PI);
      }
      for (const [strokeStyle, lineWidth] of [["#000", 5], ["#fff", 2.5]]) Object.assign(pen, { strokeStyle, lineWidth }).stroke();
    },
  };
}

/** Draws a map with its colour bar and the value under the pointer, and returns its view. */
function drawMap(figure, grid, values, { ramp, toShare, fromShare, describe }) {
  const canvas = figure.querySelector(".map");
  const zoom = Math.ceil(500 / Math.max(grid.width, grid.height));
  const colours = Array.from(values, (v) => (Number.isFinite(v) ? rampColour(ramp, toShare(v)) : NO_VALUE));
  paint(canvas, grid.width * zoom, grid.height * zoom,
        (x, y) => colours[Math.floor(y / zoom) * grid.width + Math.floor(x / zoom)]);
  paint(figure.querySelector(".ramp"), 256, 1, (x) => rampColour(ramp, x / 255));
  figure.querySelector(".ticks").replaceChildren();
  for (const share of [0, 0.25, 0.5, 0.75, 1]) {
    figure.querySelector(".ticks").appendChild(document.createElement("span")).textContent = rounded(fromShare(share));
  }

  const view = frameView(canvas), readout = figure.querySelector("output");
  const strides = ["width", "height"].map((side) => grid.stride ?? data.input[side] / grid[side]);
  canvas.onpointerleave = () => (readout.textContent = "");
  canvas.onpointermove = (event) => {
    const [x, y] = view.pixelAt(event)?.map((place, axis) => Math.floor(place / strides[axis])) ?? [];
    const value = values[y * grid.width + x];
    readout.textContent = x === undefined ? "" : `(${Math.ceil(x * strides[0])}, ${Math.ceil(y * strides[1])}): ${Number.isFinite(value) ? describe(value) : "none"}`;
  };
  return view;
}
