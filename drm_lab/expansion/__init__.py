"""The Danish stroke study (Kristensen and Sparre-Sørensen, 2015). Numbers in brackets are its equations."""

from .checks import code_breaks, deaths_by_code, negative_controls, sensitivity
from .icd import STROKE, with_causes
from .study import Excess, Study, fit_expansion

__all__ = [
    "STROKE",
    "Excess",
    "Study",
    "code_breaks",
    "deaths_by_code",
    "fit_expansion",
    "negative_controls",
    "sensitivity",
    "with_causes",
]
