/** Plays `pictures`, which are three JPEG files in base64 for each of `frames`. */
function startPlayer(pictures, { frames, width, height }, fps) {
  const canvases = ["input", "steady", "oscillating"].map((id) => Object.assign(element(id), { width, height }));
  const scrubber = Object.assign(element("scrubber"), { max: frames.length - 1 });
  const load = (text) => new Promise((resolve) => {
    const image = new Image();
    image.onload = () => resolve(image);
    image.src = `data:image/jpeg;base64,${text}`;
  });

  // The three panels change together, and only for the place that the scrubber is still at.
  async function show() {
    const index = scrubber.valueAsNumber;
    const images = await Promise.all(pictures.slice(3 * index, 3 * index + 3).map(load));
    if (index !== scrubber.valueAsNumber) return;
    images.forEach((image, i) => canvases[i].getContext("2d").drawImage(image, 0, 0, width, height));
    const seconds = fps ? ` · ${(frames[index] / fps).toFixed(2)} s` : "";
    element("position").textContent = `frame ${frames[index]}${seconds}`;
  }

  const play = playOnClick(element("play"), scrubber, Math.min(Math.max(fps ?? 12, 4), 30), show);
  show();
  play(frames.length > 1 && !matchMedia("(prefers-reduced-motion: reduce)").matches);
}
