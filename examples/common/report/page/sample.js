const SAMPLE_FLAGS = { early: "early", missed: "after a pause", double_humped: "two humps", hidden: "after a gap" };

function partText(part) {
  const { beats, area, shortening, wave_speed: speed } = part, time = findings.time_unit;
  const flags = ["early", "missed", "double_humped", "hidden"].map((name) => beats[name] > 0 && `${beats[name]} ${name.replace("_", "-")}`);
  return `${beatsText(beats)} ${[
    `Area ${rounded(area)} ${unit}²`,
    beats.interval_deviation !== null && `intervals vary by ${rounded(beats.interval_deviation, 2)} ${time}`,
    shortening !== null && `shortening ${rounded(100 * shortening)}%`,
    speed !== null && `the beat spreads at ${rounded(speed)} ${unit}/${time}`,
    ...flags,
  ].filter(Boolean).join("; ")}.`;
}

function drawPart({ first_frame: first, contraction, by_paths: byPaths, marks, mean_beat: beat }) {
  const rate = findings.fps ?? 1, size = byPaths ? pixelSize : 1, yLabel = byPaths ? unit : "change in the picture";
  const scaled = (values) => values.map((value) => (value === null ? NaN : size * value));
  const ys = scaled(Array.from(decodeFloats(contraction)));
  const nameOf = (mark) => Object.keys(SAMPLE_FLAGS).filter((flag) => mark[flag]).map((flag) => SAMPLE_FLAGS[flag]).join(", ");
  drawChart(element("contraction"), {
    xs: ys.map((_, t) => (first + t) / rate), series: [ys], withGaps: true, xLabel: findings.fps ? "seconds" : "frame", yLabel,
    pulses: marks.map((mark) => mark.frame / rate), flags: marks.filter(nameOf).map((mark) => ({ x: mark.frame / rate, name: nameOf(mark) })),
  });
  element("mean-beat").parentElement.hidden = beat.frames.length === 0;
  const mean = scaled(beat.mean), spread = scaled(beat.deviation);
  drawChart(element("mean-beat"), {
    xs: beat.frames.map((t) => t / rate), series: [...[-1, 1].map((side) => mean.map((y, i) => y + side * spread[i])), mean],
    colours: ["#a9c4e8", "#a9c4e8", "#1f66c1"], xLabel: `${findings.fps ? "seconds" : "frames"} from the peak`, yLabel,
  });
}

/** The picture, with each part of the sample in its own colour. */
function drawArea(picture, { width, height, parts }) {
  const canvas = Object.assign(element("area"), { width: element("still").width, height: element("still").height });
  const pen = canvas.getContext("2d"), [across, down] = [canvas.width / width, canvas.height / height];
  pen.drawImage(picture, 0, 0, canvas.width, canvas.height);
  decodeFloats(parts).forEach((part, i) => {
    if (Number.isNaN(part)) return;
    const [left, top] = [Math.round((i % width) * across), Math.round(Math.floor(i / width) * down)];
    pen.fillStyle = `hsl(${20 + 137 * part} 95% 50% / 35%)`;
    pen.fillRect(left, top, Math.round((i % width + 1) * across) - left, Math.round((Math.floor(i / width) + 1) * down) - top);
  });
}

function drawDelay(maps) {
  const delays = decodeFloats(maps.delay), longest = quantile(delays, 0.98), rate = findings.fps;
  element("delay").hidden = longest === undefined;
  if (longest === undefined) return;
  // The range is at least a frame, so that a beat without a wave is one colour.
  const most = Math.max(longest, 1), scale = rate ? 1000 / rate : 1, name = rate ? "ms" : "frames";
  write("delay-unit", `${name} after the first`);
  drawMap(element("delay"), maps, delays, {
    ramp: OCEAN, toShare: (delay) => delay / most, fromShare: (share) => share * most * scale, describe: (delay) => `${rounded(delay * scale)} ${name}`,
  });
}

function showSample(picture) {
  const { sample, sample_traces: traces, sample_maps: maps } = findings;
  if (!sample?.reason) return;
  element("sample").hidden = false;
  write("verdict", sample.verdict);
  write("reason", `${sample.reason[0].toUpperCase()}${sample.reason.slice(1)}.`);
  if (traces.length === 0) return;
  element("sample-charts").hidden = false;
  const choose = (k) => {
    if (sample.parts[k]) write("sample-beats", partText(sample.parts[k]));
    drawPart(traces[k]);
  };
  sample.parts.forEach((part, k) => {
    if (sample.parts.length === 1) return;
    const button = element("parts").appendChild(document.createElement("button"));
    Object.assign(button, { textContent: `part ${k}: ${periodText(part.period)}`, onclick: () => choose(k) });
    button.style.background = `hsl(${20 + 137 * k} 80% 35%)`;
  });
  choose(0);
  if (!maps) return;
  element("sample-maps").hidden = false;
  drawArea(picture, maps);
  drawDelay(maps);
}
