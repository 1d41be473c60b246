// An explorer holds one picture for each position of its slider.
document.addEventListener("input", ({ target }) => {
  if (!(target instanceof HTMLInputElement)) return;
  const explorer = target.closest(".explorer");
  if (!explorer) return;
  const frames = explorer.querySelectorAll("img");
  frames.forEach((frame, index) => (frame.hidden = index !== target.valueAsNumber));
  const { value = "" } = frames[target.valueAsNumber].dataset;
  explorer.querySelector(".value")?.replaceChildren(value);
  target.setAttribute("aria-valuetext", value);
});
