"""How much, and since when."""

from jupyter_pcmci.widgets.effects.impulse_response import Effects
from jupyter_pcmci.widgets.effects.over_time import OverTime

__all__ = ["Effects", "OverTime"]
