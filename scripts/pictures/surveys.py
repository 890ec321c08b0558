"""Draw the picture of docs/methods/surveys.md. Run: uv run python scripts/pictures/surveys.py"""

from pathlib import Path

import drm_lab as dl
from drm_lab.charts.contrasts import standardised
from drm_lab.charts.export import to_png


def draw() -> bytes:
    survey = dl.datasets.gss_vocabulary()
    return to_png(standardised(dl.fit_drm(survey, age_breaks=[45]), dl.observed_series(survey)), scale=1.5)


if __name__ == "__main__":
    (Path(__file__).resolve().parents[2] / "docs/methods/pictures/surveys.png").write_bytes(draw())
