import runpy
import shutil

import pytest
from playwright.sync_api import expect
from support.driving import (
    change,
    chart,
    download,
    idle,
    open_app,
    redrawn,
    remove_file,
    set_range,
    subject,
    tab,
    upload,
)

pytestmark = pytest.mark.browser


def control(page, label):
    return page.get_by_label(label, exact=True).locator("visible=true")


def test_the_questions_in_order(page, server):
    open_app(page, server.url, "rates")
    lead = page.locator(".drm-chart").first
    expect(subject(page)).to_contain_text("testis cancer")
    box = lead.bounding_box()
    assert box["y"] + box["height"] <= page.viewport_size["height"]
    change(page)
    with redrawn(lead):
        control(page, "Standard population").select_option("World (Segi)")
    expect(subject(page)).to_contain_text("Segi")
    for name in ("How high?", "Has it changed, and when?", "What next?", "Times or generations?"):
        tab(page, name)
        expect(lead).to_be_visible()
    with redrawn(chart(page, "Period effects")):
        control(page, "Give the steady trend to").select_option("periods")
    tab(page, "Cohort trends")
    chart(page, "Estimated levels").locator(".mark-rect path").nth(900).click()
    expect(chart(page, "The cohort born in")).to_be_visible()


def test_uk_men_without_the_pandemic_years(page, server, shared_data, tmp_path):
    open_app(page, server.url, "rates")
    board = page.locator(".drm-board")
    upload(page, shared_data / "hmd" / "GBR.Deaths_1x1.txt")
    expect(board).to_contain_text("Give the population")
    upload(page, shared_data / "hmd" / "GBR.Exposures_1x1.txt")
    control(page, "Sex").select_option("male")
    expect(subject(page)).to_contain_text("males of all ages in the United Kingdom · 1950 to 2022")  # not the example's
    page.get_by_role("button", name="Show the results").click()
    expect(page.get_by_role("button", name="Leave out 2020, 2021, 2022")).to_be_visible()
    change(page)
    set_range(page, "Years", 1990, 2021)
    set_range(page, "Age groups, by first age", 50, 89)
    page.get_by_role("button", name="Leave out 2020, 2021", exact=True).click()
    expect(subject(page)).to_contain_text("2020 and 2021 left out")
    idle(page)
    expect(page.get_by_role("button", name="Leave out")).to_have_count(0)
    for file in (shared_data / "hmd").glob("GBR*"):  # the script looks for the uploaded files beside itself
        shutil.copy(file, tmp_path)
    repeated = runpy.run_path(download(page, "Code", tmp_path))
    about = repeated["rates"].subject
    assert (about.sex, about.ages, about.skipped_years) == ("male", (50, 89), (2020, 2021))
    latest = repeated["standardised"].dropna(subset="estimate").iloc[-1]
    assert latest.year == 2019
    shown = page.locator(".drm-keys b").first.inner_text()
    assert float(shown.replace(",", "")) == pytest.approx(latest.estimate, abs=5)  # it is rounded to tens at most


def test_nordpreds_three_files_together_and_a_name_for_the_outcome(page, server, shared_data):
    open_app(page, server.url, "rates")
    upload(page, *sorted((shared_data / "nordpred").glob("*.txt")))
    expect(page.get_by_text("future population", exact=True)).to_be_visible()
    control(page, "Name of the outcome").fill("colon cancer")
    control(page, "Name of the outcome").press("Enter")
    control(page, "The events are").select_option("new cases")
    expect(subject(page)).to_contain_text("ncidence of colon cancer")
    remove_file(page, "men-Norway-pred.txt")
    expect(page.get_by_text("future population", exact=True)).to_have_count(0)
    expect(subject(page)).to_contain_text("ncidence of colon cancer")
