import re
import runpy
import zipfile

import pandas as pd
import pytest
from playwright.sync_api import expect
from support.driving import (
    chart,
    download,
    open_app,
    redrawn,
    remove_file,
    running,
    settle,
    subject,
    tab,
    unfold,
    upload,
    visitor,
    wait_until,
)

import drm_lab as dl
from drm_lab.commands.cli import main
from drm_lab.report.survey import findings

pytestmark = pytest.mark.browser


def open_cohorts(page, server):
    open_app(page, server.url, "survey")
    tab(page, "Cohort trends")
    expect(chart(page, "Fitted against observed")).to_be_visible()
    settle(page)


def type_in(page, label, text):
    page.get_by_label(label).fill(text)
    page.get_by_label(label).press("Enter")


def test_app_loads_every_time(browser, server):
    for _ in range(5):
        with visitor(browser) as page:
            open_app(page, server.url, "survey")
            expect(page.locator(".drm-chart svg")).to_have_count(1)


def test_the_first_screen_holds_the_finding_a_wide_chart_and_few_controls(page, server):
    open_app(page, server.url, "survey")
    expect(page.locator(".drm-finding")).to_be_in_viewport(ratio=1)
    picture = page.locator(".drm-chart svg")
    expect(picture).to_be_in_viewport(ratio=1)
    assert picture.bounding_box()["width"] > 1000
    assert page.locator(".drm :is(a, button, input, select, summary):visible").count() <= 15


def test_sliders_change_the_charts(page, server):
    page.goto(server.url)
    page.get_by_role("link", name="Repeated surveys").click()
    settle(page)
    tab(page, "Cohort trends")
    with redrawn(chart(page, "Estimated levels")):
        page.get_by_role("slider", name="Smoothing").press("ArrowRight")
    page.get_by_role("slider", name="Period breaks 1").press("ArrowLeft")
    expect(page.locator(".drm-board")).to_contain_text("1982-1985")
    page.get_by_role("button", name="Age breaks: one fewer").click()
    expect(page.locator(".drm-board")).to_contain_text("of the 6 blocks")
    page.get_by_role("button", name="Reset").click()
    expect(chart(page, "Estimated levels")).to_have_count(0)  # back on the first tab
    tab(page, "Cohort trends")
    expect(page.locator(".drm-board")).to_contain_text("of the 8 blocks")


def test_dragging_builds_no_queue_and_the_last_position_wins(page, server):
    open_cohorts(page, server)
    levels = chart(page, "Estimated levels")
    draws = int(levels.get_attribute("data-draws"))
    page.get_by_role("slider", name="Smoothing").evaluate(
        "(el, keys) => keys.forEach(key => el.dispatchEvent(new KeyboardEvent('keydown', {key, bubbles: true})))",
        ["ArrowRight"] * 9 + ["ArrowLeft"] * 3,
    )
    last = dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[35, 45, 55], year_breaks=[1987], smoothness=100)
    expect(page.locator(".drm-board")).to_contain_text(findings(last)[1])
    settle(page)
    assert int(levels.get_attribute("data-draws")) - draws <= 3

    # Charts whose rows were changed in place must look just like charts drawn afresh.
    shapes = """[...document.querySelectorAll('.drm-chart :is(path, text)')]
        .map(e => e.getAttribute('d') + e.textContent + e.getAttribute('fill')?.replace(/url.*/, '')).sort()"""
    changed = page.evaluate(shapes)
    tab(page, "Diagnostics")
    expect(chart(page, "Where the data support")).to_be_visible()
    tab(page, "Cohort trends")
    expect(chart(page, "Fitted against observed")).to_be_visible()
    settle(page)
    assert page.evaluate(shapes) == changed


