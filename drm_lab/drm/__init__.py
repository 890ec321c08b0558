"""The dynamic regression method (Moltchanov and Mikhalskii, 2008). Numbers in brackets are its equations."""

from . import diagnostics
from .fit import fit_drm
from .results import Fit

__all__ = ["Fit", "diagnostics", "fit_drm"]
