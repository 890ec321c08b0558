"""Take the README's screenshot and the start page's pictures. Run: uv run python scripts/make_pictures.py"""

import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))

from driving import chart, chromium, open_app, running, visitor  # noqa: E402

PICTURES = {
    "lexis": "The Lexis",
    "simulator": "Cohort trends in",
    "rates": "Cohort effects",
    "survey": "Cohort trends",
    "stroke": "The two causes",
}

with chromium() as browser, running("--no-browser", "--port", "0") as server:
    for app, title in PICTURES.items():
        with visitor(browser) as page:
            open_app(page, server.url, app)
            if app == "survey":
                page.screenshot(path=ROOT / "docs" / "screenshot.png")
            chart(page, title).locator("svg").screenshot(path=ROOT / "drm_lab" / "server" / "static" / f"{app}.png")
