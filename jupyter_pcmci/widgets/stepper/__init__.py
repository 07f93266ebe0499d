"""The steppers: PC1, and what PCMCI+ does after it."""

from jupyter_pcmci.widgets.stepper.pc1 import PC1Stepper
from jupyter_pcmci.widgets.stepper.plus import PlusStepper

__all__ = ["PC1Stepper", "PlusStepper"]
