"""Lee and Carter's model of death rates, and its forecast."""

from .fit import FEW, LeeCarter, fit_lee_carter

__all__ = ["FEW", "LeeCarter", "fit_lee_carter"]
