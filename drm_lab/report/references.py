"""The works that reports cite. They are listed in `drm_lab.references`."""

from ..references import APC, DYNAMIC_REGRESSION, HOLM, LEE_CARTER, PAULE_MANDEL, STROKE

__all__ = ["APC", "DYNAMIC_REGRESSION", "HOLM", "LEE_CARTER", "PAULE_MANDEL", "STROKE"]
