"""Known truths, survey designs, and repeated experiments. Everything made here is synthetic."""

from .designs import NORTH_KARELIA, Design, draw_survey
from .truths import Truth, north_karelia_truth

__all__ = ["NORTH_KARELIA", "Design", "Truth", "draw_survey", "north_karelia_truth"]
