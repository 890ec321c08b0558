"""Cohort analysis of population health.

>>> import drm_lab as dl
>>> fit = dl.fit_drm(dl.datasets.north_karelia(), age_breaks=[35, 45, 55], year_breaks=[1987])
>>> len(fit.clusters), len(fit.tests)
(8, 10)
"""

from . import _compat, datasets, expansion, notes, paper, simulation
from .classical import fit_apc, fit_lee_carter, fit_linear_trends
from .classical.joinpoint import compare_trends, fit_joinpoint
from .classical.standardise import standardise
from .classical.standardise.rates import rate_ratio
from .classical.standardise.series import compare_series, observed_groups, observed_series
from .drm import Fit, fit_drm
from .drm.contrasts import compare_blocks, compare_groups, standardised_mean
from .drm.feedback import fit_feedback
from .drm.generations import generations
from .drm.migration import migration_effect
from .drm.percentages import shown
from .errors import DataError, DataWarning
from .expansion import fit_expansion
from .projection.decomposition import decompose
from .projection.excess import excess
from .projection.rates import project
from .projection.survey_backtest import backtest
from .rates import RateTable
from .readers.nhanes import read_nhanes
from .readers.opening import read_table
from .readers.rates import read_rates
from .readers.series import read_series
from .readers.survey import read_survey
from .readers.who import read_who
from .subject import Subject
from .survey import Survey

_compat.keep_old_paths()

__version__ = "0.3.0"

__all__ = [
    "DataError",
    "DataWarning",
    "Fit",
    "RateTable",
    "Subject",
    "Survey",
    "backtest",
    "compare_blocks",
    "compare_groups",
    "compare_series",
    "compare_trends",
    "datasets",
    "decompose",
    "excess",
    "expansion",
    "fit_apc",
    "fit_drm",
    "fit_expansion",
    "fit_feedback",
    "fit_joinpoint",
    "fit_lee_carter",
    "fit_linear_trends",
    "generations",
    "migration_effect",
    "notes",
    "observed_groups",
    "observed_series",
    "paper",
    "project",
    "rate_ratio",
    "read_nhanes",
    "read_rates",
    "read_series",
    "read_survey",
    "read_table",
    "read_who",
    "shown",
    "simulation",
    "standardise",
    "standardised_mean",
]
