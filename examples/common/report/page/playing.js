/** Has a button move a slider on at so many steps a second, and `show` each. Returns what starts or stops that. */
function playOnClick(button, slider, rate, show) {
  let timer = null;
  function advance() {
    slider.value = (slider.valueAsNumber + 1) % (Number(slider.max) + 1);
    show();
  }
  function play(wanted) {
    clearInterval(timer);
    timer = wanted ? setInterval(advance, 1000 / rate) : null;
    button.textContent = wanted ? "Pause" : "Play";
  }
  button.onclick = () => play(timer === null);
  slider.oninput = () => {
    play(false);
    show();
  };
  return play;
}
