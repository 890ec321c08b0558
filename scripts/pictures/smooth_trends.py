"""Draw the picture in docs/methods/smooth-trends.md."""

from pathlib import Path

import drm_lab as dl
from drm_lab import charts

PICTURE = Path(__file__).parents[2] / "docs" / "methods" / "pictures" / "smooth-trends.png"

if __name__ == "__main__":
    charts.trends_by_age(dl.fit_drm(dl.datasets.north_karelia())).save(PICTURE)
