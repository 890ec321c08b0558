import os
import shutil

import pytest
from playwright.sync_api import expect
from support.driving import move_a_lessons_slider, running, settle, wait_until

import drm_lab as dl
from drm_lab.commands.cli import main

pytestmark = pytest.mark.browser


def test_the_start_page_leads_to_an_app_and_back(page, server):
    page.goto(server.url)
    assert page.evaluate("[...document.images].filter(image => image.naturalWidth).length") == 5
    page.get_by_role("link", name="Lexis explorer").press("Enter")
    settle(page)
    page.get_by_role("link", name="Home").click()
    expect(page).to_have_url(server.url)


def test_a_lesson_in_jupyterlab_keeps_its_charts_when_saved(page, tmp_path):
    env = {**os.environ, "JUPYTER_CONFIG_DIR": str(tmp_path / "config"), "JUPYTER_DATA_DIR": str(tmp_path / "data")}
    with running("lab", tmp_path, "--student", "--no-browser", "--port", "0", env=env) as lab:
        page.goto(lab.url)
        page.get_by_text("| Idle").wait_for()
        assert "Jupyter news" not in page.inner_text("body")
        move_a_lessons_slider(page)
        expect(page.locator(".drm-still:visible")).to_have_count(0)
        output = page.locator(".jp-OutputArea", has=page.get_by_role("slider")).first
        setting = f"{output.locator('.widget-slider .widget-label').first.inner_text()}: "
        setting += f"{float(output.locator('.widget-readout').first.inner_text()):g}"
        expect(output.locator(".drm-still")).to_contain_text(setting)
        page.keyboard.press("Control+s")
        wait_until(lambda: setting in (tmp_path / "00_start_here.ipynb").read_text(encoding="utf-8"))

        # A copy has a kernel of its own, which knows nothing of the saved widgets.
        shutil.copy(tmp_path / "00_start_here.ipynb", tmp_path / "handed_in.ipynb")
        page.goto("about:blank")
        page.goto(lab.url.split("/lab")[0] + "/lab/tree/handed_in.ipynb?reset")
        page.get_by_text("| Idle").wait_for()
        expect(page.locator(".drm-still", has_text=setting).locator("img").first).to_be_visible()
        assert "Error displaying widget" not in page.inner_text("body")
        page.goto("about:blank")


def test_handout_shows_charts_and_formulas_offline(page, tmp_path):
    assert main(["handouts", "2", "--student", "--out", str(tmp_path)]) == 0
    page.goto((tmp_path / "02_by_hand.html").as_uri())
    assert page.evaluate("document.images.length > 3 && [...document.images].every(image => image.naturalWidth)")
    expect(page.locator("math[display=block]").first).to_be_visible()
    assert "$" not in page.inner_text("body")
    assert "Solution" not in page.inner_text("body")
    page.set_viewport_size({"width": 673, "height": 1000})  # A4 within its margins
    page.emulate_media(media="print")
    assert page.evaluate("document.documentElement.scrollWidth") <= 673
    page.locator("a[href^='glossary.html#']").first.click()
    expect(page.locator(":target")).to_be_visible()
    assert not list(dl.paths.NOTEBOOKS.glob("*.html"))
