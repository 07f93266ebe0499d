"""What both views have: a slider that can play, and a key."""

from collections.abc import Iterable

import ipywidgets

from jupyter_pcmci.widgets.core.panel import SliderNames, Tree, tag
from jupyter_pcmci.widgets.core.view import box


class Player:
    def __init__(self, description: str, milliseconds: int) -> None:
        self.slider = ipywidgets.IntSlider(description=description, readout=False)
        self._play = ipywidgets.Play(interval=milliseconds, show_repeat=False, tooltip="Play")
        ipywidgets.link((self.slider, "value"), (self._play, "value"))
        self.box = box("pc-player", self._play, self.slider, SliderNames())

    def reset(self, last: int, value: int) -> None:
        self._play.playing = False
        self._play.max = self.slider.max = last
        self.slider.value = value


def key(marks: Iterable[tuple[str, str]]) -> Tree:
    """From pairs of a look in js/views/effects.css and its meaning."""
    return tag("p.pc-hint.pc-marks", [tag("span", tag("i", data_look=look), meaning) for look, meaning in marks])
