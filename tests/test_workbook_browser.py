import os
import runpy
import zipfile

import pandas as pd
import pytest
from driving import chart, download, move_a_lessons_slider, open_app, redrawn, running, set_range, settle, tab, upload
from playwright.sync_api import expect

import drm_lab as dl
from drm_lab.cli import main
from drm_lab.report.rates import findings

pytestmark = pytest.mark.browser


def test_start_page_and_lexis_explorer(page, server):
    page.goto(server.url)
    assert page.evaluate("[...document.images].filter(image => image.naturalWidth).length") == 5
    page.get_by_role("link", name="Lexis explorer").press("Enter")
    settle(page)
    assert page.evaluate(
        "document.querySelector('.drm-main').scrollWidth <= document.querySelector('.drm-main').clientWidth"
    )
    page.get_by_role("slider", name="Yearly gain as people age").press("ArrowRight")
    expect(page.locator(".drm-board")).to_contain_text("rises by 0.12")
    with redrawn(chart(page, "Following the same people")):
        chart(page, "The Lexis diagram").locator(".mark-rect path").nth(25).click()
    page.get_by_role("link", name="All apps").click()
    expect(page).to_have_url(server.url)


def test_simulator_and_its_exported_code(page, server, tmp_path):
    open_app(page, server.url, "simulator")
    with redrawn(chart(page, "Cohort trends in")):
        page.get_by_role("slider", name="Draw number").press("ArrowRight")
    tab(page, "Plan: repeat many times")
    scores = runpy.run_path(download(page, "Code", tmp_path))["result"].scores
    expect(page.locator(".drm-board")).to_contain_text(f"{scores.power.item():.0%} of surveys find")


def test_rates_app_takes_a_pair_of_files(page, server, shared_data, tmp_path, monkeypatch):
    open_app(page, server.url, "rates")
    with redrawn(chart(page, "Period effects")):
        page.get_by_label("Give the steady trend to").select_option("periods")
    tab(page, "Lee-Carter forecast")
    expect(chart(page, "Lee-Carter forecast")).to_be_visible()
    tab(page, "Cohort trends")
    chart(page, "Estimated levels").locator(".mark-rect path").nth(900).click()
    expect(chart(page, "The cohort born in")).to_be_visible()
    upload(page, *sorted((shared_data / "hmd").glob("GBR*"), reverse=True))
    expect(page.locator(".drm-board")).to_contain_text("Data: GBR.Deaths")
    set_range(page, "Years", 1990, 2019)
    set_range(page, "Age groups, by first age", 50, 89)
    page.get_by_role("button", name="Analyse").click()
    expect(page.locator(".drm-board")).to_contain_text("the rate of deaths changes by -")
    monkeypatch.chdir(shared_data / "hmd")  # the script names the uploaded files
    repeated = runpy.run_path(download(page, "Code", tmp_path))
    assert "ages 50-89 in 1990-2019" in repeated["rates"].describe()
    expect(page.locator(".drm-board")).to_contain_text(findings(repeated["apc"])[0])


def test_survey_surface_and_downloads(page, server, tmp_path):
    open_app(page, server.url, "survey")
    chart(page, "Estimated levels").locator(".mark-rect path").nth(220).click()
    expect(chart(page, "The cohort born in 1947")).to_be_visible()
    page.get_by_role("slider", name="Smoothness").press("ArrowRight")
    tab(page, "3-D")
    canvas = page.locator("canvas")
    before = canvas.evaluate("c => c.toDataURL()")
    canvas.press("ArrowLeft")
    assert canvas.evaluate("c => c.toDataURL()") != before
    with zipfile.ZipFile(download(page, "Everything", tmp_path)) as files:
        files.extractall(tmp_path)
    assert (tmp_path / "figures" / "levels.png").read_bytes().startswith(b"\x89PNG")
    assert "<svg" in (tmp_path / "figures" / "levels.svg").read_text()
    fit = runpy.run_path(tmp_path / "analysis.py")["fit"]
    assert fit.smoothness == pytest.approx(8)
    pd.testing.assert_frame_equal(pd.read_excel(tmp_path / "tables.xlsx", "levels"), fit.levels)

    page.get_by_label("Add contrasts, forecast and checks").check()
    repeated = runpy.run_path(download(page, "Code", tmp_path))
    sheets = pd.read_excel(download(page, "Workbook", tmp_path), None)
    for name in ("forecast", "blocks"):
        pd.testing.assert_frame_equal(sheets[name], repeated[name])
    assert sheets["backtest"].rmse.tolist() == pytest.approx(repeated["backtest"].rmse.tolist())
    assert "lack_of_fit" in sheets


def test_a_lessons_slider_in_jupyterlab(page, tmp_path):
    env = {**os.environ, "JUPYTER_CONFIG_DIR": str(tmp_path / "config")}
    with running("lab", tmp_path, "--no-browser", "--port", "0", env=env) as lab:
        page.goto(lab.url)
        move_a_lessons_slider(page)
        page.goto("about:blank")


def test_handout_shows_charts_and_formulas_offline(page, tmp_path):
    assert main(["handouts", "2", "--student", "--out", str(tmp_path)]) == 0
    page.goto((tmp_path / "02_by_hand.html").as_uri())
    assert page.evaluate("[...document.images].filter(image => image.naturalWidth).length") == 5
    expect(page.locator("math[display=block]").first).to_be_visible()
    assert "$" not in page.inner_text("body")
    assert "Solution" not in page.inner_text("body")
    assert not list(dl.paths.NOTEBOOKS.glob("*.html"))
