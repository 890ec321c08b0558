import runpy

import pytest
from playwright.sync_api import expect
from support.driving import chart, download, open_app, redrawn, tab, upload

pytestmark = pytest.mark.browser


def test_the_excess_is_not_robust_to_the_coding(page, server, shared_data, tmp_path, monkeypatch):
    open_app(page, server.url, "stroke")
    board = page.locator(".drm-board")
    expect(chart(page, "The two causes")).to_contain_text("Synthetic")
    with redrawn(chart(page, "Rate attributed")):
        page.get_by_label("Method").select_option("Quasi-Poisson")
    page.get_by_role("button", name="Reset").click()
    upload(page, *(path for path in (shared_data / "who").iterdir() if "part6" not in path.name))
    expect(board).to_contain_text("WHO Mortality Database, Denmark")
    tab(page, "Result")
    expect(board).to_contain_text("to 1,646 excess deaths")
    expect(chart(page, "Deaths from stroke by ICD-10")).to_contain_text("I69")
    expect(board).to_contain_text("not robust to the change of coding in 2007")
    expect(board).to_contain_text("8 of 58 intervals exclude zero")
    expect(chart(page, "Readings of the change")).to_contain_text("Without I69, step from 2007")
    page.get_by_label("Count I69").uncheck()
    expect(board).to_contain_text("to -242 excess deaths")
    page.get_by_label("Sex").select_option("male")
    expect(board).to_contain_text("to -194 excess deaths")
    expect(chart(page, "The two causes")).to_contain_text("together, men")
    page.get_by_label("Step in the rates").fill("2007")
    page.get_by_label("Step in the rates").press("Enter")
    expect(board).to_contain_text("to 253 excess deaths")
    expect(board).not_to_contain_text("Synthetic")

    monkeypatch.chdir(shared_data / "who")  # the script names the uploaded files
    repeated = runpy.run_path(download(page, "Code", tmp_path))
    assert round(repeated["study"].excess((1999, 2007)).estimate) == 253

    page.get_by_label("Codes that count as the outcome").fill("I20-I25")
    page.get_by_label("Codes that count as the outcome").press("Enter")
    expect(page.locator(".drm-header")).to_contain_text("extra deaths from ischaemic heart disease?")
    expect(board).not_to_contain_text("stroke")
