"""The Danish stroke study (Kristensen and Sparre-Sørensen, 2015). Numbers in brackets are its equations."""

from ..readers.icd.codes import with_causes
from .breaks import SeriesBreak, is_robust, main_change, readings
from .calibration import Calibration, calibrate
from .causes import STROKE
from .checks import negative_controls, sensitivity
from .codes import code_breaks, code_moves, deaths_by_code
from .excess import Excess
from .study import Study, fit_expansion
from .totals import each_sex, excess_table, total_excess, total_exposure_excess

Change = SeriesBreak  # its name in earlier releases

__all__ = [
    "STROKE",
    "Calibration",
    "Change",
    "Excess",
    "SeriesBreak",
    "Study",
    "calibrate",
    "code_breaks",
    "code_moves",
    "deaths_by_code",
    "each_sex",
    "excess_table",
    "fit_expansion",
    "is_robust",
    "main_change",
    "negative_controls",
    "readings",
    "sensitivity",
    "total_excess",
    "total_exposure_excess",
    "with_causes",
]
