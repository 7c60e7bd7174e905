// Added to a copy of report.html: it uses the strain section as a reader would, and leaves what it saw in the document.
(async () => {
  const find = (selector) => document.querySelector(selector);
  const pause = () => new Promise((resolve) => setTimeout(resolve, 300));
  const canvas = find("#strain-map"), slider = find("#strain-time");
  const { width } = JSON.parse(find("#strain-data").textContent), zoom = canvas.width / width, row = 20;

  /** The colours along one row of the frame, and what the pointer reads there. */
  async function look(quantity, frame) {
    find(`#strain-quantities [value=${quantity}]`).click();
    slider.value = frame;
    slider.dispatchEvent(new Event("input"));
    await pause();
    const box = canvas.getBoundingClientRect(), scale = zoom * Math.min(box.width / canvas.width, box.height / canvas.height);
    const clientY = box.top + box.height / 2 + (row + 0.5 - canvas.height / zoom / 2) * scale;
    const along = (read) => Array.from({ length: width }, (_, x) => read(x + 0.5));
    const copy = Object.assign(document.createElement("canvas"), { width: canvas.width }).getContext("2d");
    copy.drawImage(canvas, 0, -Math.floor((row + 0.5) * zoom));
    const line = copy.getImageData(0, 0, canvas.width, 1).data;
    return {
      colours: along((x) => [...line.subarray(4 * Math.floor(x * zoom)).slice(0, 3)]),
      readings: along((x) => {
        canvas.dispatchEvent(new PointerEvent("pointermove", { clientX: box.left + box.width / 2 + (x - width / 2) * scale, clientY }));
        return find("#strain-readout").textContent;
      }),
      position: find("#strain-position").textContent,
      ticks: [...find("#strain-ticks").children].map((tick) => tick.textContent),
      cursor: Number(find("#strain-gauges line.beat").getAttribute("x1")),
      curve: [...find("#strain-gauges polyline").points].map((point) => point.x),
    };
  }
  const seen = { last: await look("xx", slider.max), across: await look("yy", slider.max), half: await look("xx", 2) };
  find("#strain-range").value = 20;
  find("#strain-opacity").value = 0;
  seen.bare = await look("xx", slider.max);
  Object.assign(seen, { text: document.body.innerText, images: document.images.length });
  document.body.append(`seen:${encodeURIComponent(JSON.stringify(seen))}:`);
})();
