"""The chart widget's script, on a bare page with a stand-in for the kernel."""

import pandas as pd
import pytest
from playwright.sync_api import expect
from support.driving import visitor

from drm_lab.charts.base import titled
from drm_lab.charts.teaching import lines
from drm_lab.widgets.chart_view import ChartView, vega_bundle

START = """async ([script, spec, tables]) => {
  globalThis.drmLabVega = { loaded: true, promise: Promise.resolve(vegaEmbed) };
  const state = { spec, tables }, listeners = [];
  globalThis.show = (changes) => { Object.assign(state, changes); listeners[0](); };
  const module = await import(URL.createObjectURL(new Blob([script], { type: "text/javascript" })));
  const model = { get: (name) => state[name], on: (_, listener) => listeners.push(listener) };
  module.default.render({ model, el: document.querySelector("#chart") });
}"""


def two_lines(title, men, women):
    table = pd.DataFrame({"Men": [1, men], "Women": [1, women]}, index=pd.Index([2000, 2010], name="Year"))
    return titled(lines(table, "Two lines", "Value", "Synthetic data"), title).split()


@pytest.mark.browser
def test_a_chart_fills_its_box_and_new_data_move_its_labels_without_a_new_drawing(browser):
    with visitor(browser) as page:
        page.set_content('<div id="chart" style="width: 1100px; margin-top: 450px"></div>')
        page.add_script_tag(content=vega_bundle().decode(), type="module")
        page.wait_for_function("'vegaEmbed' in globalThis")
        page.evaluate(START, [str(ChartView._esm), *two_lines("Men rose", 9, 2)])
        picture = page.locator("svg")
        expect(picture).to_have_attribute("width", "1100")
        box = picture.bounding_box()
        assert box["y"] + box["height"] <= 768

        def height_of(label):
            return picture.get_by_text(label, exact=True).bounding_box()["y"]

        assert height_of("Men") < height_of("Women") - 100
        picture.evaluate("(svg) => (svg.dataset.first = 'yes')")
        spec, tables = two_lines("Women rose a little more", 50, 50.1)
        page.evaluate("(changes) => show(changes)", {"spec": spec, "tables": tables})
        expect(page.get_by_role("figure", name="Women rose a little more")).to_be_visible()
        assert height_of("Men") - height_of("Women") == pytest.approx(15, abs=1)

        page.evaluate("document.querySelector('#chart').style.width = '600px'")
        expect(picture).to_have_attribute("width", "600")
        expect(picture).to_have_attribute("data-first", "yes")
