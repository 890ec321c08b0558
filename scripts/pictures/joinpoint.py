"""Draw the picture of docs/methods/joinpoint.md. Run: uv run python scripts/pictures/joinpoint.py"""

from pathlib import Path

import drm_lab as dl
from drm_lab.charts.export import to_png
from drm_lab.charts.joinpoint import joinpoint


def draw() -> bytes:
    rates = dl.datasets.testis_cancer()
    trend = dl.fit_joinpoint(dl.standardise(rates, "segi"), leave_out=[1996])
    return to_png(joinpoint(trend, rates.source), scale=1.5)


if __name__ == "__main__":
    (Path(__file__).resolve().parents[2] / "docs/methods/pictures/joinpoint.png").write_bytes(draw())
