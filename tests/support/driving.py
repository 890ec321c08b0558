"""Start drm-lab on loopback and drive it in Chromium, with every outside request blocked."""

import os
import re
import shutil
import signal
import socket
import sys
import threading
import time
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from subprocess import PIPE, STDOUT, Popen, TimeoutExpired
from urllib.parse import urlsplit

from playwright.sync_api import expect, sync_playwright

# Tests wait for conditions, never for a length of time. This one limit only ends a test that hangs.
WAIT_SECONDS = int(os.environ.get("DRM_LAB_TEST_WAIT", 300))
WAIT = 1000 * WAIT_SECONDS  # Playwright counts milliseconds
expect.set_options(timeout=WAIT)

DATA = "Use my data"

HOW_TO_GET_CHROMIUM = (
    "no Chromium found: install it (apt install chromium, or: uv run playwright install chromium), "
    "or set DRM_LAB_CHROMIUM to its path"
)


def find_chromium(playwright):
    names = [os.environ.get("DRM_LAB_CHROMIUM"), "chromium", "chromium-browser", "google-chrome"]
    found = [shutil.which(name) for name in [*names, playwright.chromium.executable_path] if name]
    return next(filter(None, found), None)


@contextmanager
def chromium():
    """A browser that can resolve no name but loopback, or None if there is no Chromium."""
    with sync_playwright() as playwright:
        path = find_chromium(playwright)
        if path is None:
            yield None
            return
        flags = [
            "--disable-gpu",
            "--disable-quic",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        ]
        browser = playwright.chromium.launch(executable_path=path, args=flags, timeout=WAIT)
        yield browser
        browser.close()


def wait_until(condition):
    deadline = time.monotonic() + WAIT_SECONDS
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.1)


def listening(url):
    with socket.socket() as probe:
        return probe.connect_ex((urlsplit(url).hostname, urlsplit(url).port)) == 0


@contextmanager
def running(*arguments, command=(sys.executable, "-m", "drm_lab"), ready="", **options):
    """Run a server until the block ends. The process gets `url`, the first address it prints, and `output()`."""
    process = Popen(
        [*command, *map(str, arguments)],
        stdout=PIPE,
        stderr=STDOUT,
        text=True,
        **options,
    )
    try:
        printed = ""
        while not (address := re.search(r"http://127\.0\.0\.\d+:\d+/\S*", printed)) or ready not in printed:
            line = process.stdout.readline()
            assert line, f"the server ended without an address:\n{printed}"
            printed += line
        process.url, process.printed = address[0], []
        # Keep reading, or a full pipe would stop the server.
        reader = threading.Thread(target=process.printed.extend, args=[process.stdout], daemon=True)
        reader.start()
        process.output = lambda: reader.join(WAIT_SECONDS) or "".join(process.printed)
        wait_until(lambda: listening(process.url))  # JupyterLab prints its address before it listens there
        yield process
    finally:
        if process.poll() is None:
            process.send_signal(signal.SIGTERM)
        try:
            process.wait(timeout=WAIT_SECONDS)
        except TimeoutExpired:
            process.kill()
            raise


@contextmanager
def visitor(browser, offline=True):
    """A tab the size of a small laptop. It must end with no error and, if `offline`, have tried no outside request."""
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    context.set_default_timeout(WAIT)
    page, faults = context.new_page(), []

    def check(request):
        stopped_by_our_policy = request.failure == "csp"
        address = urlsplit(request.url)
        if address.scheme.startswith("http") and address.hostname != "127.0.0.1" and not stopped_by_our_policy:
            faults.append(request.url)

    page.on("requestfailed", check)
    page.on("requestfinished", check)
    page.on("console", lambda message: "could not be drawn" in message.text and faults.append(message.text))
    try:
        yield page
        assert not (offline and faults), faults
        if not page.is_closed():
            assert not re.search("Traceback|fault in drm-lab|could not be drawn", page.inner_text("body"))
    finally:
        if not page.is_closed():
            page.goto("about:blank")  # leaving the page ends its kernel
        context.close()


def open_app(page, url, name):
    page.goto(f"{url}voila/render/{name}.ipynb")
    settle(page)


