"""How fast the apps are, in Chromium."""

import statistics
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import nbformat
from evidence.rates import HMD
from measuring import at_most, duration, faster, skipped
from support.driving import chromium, open_app, running, tab, upload, visitor

from drm_lab.server.start_page import APPS
from drm_lab.widgets.survey.app import SMOOTHNESS

WITH_JUPYTER_CHART = """
import altair as alt
from drm_lab.widgets import SurveyApp, board

class View(alt.JupyterChart):
    def __init__(self, chart, on_cohort):
        super().__init__(chart, embed_options={"renderer": "svg", "actions": False})
        self.add_class("drm-chart")

    def show(self, chart):
        self.chart = chart

alt.JupyterChart.enable_offline()
board.ChartView = View
SurveyApp()
"""

# Milliseconds from a key press to the frame after the last change of a chart.
REPAINT = """(handle, key) => new Promise((resolve, reject) => {
  setTimeout(() => reject(new Error("No chart changed.")), 20000);
  let last, timer;
  const observer = new MutationObserver(() => requestAnimationFrame(() => setTimeout(() => {
    last = performance.now();
    clearTimeout(timer);
    timer = setTimeout(() => (observer.disconnect(), resolve(last - start)), 700);
  })));
  for (const chart of document.querySelectorAll(".drm-chart")) {
    observer.observe(chart, { subtree: true, childList: true, attributes: true });
  }
  const start = performance.now();
  handle.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
})"""

TRENDS_DRAWN = """["Estimated levels", "Cohort trends of", "Cohort trends by age", "Forecast for"].every(
  (title) => document.querySelector(`.drm-chart [role=img][aria-label^="${title}"]`))"""


@contextmanager
def plain_voila(code):
    """Voilà with its own defaults, serving one cell."""
    with tempfile.TemporaryDirectory() as folder:
        nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)]), Path(folder, "page.ipynb"))
        options = ["page.ipynb", "--no-browser", "--Voila.ip=127.0.0.1", "--port=18866"]
        with running(*options, command=[sys.executable, "-m", "voila"], cwd=folder) as server:
            yield server


@contextmanager
def smoothness_slider(browser, address):
    with visitor(browser, offline=False) as page:
        page.goto(address)
        tab(page, "Cohort trends")
        page.locator(".drm-chart svg.marks").nth(3).wait_for()
        yield page.get_by_role("slider", name="Smoothing")


def slider():
    """Every timed move is to a setting that the page has never had, so the blocks are really refitted.

    The two pages take turns, so that a busy moment slows them alike.
    """
    with (
        chromium() as browser,
        running("--no-browser", "--port", "0") as server,
        plain_voila(WITH_JUPYTER_CHART) as rival,
        smoothness_slider(browser, f"{server.url}voila/render/survey.ipynb") as first,
        smoothness_slider(browser, rival.url) as second,
    ):
        time.sleep(3)
        unvisited = SMOOTHNESS[SMOOTHNESS.index("auto") + 1 :]
        times = [[handle.evaluate(REPAINT, "ArrowRight") / 1000 for handle in (first, second)] for _ in unvisited]
    ours, theirs = map(statistics.median, zip(*times, strict=True))
    *line, verdict = faster("Smoothing slider to refit the blocks and repaint", ours, "`JupyterChart`", theirs, 2.5)
    yield *line, f"{verdict}; under 100 ms" + ("" if ours < 0.1 else ": **missed**")


def open_trends_page(browser, url):
    """Seconds from the click on the tab to the frame after its four charts are drawn, in a new kernel."""
    with visitor(browser, offline=False) as page:
        open_app(page, url, "rates")
        upload(page, HMD / "GBR.Deaths_1x1.txt", HMD / "GBR.Exposures_1x1.txt")
        page.locator(".drm-board:not(.drm-busy)", has_text="GBR.Deaths").wait_for()
        time.sleep(2)
        start = time.perf_counter()
        tab(page, "Cohort trends")
        page.wait_for_function(TRENDS_DRAWN)
        page.evaluate("new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)))")
        return time.perf_counter() - start


def trends_page():
    work = "The Cohort trends page on the whole UK files, charts drawn"
    if not HMD.is_dir():
        yield skipped(work)
        return
    with chromium() as browser, running("--no-browser", "--port", "0") as server:
        taken = statistics.median(open_trends_page(browser, server.url) for _ in range(3))
    yield work, duration(taken), "", "", "under 3 s" + ("" if taken < 3 else ": **missed**")


def wait_for(browser, address, selector):
    """The median of three first visits, with an empty browser cache."""
    times = []
    for _ in range(3):
        time.sleep(4)  # the last visitor has gone
        with visitor(browser, offline=False) as page:
            page.goto(address, wait_until="commit")
            shown = f"document.querySelector('{selector}') && performance.now()"
            times.append(page.wait_for_function(shown).json_value() / 1000)
    return statistics.median(times)


def opening():
    with chromium() as browser:
        with plain_voila("import ipywidgets; ipywidgets.IntSlider()") as server:
            bare = wait_for(browser, server.url, ".noUi-handle")
        with running("--no-browser", "--port", "0") as server:
            for app in APPS:
                ours = wait_for(browser, f"{server.url}voila/render/{app}.ipynb", ".drm-chart svg")
                yield at_most(f"Opening the {app} app, to its first chart", ours, "a bare slider", bare, 1.5)
