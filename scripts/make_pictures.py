"""Take the README's screenshot and the start page's pictures. Run: uv run python scripts/make_pictures.py"""

import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))

from support.driving import chart, chromium, open_app, running, settle, tab, visitor  # noqa: E402

APPS = ["lexis", "simulator", "rates", "survey", "stroke"]

with chromium() as browser, running("--no-browser", "--port", "0") as server:
    for app in APPS:
        with visitor(browser) as page:
            open_app(page, server.url, app)
            if app == "survey":
                tab(page, "Cohorts")
                chart(page, "Fitted against").wait_for()
                settle(page)
                page.screenshot(path=ROOT / "docs" / "screenshot.png")
            shown = chart(page, "Cohort trends") if app == "survey" else page.locator(".drm-chart")
            shown.first.locator("svg").screenshot(path=ROOT / "drm_lab" / "server" / "static" / f"{app}.png")
