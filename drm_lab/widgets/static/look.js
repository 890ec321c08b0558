// Names the page, and gives sliders the labels that screen readers need.
function render({ model, el }) {
  el.hidden = true;
  if (model.get("title") && document.body.dataset.voila) document.title = `${model.get("title")} · drm-lab`;
  const label = () => {
    for (const handle of document.querySelectorAll(".noUi-handle:not([aria-label])")) {
      handle.ariaLabel = handle.closest(".widget-slider")?.querySelector(".widget-label")?.textContent ?? "";
    }
  };
  const timer = setInterval(label, 300);
  return () => clearInterval(timer);
}

export default { render };
