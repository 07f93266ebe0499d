"""How much, and since when."""

from jupyter_pcmci.widgets.effects.over_time import OverTime
from jupyter_pcmci.widgets.effects.push import Effects

__all__ = ["Effects", "OverTime"]
