"""Lee and Carter's model of death rates, and its forecast."""

from .fit import LeeCarter, fit_lee_carter

__all__ = ["LeeCarter", "fit_lee_carter"]
