// Added to a copy of report.html: it uses the page as a reader would, and leaves what it saw in the document.
(async () => {
  const find = (selector) => document.querySelector(selector);
  const pause = () => new Promise((resolve) => setTimeout(resolve, 400));
  const centre = (canvas) => {
    const pixel = document.createElement("canvas").getContext("2d");
    pixel.drawImage(canvas, -Math.floor(canvas.width / 2), -Math.floor(canvas.height / 2));
    return [...pixel.getImageData(0, 0, 1, 1).data];
  };
  const scrubber = find("#scrubber");
  const views = [];
  for (const place of [0, 2, scrubber.max]) {
    scrubber.value = place;
    scrubber.dispatchEvent(new Event("input"));
    await pause();
    const panels = ["#input", "#steady", "#oscillating"].map((id) => centre(find(id)).slice(0, 3));
    views.push({ position: find("#position").textContent, panels });
  }
  find("#play").click();
  await pause();
  const seen = {
    views,
    played: scrubber.value !== scrubber.max,
    title: document.title,
    text: document.body.innerText,
    lines: [...document.querySelectorAll("polyline")].map((line) => line.points.length),
    images: document.images.length,
    marks: document.querySelectorAll("line.beat").length,
    clicks: [],
  };
  const drawn = find("#mode").toDataURL();
  await pause();
  seen.mode_moves = find("#mode").toDataURL() !== drawn;
  // Near the top of the picture, and right of its middle.
  for (const [right, down] of [[0, -0.32], [0.3, 0]]) {
    const canvas = find("#still"), box = canvas.getBoundingClientRect();
    const scale = Math.min(box.width / canvas.width, box.height / canvas.height);
    const clientX = box.left + box.width / 2 + right * scale * canvas.width;
    const clientY = box.top + box.height / 2 + down * scale * canvas.height;
    canvas.dispatchEvent(new MouseEvent("click", { clientX, clientY }));
    const text = `${find("#finding").textContent} ${find("#uncertainty").textContent}`;
    seen.clicks.push({ text, marks: document.querySelectorAll("line.beat").length });
  }
  document.body.append(`seen:${encodeURIComponent(JSON.stringify(seen))}:`);
})();
