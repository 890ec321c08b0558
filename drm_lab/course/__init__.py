"""What the lessons use. Importing it makes every Altair chart in the notebook show without a network."""

from ..widgets.controls import choice, slider, steps, tick
from .display import explore, show
from .exercises import check

__all__ = ["check", "choice", "explore", "show", "slider", "steps", "tick"]
