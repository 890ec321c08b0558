// Names the page, gives sliders the labels that screen readers need, and says so if the kernel is lost.
function render({ model, el }) {
  el.hidden = true;
  if (model.get("title") && document.body.dataset.voila) document.title = `${model.get("title")} · drm-lab`;
  const timer = setInterval(() => {
    for (const handle of document.querySelectorAll(".noUi-handle:not([aria-label])")) {
      handle.ariaLabel = handle.closest(".widget-slider")?.querySelector(".widget-label")?.textContent ?? "";
    }
    // On a JupyterHub the apps lie in a folder, and its listing takes the place of our start page.
    const folder = location.pathname.match(/(.*\/voila)\/render(\/.+)\/[^/]+$/);
    if (folder) document.querySelector(".drm-header a")?.setAttribute("href", `${folder[1]}/tree${folder[2]}`);
    const kernel = model.widget_manager?.kernel;
    if (!kernel) return;
    const lost = kernel.connectionStatus !== "connected" || /dead|restarting/.test(kernel.status);
    el.closest(".drm-app")?.classList.toggle("drm-lost", lost);
  }, 300);
  return () => clearInterval(timer);
}

export default { render };
