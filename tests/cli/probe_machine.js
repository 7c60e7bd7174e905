// Added to a copy of report.html: it reads the charts of a running machine, and the maps of its last shape.
(async () => {
  const find = (selector) => document.querySelector(selector);
  const all = (selector) => [...document.querySelectorAll(selector)];
  await new Promise((resolve) => setTimeout(resolve, 400));
  all("#mode-list button").at(-1).click();
  const readMiddle = (figure) => {
    const canvas = find(`${figure} .map`), box = canvas.getBoundingClientRect();
    canvas.dispatchEvent(new PointerEvent("pointermove", { clientX: box.left + box.width / 2, clientY: box.top + box.height / 2 }));
    return parseFloat(find(`${figure} output`).textContent.split(": ")[1]);
  };
  const image = Object.assign(new Image(), { src: find("#spectrogram image").getAttribute("href") });
  await new Promise((resolve) => (image.onload = resolve));
  const pen = Object.assign(document.createElement("canvas"), { width: 1, height: image.height }).getContext("2d");
  pen.drawImage(image, 0, 0);
  const greens = [...pen.getImageData(0, 0, 1, image.height).data].filter((_, i) => i % 4 === 1);
  const { width, height } = find("#orbit path").getBBox();
  const labels = all("#spectrum text[text-anchor=end]").map((label) => Number(label.textContent));
  const seen = {
    text: document.body.innerText,
    name: find("#mode-name").textContent,
    size: readMiddle("#shape-size"),
    phase: readMiddle("#shape-phase"),
    orbit: { width, height },
    brightest: 1 - greens.indexOf(Math.max(...greens)) / image.height,
    peak: [...find("#spectrum polyline").points].reduce((top, point) => (point.y < top.y ? point : top)).x,
    decades: labels.length > 2 && labels.every((label, k) => k === 0 || Math.abs(label / labels[k - 1] - 10) < 1e-6),
    flags: all("#spectrum text.flag").map((label) => ({ name: label.textContent, x: label.getAttribute("x") - 3 })),
  };
  document.body.append(`seen:${encodeURIComponent(JSON.stringify(seen))}:`);
})();
