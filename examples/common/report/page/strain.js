// The strain section. Every name reaches the page through textContent, so that it is never markup.
const strain = JSON.parse(element("strain-data").textContent);
const frames = element("strain-frames").textContent.trim().split("\n").map((line) => JSON.parse(line));

const PERCENT = { unit: "%", scale: 100 }, DEGREES = { unit: "°", scale: 180 / Math.PI };
const QUANTITIES = {
  xx: { button: "xx", name: "Strain xx", ...PERCENT },
  yy: { button: "yy", name: "Strain yy", ...PERCENT },
  xy: { button: "xy", name: "Shear xy", ...PERCENT },
  largest: { button: "Largest", name: "Largest principal strain", across: 0, ...PERCENT },
  least: { button: "Least", name: "Least principal strain", across: Math.PI / 2, ...PERCENT },
  area_change: { button: "Area", name: "Change of area", ...PERCENT },
  turn: { button: "Turn", name: "Turn, clockwise", ...DEGREES },
};
const CURVE_COLOURS = ["#0a8a4a", "#8e2fc4", "#1d2430", "#c79400", "#0098b0", "#d6338a", "#6b7a1a", "#7a4b2a"];

/** The colour bar reaches at least so many standard deviations, so that noise stays pale. */
const NOISE_MARGIN = 8;

const slider = element("strain-time"), map = element("strain-map");
const gaugeCount = frames[0].gauges.length, regionCount = frames[0].regions.length;
const colourOf = (index) => CURVE_COLOURS[index % CURVE_COLOURS.length];
const amount = (value, { unit, scale }, digits) => `${rounded(value * scale, digits)}${unit}`;
const add = (parent, tag, properties) => parent.appendChild(Object.assign(document.createElement(tag), properties));
let chosen = -strain.peaks.compression?.strain > (strain.peaks.tension?.strain ?? 0) ? "least" : "largest";

function showTexts() {
  document.querySelector("header").after(element("strain"));
  if (!element("name").textContent) {
    element("name").textContent = strain.name;
    document.title = `${strain.name} – flowsplit`;
  }
  const { window } = strain.settings;
  element("strain-summary").textContent = strain.summary.split("\n")[0] + (window ? ` The window is ${window} pixels.` : "");
  const told = document.querySelector("header").textContent;
  for (const textContent of strain.warnings.map((text) => `${text[0].toUpperCase()}${text.slice(1).replace(/\.$/, "")}.`)) {
    if (!told.includes(textContent)) add(element("strain-warnings"), "p", { className: "warning", textContent });
  }
  element("strain-notes").textContent = [
    "Components are along the axes of the reference frame, with x to the right and y down. Strokes show the principal direction. Where there is no colour, the strain is unknown.",
    frames.length < strain.frame_count && `The page holds ${frames.length} of the ${strain.frame_count} frames.`,
    frames[0].step > 1 && `Its maps have a sample every ${frames[0].step} pixels.`,
    !strain.has_clip && "The clip was not at hand, so its mean picture is deformed in its place.",
    (gaugeCount < strain.gauges.length || regionCount < strain.regions.length) && "gauges.csv has more gauges or regions.",
  ].filter(Boolean).join(" ");
}

function showPeaks() {
  const addRow = (name, text) => {
    const row = element("strain-peaks").insertRow();
    add(row, "th", { textContent: name });
    add(row, "td", { textContent: text });
  };
  const stated = (value, error) => `${amount(value, PERCENT)}${error === null ? "" : ` ± ${amount(error, PERCENT, 2)}`}`;
  for (const [name, peak] of [["Tension", strain.peaks.tension], ["Compression", strain.peaks.compression]]) {
    addRow(name, peak ? `${stated(peak.strain, peak.uncertainty)} at x = ${peak.x}, y = ${peak.y} in frame ${peak.frame}`
                      : "none above the uncertainty");
  }
  const unit = { px: "pixels", um: "µm" }[strain.unit] ?? strain.unit;
  for (const { name, peak } of strain.gauges.slice(0, gaugeCount)) {
    addRow(`Gauge ${name}`, peak ? `${stated(peak.strain, peak.strain_uncertainty)} in frame ${peak.frame}, ` +
                                   `an extension of ${rounded(peak.extension)} ${unit}` : "cannot be measured");
  }
  for (const { name, peak } of strain.regions.slice(0, regionCount)) {
    const parts = ["xx", "yy", "xy"].map((key) => peak && `${key} ${stated(peak[key], peak[`${key}_uncertainty`])}`);
    addRow(`Region ${name}`, peak ? `${parts.join(", ")} in frame ${peak.frame}` : "cannot be measured");
  }
}

