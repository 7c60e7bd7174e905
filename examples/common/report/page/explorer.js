/** Little-endian signed integers of 8 or 16 bits, from base64, as shares from -1 to 1. */
function decodeShares(text, bits) {
  const bytes = new DataView(decodeBytes(text).buffer);
  const share = bits === 8 ? (i) => bytes.getInt8(i) / 127 : (i) => bytes.getInt16(2 * i, true) / 32767;
  return Float32Array.from({ length: (8 * bytes.byteLength) / bits }, (_, i) => share(i));
}

function placeName(place) {
  return place.name === undefined ? `x = ${place.x}, y = ${place.y}` : `region ${place.name}`;
}

function findingText(place) {
  const chosen = place.period === null ? "The largest motion" : "The strongest oscillation";
  const lead = place.strongest ? `${chosen} is at ${placeName(place)}` : `At ${placeName(place)}`;
  if (place.source === "picture") return `${lead}: the paths cannot be trusted, so there is no amplitude. The picture repeats with a period of ${periodText(place.period)}.`;
  if (place.amplitude_px === null) return `${lead}: nothing can be measured. The picture is plain there, or its points are often hidden or lost.`;
  const none = place.strongest ? "and no steady rate" : "and no oscillation above the noise";
  const rate = place.period === null ? none : `with a period of ${periodText(place.period)}`;
  return `${lead}: an amplitude of ${lengthText(place.amplitude_px)}, ${rate}.`;
}

function uncertaintyText(place) {
  if (data.kind !== "track") return "A flow states no uncertainty; “flowsplit track” does.";
  const axis = (value, name) => (value === null ? `motion in ${name} cannot be told` : `${rounded(value, 2)} ${unit} in ${name}`);
  return `Uncertainty of one frame: ${axis(place.uncertainty[0], "x")}, ${axis(place.uncertainty[1], "y")}.`;
}

function beatsText({ count, period, peak, out_speed: out, back_speed: back }) {
  const speed = (value, way) => (value === null ? "" : `, ${rounded(value)} ${unit}/${findings.time_unit} ${way}`);
  return `${count} beat${count === 1 ? "" : `s, one in ${periodText(period)}`}${peak === null ? "" : `; peak ${rounded(peak)} ${unit}`}` +
         `${speed(out, "out")}${speed(back, "back")}.`;
}

function levelsText(place) {
  const per = `${unit}/${findings.time_unit}`;
  return `Velocity ${rounded(place.velocity_rms)} ${per} RMS, ${rounded(place.velocity_peak)} peak; ` +
         `acceleration ${rounded(place.acceleration_rms)} ${per}² RMS, ${rounded(place.acceleration_peak)} peak.`;
}

function showPlace(place) {
  write("finding", findingText(place));
  const measured = place.amplitude_px !== null;
  element("charts").hidden = element("uncertainty").hidden = !measured;
  element("beats").hidden = element("levels").hidden = true;
  if (!measured) return;
  write("uncertainty", uncertaintyText(place));
  if (place.marks.length > 0) write("beats", beatsText(place.beats));
  if (place.velocity_rms && (place.period || place.strongest)) write("levels", levelsText(place));
  const shares = decodeShares(place.trace, 16), size = place.scale * pixelSize;
  const series = [0, 1].map((axis) => Array.from({ length: shares.length / 2 }, (_, t) => size * shares[2 * t + axis]));
  const xs = series[0].map((_, t) => (findings.first_shown + t) / (findings.fps ?? 1));
  drawChart(element("trace"), {
    xs, series, marks: place.marks.map((t) => xs[t]),
    xLabel: findings.fps ? "seconds" : "frame", yLabel: unit, wholeX: !findings.fps,
  });
  drawSpectrum(element("spectrum"), series);
  drawOrbit(element("orbit"), series);
  drawSpectrogram(element("spectrogram"), series);
}

/** Lets each of `views` choose a place by a click, and has them all mark it. */
function startExplorer(views) {
  const choose = (place) => {
    showPlace(place);
    for (const view of views) view.mark(place);
  };
  const { cells, places } = findings;
  for (const view of cells ? views : []) {
    view.onChoice((x, y) => choose(cells.places[Math.floor(y / cells.side) * cells.columns + Math.floor(x / cells.side)]));
  }
  for (const place of places) {
    const button = element("places").appendChild(document.createElement("button"));
    Object.assign(button, { textContent: place.strongest ? "strongest" : placeName(place), onclick: () => choose(place) });
  }
  if (places.length > 0) return choose(places[0]);
  write("finding", cells ? "No oscillation stands out from the noise in this clip." : findings.note);
}
