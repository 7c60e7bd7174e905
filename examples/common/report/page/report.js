// Everything from the clip reaches the page through textContent, so that a file name is never markup.
const data = JSON.parse(element("data").textContent);
const findings = JSON.parse(element("findings").textContent);
const fps = data.input.fps;
const unit = { px: "pixels", um: "µm" }[findings.unit] ?? findings.unit, pixelSize = findings.pixel_size ?? 1;
const lengthText = (pixels) => `${rounded(pixels * pixelSize)} ${unit}`;

function write(id, text) {
  Object.assign(element(id), { textContent: text, hidden: false });
}

function periodText(period) {
  const hertz = findings.fps / period;
  if (!hertz) return `${rounded(period)} frames`;
  return `${rounded(period)} frames (${rounded(hertz)} Hz)${hertz < 10 ? `, ${rounded(60 * hertz)} a minute` : ""}`;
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
    outcome.status !== "converged" && data.kind !== "track" && `The solver did not converge (${outcome.status}), so these results may be far off.`,
    ...findings.warnings.map((text) => `${text[0].toUpperCase()}${text.slice(1)}.`),
    findings.frames && findings.note,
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

/** Returns the views of the picture and of both maps. */
function showMaps(picture) {
  const { maps, places: [first] } = findings;
  const amplitude = decodeFloats(maps.amplitude), period = decodeFloats(maps.period);
  const most = Math.max(quantile(amplitude, 0.995) ?? 0, first?.period ? first.amplitude_px : 0.1);
  // The range is wide enough that one period, measured a little differently at each pixel, is one colour.
  const shortest = Math.max(2, Math.min(quantile(period, 0.02) ?? 2, first?.period ?? Infinity) / 1.5);
  const longest = Math.max(quantile(period, 0.98) ?? 20, first?.period ?? 0) * 1.5;
  const rate = findings.fps;
  write("amplitude-unit", `${unit}; grey for unknown`);
  write("period-name", rate ? "Frequency" : "Period");
  write("period-unit", `${rate ? "Hz" : "frames"}; grey for none`);
  const [from, to] = rate ? [longest, shortest] : [shortest, longest];
  const periodAt = (share) => from * (to / from) ** share;
  const zoom = Math.ceil(500 / Math.max(picture.width, picture.height));
  const canvas = Object.assign(element("still"), { width: zoom * picture.width, height: zoom * picture.height });
  canvas.getContext("2d").drawImage(picture, 0, 0, canvas.width, canvas.height);
  return [
    frameView(canvas),
    drawMap(element("amplitude"), maps, amplitude, {
      ramp: HEAT, toShare: (a) => a / most, fromShare: (share) => share * most * pixelSize, describe: lengthText,
    }),
    drawMap(element("period"), maps, period, {
      ramp: OCEAN, toShare: (p) => Math.log(p / from) / Math.log(to / from),
      fromShare: (share) => (rate ? rate / periodAt(share) : periodAt(share)), describe: periodText,
    }),
  ];
}

function showCheck() {
  const { check, doubts } = data;
  element("check").hidden = false;
  const stated = decodeFloats(check.uncertainty);
  const most = Math.max(quantile(stated, 0.995) ?? 0, 0.1), least = Math.min(quantile(stated, 0.02) || Infinity, most / 100);
  const scale = {
    ramp: HEAT, toShare: (error) => Math.log(error / least) / Math.log(most / least),
    fromShare: (share) => least * (most / least) ** share, describe: (error) => `${rounded(error)} pixels`,
  };
  drawMap(element("stated"), check, stated, scale);
  drawMap(element("leftover"), check, decodeFloats(check.leftover), scale).mark(...doubts);
}

function showNotes() {
  const { active_share: share, spread, cells, frames, relative_to: still, still_fit: fit } = findings;
  const shown = cells && atob(cells.places[0].trace).length / 4;
  write("notes", [
    share > 0 && `${rounded(100 * share)}% of the picture is active, mostly from ${periodText(spread.slow.period)} to ${periodText(spread.fast.period)}.`,
    still && `All motion is relative to the region ${still} (fit: ${fit.kind}), in which ${rounded(fit.residual, 2)} ${unit} are left.`,
    cells?.side > 1 && `A click shows the most significant point in its square of ${cells.side} pixels.`,
    cells && shown < frames[1] - frames[0] && `The charts hold ${shown} of the frames.`,
    findings.sampled > 1 && `One pixel in ${findings.sampled} each way was measured. “flowsplit analyze” measures them all, and updates this page.`,
  ].filter(Boolean).join(" "));
  element("caveat").hidden = data.settings.model !== "paper";
}

function showSolve() {
  const { iterations, energies, by_field: byField } = data.convergence;
  const tracked = data.kind === "track";
  drawChart(element("convergence"), {
    xs: iterations.map((count) => (byField || tracked ? count - 1 : count)), series: [energies], wholeX: true,
    xLabel: tracked ? "frame" : byField ? "field" : "iteration", yLabel: tracked ? "share" : "energy", fromZero: byField || tracked,
  });
  if (tracked) write("energy-name", "Points followed");
  const notes = [byField && "of each field; a peak is a poor fit", data.outcome.windows > 1 && "first window"];
  write("energy-note", notes.filter(Boolean).join("; "));
  fillTable("outcome", data.outcome);
  element("stages").hidden = !data.stage_seconds;
  fillTable("stages", Object.fromEntries(Object.entries(data.stage_seconds ?? {}).map(([name, time]) => [name, rounded(time, 2)])));
  fillTable("settings", data.settings);
  fillTable("source", data.input);
}

showHeader();
showMotion();
if (data.check) showCheck();
showNotes();
showSolve();
const picture = Object.assign(new Image(), { src: `data:image/jpeg;base64,${data.player.still}` });
picture.onload = () => {
  startExplorer(showMaps(picture));
  startModes(picture);
  showSample(picture);
};