def settle(page):
    """Wait until every chart is drawn and nothing is being computed."""
    page.locator(".drm-chart svg, .drm-error").first.wait_for()
    assert page.locator(".drm-error").all_inner_texts() == []
    page.wait_for_function(
        "document.querySelector('.drm-chart svg') && !document.querySelector('.drm-busy, .drm-chart:not([data-draws])')"
    )


def axe_findings(page):
    """What axe-core finds with its default rules: each broken rule, with the first elements that break it."""
    if not page.evaluate("'axe' in window"):
        page.evaluate((files("axe_playwright_python") / "axe.min.js").read_text(encoding="utf-8"))
    broken = page.evaluate("axe.run({resultTypes: ['violations']}).then((result) => result.violations)")
    return [(rule["id"], [node["html"][:200] for node in rule["nodes"][:3]]) for rule in broken]


def chart(page, title):
    return page.locator(f".drm-chart[aria-label^='{title}']")


@contextmanager
def redrawn(locator):
    """The block must change what the locator shows."""
    before = locator.inner_html()
    yield
    locator.page.wait_for_function("([el, before]) => el.innerHTML !== before", arg=[locator.element_handle(), before])


def idle(page):
    """Wait until nothing is being computed or drawn. A page without charts will do."""
    page.wait_for_function("!document.querySelector('.drm-busy, .drm-chart:not([data-draws])')")


def page_names(page):
    """The app's tabs and the pages of its Advanced tab, and “Use my data” if it has that."""
    page.locator(".drm-tabs[data-drawn]").wait_for(state="attached")
    names = [name for name in page.locator(".drm-tabs button").all_text_contents() if name != "Advanced"]
    return names + page.locator(".drm-header").get_by_role("button", name=DATA).all_text_contents()


def tab(page, name):
    """Open a tab, a page of the Advanced tab, or “Use my data”, and wait until the kernel has drawn it."""
    tabs = page.locator(".drm-tabs")
    wanted = page.locator(".drm-header" if name == DATA else ".drm-tabs").get_by_text(name, exact=True)
    expect(wanted).to_be_attached()
    if not wanted.is_visible():
        tabs.get_by_role("button", name="Advanced").click()
    wanted.click()
    if name != "Advanced":
        page.locator(f'.drm-tabs[data-drawn="{name}"]').wait_for(state="attached")


def unfold(page, title):
    """Open the first folded part whose title starts so, unless it is open."""
    button = page.locator(".drm-fold > button", has_text=re.compile(f"^{re.escape(title)}")).first
    if button.get_attribute("aria-expanded") == "false":
        button.click()


def change(page):
    """Open the settings beside the subject line."""
    unfold(page.locator(".drm-settings"), "Change")


def subject(page):
    return page.locator(".drm-subject")


def upload(page, *paths):
    """Add files under “Use my data”, or give them to “Open analysis” in an app that takes no data."""
    if DATA in page_names(page):
        tab(page, DATA)
    page.locator("input[type=file]").first.set_input_files(paths)


def remove_file(page, name):
    tab(page, DATA)
    button = page.get_by_role("button", name=f"Remove {name}", exact=True)
    button.click()
    expect(button).to_have_count(0)


def download(page, label, folder):
    """Save a file from the Download menu, or from a button on the page."""
    if page.locator(".drm-menu").get_by_text(label, exact=True).count():
        unfold(page.locator(".drm-menu"), "Download")
    with page.expect_download() as saved:
        page.get_by_role("button", name=label, exact=True).click()
    path = Path(folder, saved.value.suggested_filename)
    saved.value.save_as(path)
    return path


def set_range(page, label, low, high):
    """Type both ends into a range slider's read-out."""
    readout = page.locator(".widget-slider", has=page.get_by_text(label, exact=True)).locator(".widget-readout")
    readout.fill(f"{low}-{high}")
    readout.press("Enter")


def move_a_lessons_slider(page):
    """Run lesson 0, which is opening in JupyterLab."""
    page.set_viewport_size({"width": 1366, "height": 6500})  # JupyterLab draws only the cells in view
    page.get_by_text("Python 3 (ipykernel) | Idle").wait_for()
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.get_by_text("Run All Cells", exact=True).click()
    slider = page.get_by_role("slider")
    explorer = page.locator(".drm-live", has=slider).first
    expect(explorer.locator(".drm-chart svg").first).to_be_visible()
    with redrawn(explorer.locator(".drm-board")):
        explorer.locator(slider).first.press("ArrowRight")
