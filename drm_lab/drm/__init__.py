"""The dynamic regression method (Moltchanov and Mikhalskii, 2008). Numbers in brackets are its equations."""

from .fit import fit_drm
from .results import Fit

__all__ = ["Fit", "fit_drm"]
