"""Draw the picture of docs/methods/composition.md. Run: uv run python scripts/pictures/composition.py"""

from dataclasses import replace
from pathlib import Path

import drm_lab as dl
from drm_lab.charts.composition import with_and_without
from drm_lab.charts.export import to_png
from drm_lab.simulation.composition import SOURCE, draw_people


def draw() -> bytes:
    survey = dl.read_survey(draw_people(), value="score", time="year", age="age", adjust_for=["education"])
    adjusted = dl.observed_series(replace(survey, source=SOURCE))
    return to_png(with_and_without(adjusted, dl.observed_series(survey.unadjusted, adjusted.standard)), scale=1.5)


if __name__ == "__main__":
    (Path(__file__).resolve().parents[2] / "docs/methods/pictures/composition.png").write_bytes(draw())
