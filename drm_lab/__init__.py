"""Cohort analysis of population health.

>>> import drm_lab as dl
>>> fit = dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[35, 45, 55], year_breaks=[1987])
>>> len(fit.clusters), len(fit.tests)
(8, 10)
"""

from . import datasets, expansion, simulation
from .drm import Fit, fit_drm
from .errors import DataError, DataWarning
from .expansion import fit_expansion
from .rates import RateTable
from .readers.rates import read_rates
from .readers.survey import read_survey
from .readers.who import read_who
from .survey import Survey

__version__ = "0.1.0"

__all__ = [
    "DataError",
    "DataWarning",
    "Fit",
    "RateTable",
    "Survey",
    "datasets",
    "expansion",
    "fit_drm",
    "fit_expansion",
    "read_rates",
    "read_survey",
    "read_who",
    "simulation",
]
