// Everything from the clip reaches the page through textContent, so that a file name is never markup.
const data = JSON.parse(element("data").textContent);
const fps = data.input.fps;

function write(id, text) {
  Object.assign(element(id), { textContent: text, hidden: false });
}

function periodText(period) {
  return `${rounded(period)} frames${fps ? ` (${rounded(data.measured.fps / period)} Hz)` : ""}`;
}

function valueText(value) {
  if (Array.isArray(value)) return value.map(valueText).join(", ");
  if (typeof value === "number") return Number.isInteger(value) ? String(value) : rounded(value, 6);
  if (value === null || typeof value !== "object") return String(value ?? "");
  return Object.entries(value).map(([key, inner]) => `${key} ${valueText(inner)}`).join(", ");
}

function fillTable(id, entries) {
  for (const [key, value] of Object.entries(entries)) {
    if (valueText(value) === "") continue;
    const row = element(id).insertRow();
    row.appendChild(document.createElement("th")).textContent = key.replaceAll("_", " ");
    row.insertCell().textContent = valueText(value);
  }
}

function showHeader() {
  const { input, outcome, settings } = data;
  document.title = `${data.name} – flowsplit`;
  write("name", data.name);
  write("summary", `${input.frames} frames of ${input.width} × ${input.height}` +
                   `${fps ? ` at ${rounded(fps, 4)} per second` : ""} · ${settings.model ? `${settings.model} model` : "tracked"} · ` +
                   `solved in ${rounded(outcome.solve_seconds, 2)} s`);
  const warnings = [
    outcome.status !== "converged" && `The solver did not converge (${outcome.status}), so these results may be far off.`,
    ...data.warnings.map((text) => `${text[0].toUpperCase()}${text.slice(1)}.`),
    data.measured.fields > 0 && data.measured.note,
  ];
  for (const textContent of warnings.filter(Boolean)) {
    element("warnings").append(Object.assign(document.createElement("p"), { className: "warning", textContent }));
  }
}

function showMotion() {
  const { player } = data;
  startPlayer(element("pictures").textContent.trim().split("\n"), player, fps);
  element("wheel").src = `data:image/jpeg;base64,${player.wheel}`;
  write("scale", rounded(player.max_speed));
  if (player.frames.length < player.fields) {
    write("excerpt", `The player holds ${player.frames.length} of the ${player.fields} flow fields, in runs ` +
                     "spread over the clip. “flowsplit render” draws them all.");
  }
}

function showMaps() {
  const { maps, strongest: marked } = data;
  const amplitude = decodeFloats(maps.amplitude), period = decodeFloats(maps.period);
  const most = Math.max(quantile(amplitude, 0.995) ?? 0, marked?.amplitude ?? 0.1);
  drawMap(element("amplitude"), maps, amplitude, {
    ramp: HEAT, toShare: (a) => a / most, fromShare: (share) => share * most,
    describe: (a) => `${rounded(a)} px`, marked,
  });
  // The range is wide enough that one period, measured a little differently at each pixel, is one colour.
  const shortest = Math.max(2, Math.min(quantile(period, 0.02) ?? 2, marked?.period ?? 2) / 1.5);
  const longest = Math.max(quantile(period, 0.98) ?? 20, marked?.period ?? 0) * 1.5;
  drawMap(element("period"), maps, period, {
    ramp: OCEAN, toShare: (p) => Math.log(p / shortest) / Math.log(longest / shortest),
    fromShare: (share) => shortest * (longest / shortest) ** share, describe: periodText, marked,
  });
  if (maps.stride > 1) {
    write("sampling", `The maps take one pixel in ${maps.stride} each way. “flowsplit analyze” measures every pixel.`);
  }
  element("caveat").hidden = data.settings.model !== "paper";
}

function showStrongest() {
  const point = data.strongest;
  if (!point) {
    write("finding", data.measured.fields > 0 ? "No oscillation stands out from the noise in this clip." : data.measured.note);
    element("strongest").hidden = true;
    return;
  }
  write("finding", `The strongest oscillation is at x = ${point.x}, y = ${point.y}: an amplitude of ` +
                   `${rounded(point.amplitude)} pixels, with a period of ${periodText(point.period)}.`);
  drawChart(element("trace"), {
    xs: point.dx.map((_, t) => (point.first_frame + t) / (fps ?? 1)), series: [point.dx, point.dy],
    xLabel: fps ? "seconds" : "frame", yLabel: "pixels", wholeX: !fps,
  });
  drawChart(element("spectrum"), {
    xs: point.frequencies.map((f) => f * (fps ?? 1)), series: [point.amplitudes],
    xLabel: fps ? "hertz" : "cycles per frame", yLabel: "amplitude, pixels", fromZero: true,
  });
}

function showSolve() {
  const { iterations, energies, by_field: byField } = data.convergence;
  drawChart(element("convergence"), {
    xs: iterations.map((count) => (byField ? count - 1 : count)), series: [energies],
    xLabel: byField ? "field" : "iteration", yLabel: "energy", wholeX: true, fromZero: byField,
  });
  const notes = [byField && "of each field; a peak is a poor fit", data.outcome.windows > 1 && "first window"];
  write("energy-note", notes.filter(Boolean).join("; "));
  fillTable("outcome", data.outcome);
  fillTable("settings", data.settings);
  fillTable("source", data.input);
}

showHeader();
showMotion();
showMaps();
showStrongest();
showSolve();
