"""The views of a result. Each stands alone; `jp.explore` composes them."""

from jupyter_pcmci.widgets.effects import Effects, OverTime
from jupyter_pcmci.widgets.graph import CausalGraph
from jupyter_pcmci.widgets.inspector import MCIInspector
from jupyter_pcmci.widgets.lag_functions import LagFunctions
from jupyter_pcmci.widgets.sandbox import Sandbox
from jupyter_pcmci.widgets.stepper import PC1Stepper, PlusStepper

__all__ = ["CausalGraph", "Effects", "LagFunctions", "MCIInspector", "OverTime", "PC1Stepper", "PlusStepper", "Sandbox"]


def __dir__() -> list[str]:
    """Tab completion offers only what is public."""
    return __all__
