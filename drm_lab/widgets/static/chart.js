// Draws a Vega-Lite chart. While the specification stays the same, only its tables are swapped.

// All charts on a page share one copy of Vega, which the first of them asks its kernel for.
function loadVega(model) {
  const shared = (globalThis.drmLabVega ??= deferred());
  if (!shared.loaded) {
    model.on("msg:custom", async (_, [bundle]) => {
      const url = URL.createObjectURL(new Blob([bundle], { type: "text/javascript" }));
      await import(url);
      URL.revokeObjectURL(url);
      shared.loaded = true;
      shared.resolve(globalThis.vegaEmbed);
    });
    // Ask again later if an earlier request went to a kernel that has since been restarted.
    const ask = () => {
      if (shared.loaded) return;
      if (Date.now() - (shared.asked ?? 0) > 15000) {
        shared.asked = Date.now();
        model.send("vega");
      }
      setTimeout(ask, 1000);
    };
    ask();
  }
  return shared.promise;
}

function deferred() {
  const result = {};
  result.promise = new Promise((resolve) => (result.resolve = resolve));
  return result;
}

// Rows that are changed in place keep their shapes on the page, which is much quicker than making new ones.
function swap(view, name, rows) {
  const old = view.data(name);
  const columns = (table) => Object.keys(table[0] ?? {}).join();
  if (old.length !== rows.length || columns(old) !== columns(rows)) return view.data(name, rows);
  const changes = view.changeset();
  rows.forEach((row, k) => {
    for (const [field, value] of Object.entries(row)) if (old[k][field] !== value) changes.modify(old[k], field, value);
  });
  view.change(name, changes);
}

function render({ model, el }) {
  el.classList.add("drm-chart");
  el.setAttribute("role", "img");
  const vega = loadVega(model);
  let embedded, drawnSpec, drawnTables, drawing = false, again = false;

  async function draw() {
    const embed = await vega;
    const spec = model.get("spec"), tables = model.get("tables");
    if (spec === drawnSpec) {
      for (const [name, rows] of Object.entries(tables)) {
        if (rows !== drawnTables[name]) swap(embedded.view, name, JSON.parse(rows));
      }
      await embedded.view.resize().runAsync();
    } else {
      embedded?.finalize();
      const datasets = Object.fromEntries(Object.entries(tables).map(([k, rows]) => [k, JSON.parse(rows)]));
      const whole = { datasets, ...JSON.parse(spec) };
      embedded = await embed(el, whole, { actions: false, renderer: "svg" });
      embedded.view.addEventListener("click", (_, item) => {
        if (item?.datum?.cohort != null) model.send({ cohort: item.datum.cohort });
      });
      el.setAttribute("aria-label", whole.description ?? "Chart");
    }
    [drawnSpec, drawnTables] = [spec, tables];
    el.dataset.draws = Number(el.dataset.draws ?? 0) + 1;
  }

  // Changes that arrive during a drawing are not queued: one more drawing shows the latest of them.
  async function update() {
    again = true;
    if (drawing) return;
    drawing = true;
    while (again) {
      again = false;
      await draw().catch((error) => {
        console.error("A chart could not be drawn:", error);
        drawnSpec = undefined;
        el.textContent = "This chart could not be drawn.";
      });
    }
    drawing = false;
  }

  model.on("change:spec", update);
  model.on("change:tables", update);
  update();
  return () => embedded?.finalize();
}

export default { render };
