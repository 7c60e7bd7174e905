// Added to a copy of index.html: it uses the page as a reader would, and leaves what it saw in the document.
{
  const wells = () => Object.fromEntries([...document.querySelectorAll(".plate a")].map((link) => {
    const cell = link.parentElement, place = [cell.parentElement.rowIndex, cell.cellIndex];
    return [link.title.split(":")[0], { place, colour: cell.style.background, text: link.textContent }];
  }));
  const seen = {
    rows: [...document.querySelectorAll("#clips tbody tr")].map((row) => ({
      name: row.cells[1].textContent, link: row.querySelector("a")?.getAttribute("href"), text: row.cells[2].textContent,
      points: row.querySelector("polyline")?.points.length,
    })),
    plates: [...document.querySelectorAll(".plate")].map((plate) => [plate.rows.length - 1, plate.rows[0].cells.length - 1]),
    choices: [...document.querySelectorAll("option")].map((option) => option.value),
    by: {},
  };
  const choice = document.querySelector("select");
  for (const name of seen.choices) {
    choice.value = name;
    choice.dispatchEvent(new Event("change"));
    seen.by[name] = wells();
  }
  onload = () => {
    document.querySelectorAll("#clips tbody tr").forEach((row, k) => (seen.rows[k].picture = row.querySelector("img")?.naturalWidth));
    document.body.append(`seen:${encodeURIComponent(JSON.stringify(seen))}:`);
  };
}
