import re
import zipfile

import pandas as pd
import pytest
from driving import chart, download, open_app, redrawn, set_range, settle, upload, visitor
from playwright.sync_api import expect

import drm_lab as dl
from drm_lab.cli import main

pytestmark = pytest.mark.browser


def test_app_loads_ten_times_out_of_ten(browser, server):
    for _ in range(10):
        with visitor(browser) as page:
            open_app(page, server.url, "survey")
            expect(page.locator(".drm-chart svg")).to_have_count(4)


def test_sliders_change_the_charts(page, server):
    page.goto(server.url)
    page.get_by_role("link", name="Survey analysis").click()
    settle(page)
    with redrawn(chart(page, "Estimated levels")):
        page.get_by_role("slider", name="Smoothness").press("ArrowRight")
    page.get_by_role("slider", name="Period breaks 1").press("ArrowLeft")
    expect(page.locator(".drm-board")).to_contain_text("1982-1985")
    page.get_by_role("button", name="Age breaks: one fewer").click()
    expect(page.locator(".drm-board")).to_contain_text("of the 6 blocks")
    page.get_by_role("button", name="Reset").click()
    expect(page.locator(".drm-board")).to_contain_text("ages 35-44 in 1982-1986: 0.346")


def test_nhanes_is_uploaded_fitted_and_reported(page, server, shared_data, tmp_path):
    file = shared_data / "nhanes" / "nhanes_adults_2001_2018.csv.gz"
    open_app(page, server.url, "survey")
    upload(page, file)
    expect(page.get_by_label("Measurement", exact=True)).to_have_value("BMXBMI")
    page.get_by_label("Keep only rows where").select_option("RIAGENDR")
    set_range(page, "Ages", 25, 64)
    expect(page.locator(".drm-board")).to_contain_text("15,048 people")
    page.get_by_role("button", name="Analyse").click()
    expect(page.locator(".drm-board")).to_contain_text("ages 25-34 in 2009-2017: 0.36")

    with zipfile.ZipFile(download(page, "Tables", tmp_path)) as tables:
        clusters = pd.read_csv(tables.open("clusters.csv"))
    assert clusters.estimate.round(3).tolist() == [0.216, 0.153, 0.060, 0.076, 0.362, 0.078, 0.017, 0.036]

    report = download(page, "Report", tmp_path)
    options = "--value BMXBMI --time cycle_start --age RIDAGEYR --where RIAGENDR=1 --ages 25-64"
    breaks = "--age-breaks 35,45,55 --year-breaks 2009"
    assert main(["fit", str(file), *options.split(), *breaks.split(), "--out", str(tmp_path / "cli")]) == 0
    # Pictures number their colour bars as they are drawn, and the command knows the file's folder.
    words = [
        re.sub(r"base64,[^\"]+|<pre>.*</pre>", "", path.read_text(), flags=re.S)
        for path in (report, tmp_path / "cli" / "report.html")
    ]
    assert words[0] == words[1]
    page.goto(report.as_uri())
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) >= 4
    assert min(widths) > 300


def test_bad_files_are_explained_and_the_app_goes_on(page, server, tmp_path):
    open_app(page, server.url, "survey")
    for content, message in [
        ("", "is empty"),
        ("age,bmi\n30,25\n31,26\n", "Choose the column"),
        ("year,age,bmi\n2000,30,25\n2000,31,heavy\n2005,35,26\n", "text among its numbers"),
        ("year,age,bmi\n2000,30,25\n2000,31,24\n2000,35,26\n", "single survey"),
    ]:
        (tmp_path / "bad.csv").write_text(content)
        upload(page, tmp_path / "bad.csv")
        expect(page.get_by_role("alert")).to_contain_text(message)
        expect(page.locator(".drm-chart")).to_have_count(0)
    upload(page, dl.datasets.NORTH_KARELIA_FILE)
    page.get_by_role("button", name="Analyse").click()
    expect(page.locator(".drm-board")).to_contain_text("ages 35-44 in 1982-1986: 0.346")