/** Draws one column of each of the places, whose colours start at `firstColour`. */
function showCurves(figure, places, firstColour, column, { name, unit, scale }) {
  figure.hidden = places.length === 0;
  if (figure.hidden) return;
  const colours = places.map((_, k) => colourOf(firstColour + k));
  drawChart(figure.querySelector("svg"), {
    xs: strain.curves.times, colours, marks: [strain.times[slider.value]], withGaps: true, wholeX: !strain.fps,
    series: places.map((place) => strain.curves[place.columns + column].map((value) => (value ?? NaN) * scale)),
    xLabel: strain.fps ? "seconds" : "frame", yLabel: `${name} (${unit})`,
  });
  const legend = figure.querySelector("p");
  legend.replaceChildren();
  places.forEach((place, k) => (add(legend, "i", { textContent: place.name }).style.color = colours[k]));
}

function colourBarTop(frame) {
  const given = element("strain-range").valueAsNumber;
  if (given > 0) return given / QUANTITIES[chosen].scale;
  const scaled = element("strain-own-scale").checked ? [frame] : frames;
  return Math.max(...scaled.map(({ maps }) => maps[chosen].top), NOISE_MARGIN * strain.noise, 1e-6);
}

function showReadout(frame, valueAt) {
  const { low, high, least, most } = frame.maps[chosen], quantity = QUANTITIES[chosen], step = (high - low) / 254;
  map.onpointerleave = () => (element("strain-readout").textContent = "");
  map.onpointermove = (event) => {
    const place = pointedPixel(map, strain, event), value = place && valueAt(place[0] + 0.5, place[1] + 0.5);
    const bound = value < low + step && least < low ? "under " : value > high - step && most > high ? "over " : "about ";
    element("strain-readout").textContent =
      place ? `(${place.join(", ")}): ${Number.isFinite(value) ? bound + amount(value, quantity, 2) : "unknown"}` : "";
  };
}

async function show() {
  const index = slider.valueAsNumber, frame = frames[index], picture = new Image();
  await new Promise((onload) => Object.assign(picture, { onload, src: `data:image/jpeg;base64,${frame.picture}` }));
  if (index !== slider.valueAsNumber) return;
  const quantity = QUANTITIES[chosen], valueAt = quantityIn(frame, chosen), top = colourBarTop(frame);
  const strokes = "across" in quantity ? frame.directions.map(([x, y, angle]) => [x, y, angle + quantity.across]) : [];
  drawStrain(map, frame, picture, { valueAt, top, strokes, colourOf, size: strain, opacity: element("strain-opacity").valueAsNumber });
  showReadout(frame, valueAt);
  element("strain-name").textContent = quantity.name;
  element("strain-ticks").replaceChildren();
  for (const share of [-1, -0.5, 0, 0.5, 1]) add(element("strain-ticks"), "span", { textContent: amount(share * top, quantity) });
  element("strain-position").textContent = `frame ${strain.frames[index]}${strain.fps ? ` · ${rounded(strain.times[index], 4)} s` : ""}`;
  for (const button of element("strain-quantities").children) button.setAttribute("aria-pressed", button.value === chosen);
  showCurves(element("strain-gauges"), strain.gauges.slice(0, gaugeCount), 0, "strain", { name: "Strain", ...PERCENT });
  showCurves(element("strain-regions"), strain.regions.slice(0, regionCount), gaugeCount, chosen, quantity);
}

function startControls() {
  for (const [value, { button: textContent }] of Object.entries(QUANTITIES)) {
    add(element("strain-quantities"), "button", { type: "button", value, textContent, onclick: () => show((chosen = value)) });
  }
  const peak = strain.peaks[chosen === "least" ? "compression" : "tension"];
  Object.assign(slider, { max: frames.length - 1, value: peak ? strain.frames.indexOf(peak.frame) : frames.length - 1 });
  const secondsToPlay = 4;
  playOnClick(element("strain-play"), slider, Math.min(Math.max(frames.length / secondsToPlay, 2), 15), show);
  element("strain-own-scale").oninput = element("strain-range").oninput = element("strain-opacity").oninput = show;
}

const zoom = 1100 / Math.max(strain.width, strain.height);
Object.assign(map, { width: Math.ceil(zoom * strain.width), height: Math.ceil(zoom * strain.height) });
element("strain-panels").classList.toggle("wide", strain.width > 2 * strain.height);
paint(element("strain-ramp"), PALETTE.length, 1, (x) => PALETTE[x]);
showTexts();
showPeaks();
startControls();
show();
