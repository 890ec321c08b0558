"""Age-period-cohort models, for rates and for survey means."""

from .fit import APC, apc_choices, fit_apc

__all__ = ["APC", "apc_choices", "fit_apc"]