def test_has_adult_obesity_risen(page, server, shared_data, tmp_path):
    files = sorted((shared_data / "nhanes" / "xpt").glob("*"))
    open_app(page, server.url, "survey")
    upload(page, *files)
    board = page.locator(".drm-board")
    expect(board).to_contain_text("Children are included")
    expect(page.get_by_label("Measurement", exact=True)).to_have_value(re.compile("BMXBMI"))
    expect(page.locator(".drm-files li", has_text="BMX_J")).to_contain_text("measurements, 2017-2018")
    expect(page.get_by_label("Sampling weights")).to_be_hidden()  # recognised, and so folded
    type_in(page, "Share at or above", "30")
    type_in(page, "From age", "20")
    page.get_by_label("Leave out by").select_option("RIDEXPRG: Pregnancy at the examination")
    page.get_by_role("checkbox", name="Pregnant", exact=True).check()
    expect(board).to_contain_text("43,286 people")
    page.get_by_role("combobox", name="Compare by").select_option("RIAGENDR: Sex")
    page.get_by_role("button", name="Show the results").click()
    expect(page.locator(".drm-finding")).to_contain_text("Obesity rose")
    for words in ("BMI of 30 or more", "aged 20 and over", "not pregnant", "by sex"):
        expect(subject(page)).to_contain_text(words)
    for words in ("Men", "Women", "percentage points", "born in"):
        expect(board).to_contain_text(words)
    expect(board).not_to_contain_text("log-odds")
    tab(page, "What next")
    for _ in range(5):
        page.get_by_role("slider", name="Years ahead").press("ArrowRight")
    expect(board).to_contain_text("in 2028")
    assert "Forecast for 2028" in download(page, "Brief (HTML)", tmp_path).read_text(encoding="utf-8")

    options = "--threshold 30 --ages 20-125 --exclude RIDEXPRG=1 --by RIAGENDR --forecast 10"
    breaks = "--age-breaks 30,40,50,60,70,80 --year-breaks 2010"
    assert main(["fit", *map(str, files), *options.split(), *breaks.split(), "--out", str(tmp_path / "cli")]) == 0
    with zipfile.ZipFile(download(page, "Tables (CSV)", tmp_path)) as tables:
        assert "clusters.csv" in tables.namelist()
        for name in tables.namelist():
            assert tables.read(name) == (tmp_path / "cli" / name).read_bytes(), name


def test_surface_and_downloads(page, server, tmp_path):
    open_cohorts(page, server)
    chart(page, "Estimated levels").locator(".mark-rect path").nth(220).click()
    expect(chart(page, "The cohort born in 1947")).to_be_visible()
    page.get_by_role("slider", name="Smoothing").press("ArrowRight")
    tab(page, "3-D")
    canvas = page.locator("canvas")
    before = canvas.evaluate("c => c.toDataURL()")
    canvas.press("ArrowLeft")
    assert canvas.evaluate("c => c.toDataURL()") != before
    for opened in ("Back-test", "Contrasts"):
        tab(page, opened)
    with zipfile.ZipFile(download(page, "Everything", tmp_path)) as files:
        files.extractall(tmp_path)
    assert (tmp_path / "figures" / "levels.png").read_bytes().startswith(b"\x89PNG")
    repeated, sheets = runpy.run_path(tmp_path / "analysis.py"), pd.read_excel(tmp_path / "tables.xlsx", None)
    assert repeated["fit"].smoothness == pytest.approx(8)
    pd.testing.assert_frame_equal(sheets["levels"], repeated["fit"].levels)
    for name in ("forecast", "blocks"):
        pd.testing.assert_frame_equal(sheets[name], repeated[name], check_dtype=False)  # Excel stores 1982.0 as 1982
    assert sheets["backtest"].rmse.tolist() == pytest.approx(repeated["backtest"].rmse.tolist())


def test_bad_files_are_explained_and_the_app_goes_on(page, server, tmp_path):
    open_app(page, server.url, "survey")
    for content, message in [
        ("", "is empty"),
        ("age,bmi\n30,25\n31,26\n", "Choose the column"),
        ("year,age,bmi\n2000,30,25\n2000,31,heavy\n2005,35,26\n", "text among its numbers"),
        ("year,age,bmi\n2000,30,25\n2000,31,24\n2000,35,26\n", "single survey"),
    ]:
        (tmp_path / "bad.csv").write_text(content, encoding="utf-8")
        upload(page, tmp_path / "bad.csv")
        expect(page.get_by_role("alert")).to_contain_text(message)
        expect(page.locator(".drm-chart")).to_have_count(0)
    remove_file(page, "bad.csv")
    upload(page, dl.datasets.NORTH_KARELIA_FILE)
    expect(page.locator(".drm-board")).to_contain_text("north_karelia")
    page.get_by_role("button", name="Show the results").click()
    expect(page.locator(".drm-finding")).to_contain_text("rose")


