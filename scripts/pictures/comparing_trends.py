"""Draw the picture of docs/methods/comparing-trends.md. Run: uv run python scripts/pictures/comparing_trends.py"""

from pathlib import Path

import drm_lab as dl
from drm_lab.charts.comparison import trend_ratio
from drm_lab.charts.export import to_png


def draw() -> bytes:
    rates = dl.datasets.testis_cancer()
    older, young = (dl.standardise(rates, "segi", ages=ages) for ages in [(35, 64), (15, 34)])
    return to_png(trend_ratio(dl.compare_trends(older, young), "ages 35-64", "ages 15-34", rates.source), scale=1.5)


if __name__ == "__main__":
    (Path(__file__).resolve().parents[2] / "docs/methods/pictures/comparing-trends.png").write_bytes(draw())
