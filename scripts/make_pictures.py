"""Take the README's screenshot and the start page's pictures. Run: uv run python scripts/make_pictures.py"""

import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))

from support.driving import chromium, open_app, redrawn, running, settle, visitor  # noqa: E402

from drm_lab.server.start_page import APPS  # noqa: E402

with chromium() as browser, running("--no-browser", "--port", "0") as server:
    for app in APPS:
        with visitor(browser) as page:
            open_app(page, server.url, app)
            if app == "survey":
                page.screenshot(path=ROOT / "docs" / "screenshot.png")
            if app in ("survey", "rates"):  # their pictures are shown large, so their labels must stay readable
                with redrawn(page.locator(".drm-chart").first):
                    page.set_viewport_size({"width": 600, "height": 768})
                settle(page)
            page.locator(".drm-chart svg").first.screenshot(path=ROOT / "drm_lab" / "server" / "static" / f"{app}.png")