def test_oversized_upload_then_markup_in_a_column_name(browser, page, server, tmp_path):
    open_app(page, server.url, "survey")
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(201 * 10**6)
    upload(page, tmp_path / "huge.csv")
    expect(page.get_by_role("alert")).to_contain_text("the limit is 200 MB")

    markup = '=bmi<img src=x onerror="window.hit=1">\\'
    people = pd.read_csv(dl.datasets.NORTH_KARELIA_FILE).rename(columns={"bmi": markup}).assign(pad="x" * 3000)
    people.loc[0, markup] = None
    people.to_csv(tmp_path / "<b>.csv", index=False)  # over 10 MiB, where plain Voilà fails without a word
    upload(page, tmp_path / "<b>.csv")
    board = page.locator(".drm-board")
    expect(board).to_contain_text("3,690 people")
    unfold(page, "How the data were read")
    left_out = pd.read_csv(download(page, "Download the rows left out", tmp_path))
    assert (left_out.row.item(), left_out.reason.item()) == (2, f"'{markup} is missing")
    tab(page, "Cohort trends")
    expect(board).to_contain_text(f"{markup} rises")
    expect(chart(page, "Observed means")).to_contain_text("<b>.csv")
    assert page.evaluate("[window.hit, document.querySelectorAll('.drm img, .drm b').length]") == [None, 0]
    assert "<img src=x" not in download(page, "Full report (HTML)", tmp_path).read_text(encoding="utf-8")
    with visitor(browser) as other:
        open_app(other, server.url, "survey")
        assert "<b>.csv" not in other.inner_text("body")


def test_pasted_table_and_every_tab(page, server):
    open_app(page, server.url, "survey")
    tab(page, "Use my data")
    unfold(page, "Paste a table")
    page.get_by_label("Paste a table here").fill(
        (dl.paths.DATA / "templates" / "synthetic_means.csv").read_text(encoding="utf-8").replace(",", "\t")
    )
    page.get_by_role("button", name="Read pasted table").click()
    expect(page.locator(".drm-board")).to_contain_text("Data: the pasted table")
    page.get_by_role("button", name="Show the results").click()
    tab(page, "Cohort trends")
    expect(page.locator(".drm-board")).to_contain_text("only lightly smoothed")
    expect(page.get_by_role("slider", name="Smoothing")).to_be_hidden()
    page.get_by_label("Trends", exact=True).select_option("Smooth")
    for name, shown in [
        ("Trend", "How this was calculated"),
        ("Generations", "new generations"),
        ("What next", "If recent trends continue"),
        ("Cohort trends", "Estimated levels"),
        ("Tests", "Age-standardised mean"),
        ("Groups", "Compare by"),
        ("Contrasts", "second minus first"),
        ("Back-test", "Back-test: 1992"),
        ("Diagnostics", "Where the data support"),
        ("Other methods", "Local drifts"),
    ]:
        tab(page, name)
        expect(page.locator(".drm-board")).to_contain_text(shown)
    tab(page, "Forecast by age")
    page.get_by_label("Also ask whether the trend depends on the level").check()
    expect(chart(page, "How the trend depends on the level")).to_be_visible()


def test_a_question_about_the_file_is_answered_in_the_app(page, server, tmp_path):
    people = pd.read_csv(dl.datasets.NORTH_KARELIA_FILE, parse_dates=["exam_date", "birth_date"])
    year = people.exam_date.dt.year
    coded = pd.DataFrame({"cycle": (year - 1977) // 5, "age": year - people.birth_date.dt.year, "bmi": people.bmi})
    coded.to_csv(tmp_path / "rounds.csv", index=False)
    open_app(page, server.url, "survey")
    upload(page, tmp_path / "rounds.csv")
    expect(page.get_by_role("alert")).to_contain_text("round numbers")
    for code, meaning in enumerate(["1982", "1987", "1992"], 1):
        page.get_by_label(f"cycle = {code} means").fill(meaning)
        page.get_by_label(f"cycle = {code} means").press("Tab")
    page.get_by_role("button", name="Use these meanings").click()
    expect(page.locator(".drm-board")).to_contain_text("from 1982 to 1992")


def test_closing_the_tab_ends_its_kernel(page, server):
    open_app(page, server.url, "survey")
    kernel = server.url + "api/kernels/" + re.search(r'"kernelId": "([^"]+)', page.content())[1]
    assert page.context.request.get(kernel).ok
    with page.expect_event("close"):
        page.close(run_before_unload=True)
    wait_until(lambda: not page.context.request.get(kernel).ok)


def test_a_lost_server_is_announced(page):
    with running("--no-browser", "--port", "0") as server:
        open_app(page, server.url, "survey")
        expect(page.locator(".drm-lost")).to_have_count(0)
    expect(page.locator(".drm-lost")).to_be_visible()
