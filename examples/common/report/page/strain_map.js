// One frame of the strain, which lies on the pixels of that frame as the camera saw it.

// Both halves darken steadily from white at zero, and are told apart with any colour blindness.
const DIVERGING = [[16, 48, 120], [40, 104, 184], [132, 184, 224], [248, 248, 246], [248, 172, 116], [212, 72, 48], [120, 8, 32]];
const PALETTE = Array.from({ length: 511 }, (_, i) => rampColour(DIVERGING, i / 510));

/** A mask from the lengths of its runs, which are off and on in turn. */
function decodeRuns(runs, size) {
  const mask = new Uint8Array(size);
  runs.reduce((start, length, i) => (mask.fill(i % 2, start, start + length), start + length), 0);
  return mask;
}

/** A function from a place in the frame to the quantity there, which is NaN off the specimen. */
function quantityIn(frame, key) {
  const { factor, width, height, step, columns, rows } = frame, { low, high, codes: text } = frame.maps[key];
  const covered = decodeRuns(frame.covered, width * height), codes = decodeBytes(text);
  return (x, y) => {
    if (!covered[Math.floor(y / factor) * width + Math.floor(x / factor)]) return NaN;
    const u = x / step - 0.5, v = y / step - 0.5, left = Math.floor(u), top = Math.floor(v);
    let sum = 0, weights = 0;
    for (let row = Math.max(top, 0); row <= Math.min(top + 1, rows - 1); ++row) {
      for (let column = Math.max(left, 0); column <= Math.min(left + 1, columns - 1); ++column) {
        const code = codes[row * columns + column];  // 0 is unknown
        const weight = code && (1 - Math.abs(u - column)) * (1 - Math.abs(v - row));
        sum += weight * code;
        weights += weight;
      }
    }
    return low + ((sum / weights - 1) / 254) * (high - low);
  };
}

/** Lays the frame's grid over the picture. `colourAt` gives none for the places that stay clear. */
function overlay(pen, { factor, width, height }, opacity, colourAt) {
  const image = new ImageData(width, height);
  for (let i = 0; i < width * height; ++i) {
    const colour = colourAt(i % width, Math.floor(i / width));
    if (!colour) continue;
    image.data.set(colour, 4 * i);
    image.data[4 * i + 3] = 255 * opacity;
  }
  const layer = Object.assign(document.createElement("canvas"), { width, height });
  layer.getContext("2d").putImageData(image, 0, 0);
  pen.drawImage(layer, 0, 0, width * factor, height * factor);
}

/** Strokes the path in a colour, with a rim that shows on any ground. */
function strokeWithRim(pen, colour, thickness) {
  for (const [strokeStyle, widths] of [["#fff", 2], [colour, 1]]) {
    Object.assign(pen, { strokeStyle, lineWidth: widths * thickness, lineCap: "round" }).stroke();
  }
}

function traceOutline(pen, { factor, width, height }, runs) {
  const mask = decodeRuns(runs, width * height);
  const inside = (x, y) => x >= 0 && x < width && mask[y * width + x] === 1;
  const line = (x1, y1, x2, y2) => (pen.moveTo(x1 * factor, y1 * factor), pen.lineTo(x2 * factor, y2 * factor));
  pen.beginPath();
  for (let y = 0; y <= height; ++y) {
    for (let x = 0; x <= width; ++x) {
      if (inside(x, y) !== inside(x - 1, y)) line(x, y, x, y + 1);
      if (inside(x, y) !== inside(x, y - 1)) line(x, y, x + 1, y);
    }
  }
}

/** Draws the picture, a quantity over it from -top to top, and the regions and gauges in their colours. */
function drawStrain(canvas, frame, picture, { valueAt, top, opacity, strokes, colourOf, size }) {
  const pen = canvas.getContext("2d"), zoom = canvas.width / size.width, thin = Math.max(size.width, size.height) / 700;
  pen.setTransform(zoom, 0, 0, zoom, 0, 0);
  pen.drawImage(picture, 0, 0, picture.width * frame.picture_factor, picture.height * frame.picture_factor);
  overlay(pen, frame, opacity, (x, y) => {
    const share = valueAt((x + 0.5) * frame.factor, (y + 0.5) * frame.factor) / top;
    return PALETTE[Math.round(255 * (1 + Math.min(Math.max(share, -1), 1)))];
  });

  pen.beginPath();
  for (const [column, row, angle] of strokes) {
    const [x, y] = [column, row].map((place) => (place + 0.5) * frame.factor);
    const [dx, dy] = [Math.cos, Math.sin].map((part) => 5 * thin * part(angle));
    pen.moveTo(x - dx, y - dy);
    pen.lineTo(x + dx, y + dy);
  }
  Object.assign(pen, { strokeStyle: "#000a", lineWidth: thin }).stroke();
  frame.regions.forEach((runs, k) => {
    traceOutline(pen, frame, runs);
    strokeWithRim(pen, colourOf(frame.gauges.length + k), 1.8 * thin);
  });
  frame.gauges.forEach((ends, k) => {
    if (!ends || ends.flat().includes(null)) return;
    const [x1, y1, x2, y2] = ends.flat().map((place) => place + 0.5);
    pen.beginPath();
    pen.moveTo(x1, y1);
    pen.lineTo(x2, y2);
    for (const [x, y] of [[x1, y1], [x2, y2]]) (pen.moveTo(x + 3 * thin, y), pen.arc(x, y, 3 * thin, 0, 2 * Math.PI));
    strokeWithRim(pen, colourOf(k), 2 * thin);
  });
}
