import runpy
import shutil

import pytest
from playwright.sync_api import expect
from support.driving import change, chart, download, open_app, redrawn, subject, tab, upload

pytestmark = pytest.mark.browser


def test_the_excess_is_not_robust_to_the_coding(page, server, shared_data, tmp_path):
    open_app(page, server.url, "stroke")
    board = page.locator(".drm-board")
    expect(board).to_contain_text("Synthetic data, which prove nothing")
    tab(page, "The paper's figures")
    change(page)
    with redrawn(chart(page, "Rate attributed")):
        page.get_by_label("Method").select_option("Quasi-Poisson")
    page.get_by_role("button", name="Reset").click()
    expect(board).to_contain_text("Synthetic data, which prove nothing")
    upload(page, *(path for path in (shared_data / "who").iterdir() if "part6" not in path.name))
    expect(board).to_contain_text("WHO Mortality Database, Denmark")
    tab(page, "Verdict")
    expect(board).to_contain_text("not robust to the change of coding in 2007")
    expect(chart(page, "The conclusion depends")).to_contain_text("Without I69, step from 2007")
    tab(page, "Does it hold?")
    expect(board).to_contain_text("No: the link is not robust")
    tab(page, "Findings in full")
    expect(board).to_contain_text("to 1,646 excess deaths")
    expect(chart(page, "Deaths from stroke by ICD-10")).to_contain_text("I69")
    expect(board).to_contain_text("8 of 58 intervals exclude zero")
    change(page)
    page.get_by_label("Count I69").uncheck()
    expect(board).to_contain_text("to -242 excess deaths")
    page.get_by_label("Sex").select_option("male")
    expect(board).to_contain_text("to -194 excess deaths")
    page.get_by_label("Step in the rates").fill("2007")
    page.get_by_label("Step in the rates").press("Enter")
    expect(board).to_contain_text("to 253 excess deaths")
    expect(board).not_to_contain_text("Synthetic")

    for path in (shared_data / "who").iterdir():  # the script looks for the uploaded files beside itself
        shutil.copyfile(path, tmp_path / path.name)
    repeated = runpy.run_path(download(page, "Code", tmp_path))
    assert round(repeated["study"].excess((1999, 2007)).estimate) == 253

    page.get_by_label("Codes that count as the outcome").fill("I20-I25")
    page.get_by_label("Codes that count as the outcome").press("Enter")
    expect(subject(page)).to_contain_text("Deaths from ischaemic heart disease (I20-I25)")
    expect(board).not_to_contain_text("stroke")
