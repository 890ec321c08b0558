"""The apps for people who use a screen reader, a keyboard or a small screen."""

import re

import pytest
from playwright.sync_api import expect
from support.driving import axe_findings, change, idle, open_app, page_names, tab, unfold, wait_until

from drm_lab.server.start_page import APPS

pytestmark = pytest.mark.browser

# Whatever reaches beyond its column. Only a table may scroll sideways, in a box of its own.
CLIPPED = """() => [...document.querySelectorAll("html, .drm-app, .drm-header, .drm-main, .drm-app button")]
    .filter((part) => part.scrollWidth > part.clientWidth + 1)
    .map((part) => part.className + part.innerText.slice(0, 40))"""

CONTROLS = """() => [...document.querySelectorAll("a, button, input, select, textarea, summary, [tabindex='0']")]
    .filter((control) => control.closest(".drm") && !control.closest(".drm-ticks"))
    .filter((control) => control.checkVisibility() && !control.disabled)"""

# The ring of a hidden file input is on its label, and that of a break on its thumb, which scripts cannot read.
HAS_RING = """(control) => control.type === "range"
    || getComputedStyle(control.type === "file" ? control.parentNode : control).outline.includes("solid 2px")"""


@pytest.fixture
def small(page):
    page.set_viewport_size({"width": 1024, "height": 768})
    return page


def check(page, where=""):
    idle(page)
    assert axe_findings(page) == [], where
    assert page.evaluate(CLIPPED) == [], where
    for picture in page.locator(".drm-chart [role=img], canvas").all():
        expect(picture).to_have_accessible_name(re.compile(r"\w+ \w+"))


def walk(page):
    """Press Tab from the first control on. Every control must get the focus, and show that it has."""
    controls = page.evaluate_handle(CONTROLS)
    controls.evaluate(f"""(controls) => {{
        const hasRing = {HAS_RING};
        document.addEventListener("keyup", ({{ target }}) => (target.shownFocused = hasRing(target)));
        controls[0].focus();
    }}""")
    page.keyboard.press("Shift")
    for _ in range(
        controls.evaluate(
            "(controls) => controls.length + document.querySelectorAll('[contenteditable], .drm-ticks input').length"
        )
    ):
        if controls.evaluate("(controls) => controls.at(-1) === document.activeElement"):
            break
        page.keyboard.press("Tab")
    assert controls.evaluate("(controls) => controls.filter((c) => !c.shownFocused).map((c) => c.outerHTML)") == []


def test_start_page(small, server):
    small.goto(server.url)
    check(small)


@pytest.mark.parametrize("app", APPS)
def test_every_tab_passes_axe_and_fits_and_the_first_can_be_walked(page, server, app):
    open_app(page, server.url, app)
    page.get_by_role("main").wait_for()
    assert page.evaluate(f"({CONTROLS})().length") <= 20
    walk(page)

    page.set_viewport_size({"width": 400, "height": 768})
    if page.locator(".drm-settings .drm-fold").count():
        change(page)
    unfold(page, "Download")
    check(page, "narrow, with the settings and the menu open")
    page.keyboard.press("Escape")

    page.set_viewport_size({"width": 1024, "height": 768})
    for name in page_names(page):
        tab(page, name)
        check(page, name)


def test_tabs_numbers_cohorts_downloads_and_uploads_need_no_mouse(small, server):
    open_app(small, server.url, "survey")
    numbers = small.locator(".drm-numbers").first
    expect(numbers.locator("table")).to_have_count(0)
    numbers.locator("summary").press("Enter")
    expect(numbers.locator("tbody tr").first).to_contain_text(re.compile(r"\d"))
    numbers.locator("summary").press("Enter")

    menu = small.get_by_role("button", name="Download", exact=True)
    menu.press("Enter")
    small.keyboard.press("Tab")
    expect(small.get_by_role("button", name="Brief (Word)")).to_be_focused()
    small.keyboard.press("Escape")
    expect(menu).to_have_attribute("aria-expanded", "false")
    small.keyboard.press("Enter")
    with small.expect_download():
        small.get_by_role("button", name="Saved analysis").press("Enter")
    expect(menu).to_be_focused()

    fold = small.get_by_role("button", name="How this was calculated")
    fold.press("Enter")
    expect(small.locator(".drm-board > .drm-open + * li").first).to_be_visible()
    expect(fold).to_be_focused()

    small.get_by_role("button", name="Use my data").press("Enter")
    with small.expect_file_chooser():
        small.locator("input[type=file]").first.press("Space")

    small.get_by_role("button", name="Advanced").press("Enter")
    picker = small.get_by_role("combobox", name="Follow a cohort").first
    picker.focus()  # the list of cohorts is brought up to date on focus
    picker.select_option("1940")  # typing a year would depend on the time between the keys
    picker.press("ArrowDown")
    expect(small.get_by_role("img", name="born in 1944").first).to_be_visible()
    expect(picker).to_be_focused()

    small.get_by_role("button", name="3-D").press("Enter")
    expect(small.locator(".drm-tabs [aria-pressed=true]")).to_have_text(["Advanced", "3-D"])
    expect(small.locator(".drm-board canvas")).to_have_accessible_name(re.compile(r"from \S+ at age \d+ in \d+ up to"))


def test_slow_work_shows_and_announces_its_step(small, server):
    open_app(small, server.url, "lexis")
    board, status = small.locator(".drm-board"), small.locator(".drm-unseen[role=status]")
    board.evaluate("""(board) => {
        board.insertAdjacentHTML("beforeend", '<div class="drm-step">Fitting Men…</div>');
        board.classList.add("drm-busy");
    }""")
    expect(status).to_have_text("Fitting Men…")
    wait_until(lambda: board.evaluate("(board) => getComputedStyle(board, '::after').content") == '"Fitting Men…"')
    board.evaluate("(board) => board.classList.remove('drm-busy')")
    expect(status).to_have_text("Finished.")
