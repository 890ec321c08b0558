import runpy

import pytest
from playwright.sync_api import expect
from support.driving import chart, download, open_app, redrawn, set_range, tab, upload

from drm_lab.report.rates.apc import findings

pytestmark = pytest.mark.browser


def test_the_questions_in_order_and_then_a_pair_of_files(page, server, shared_data, tmp_path, monkeypatch):
    open_app(page, server.url, "rates")
    board = page.locator(".drm-board")
    with redrawn(chart(page, "Age-standardised rate")):
        page.get_by_label("Standard population", exact=True).select_option("World (Segi)")
    tab(page, "Has it changed, and when?")
    expect(chart(page, "The trend in the age-standardised rate")).to_be_visible()
    tab(page, "Times or generations?")
    with redrawn(chart(page, "Period effects")):
        page.get_by_label("Give the steady trend to").select_option("periods")
    tab(page, "What next?")
    expect(board).to_contain_text("If past trends go on")
    tab(page, "Cohort trends")
    chart(page, "Estimated levels").locator(".mark-rect path").nth(900).click()
    expect(chart(page, "The cohort born in")).to_be_visible()
    upload(page, *sorted((shared_data / "hmd").glob("GBR*"), reverse=True))
    expect(board).to_contain_text("Data: GBR.Deaths")
    set_range(page, "Years", 1990, 2019)
    set_range(page, "Age groups, by first age", 50, 89)
    page.get_by_role("button", name="Analyse").click()
    expect(board).to_contain_text("In 2019, the age-standardised rate of deaths at ages 50-89")
    monkeypatch.chdir(shared_data / "hmd")  # the script names the uploaded files
    repeated = runpy.run_path(download(page, "Code", tmp_path))
    assert "ages 50-89 in 1990-2019" in repeated["rates"].describe()
    tab(page, "Times or generations?")
    expect(board).to_contain_text(findings(repeated["apc"])[0])
