import io

import numpy as np
import pytest
from matplotlib.image import imread

from jupyter_pcmci.figures.drawing import arrows
from jupyter_pcmci.figures.drawing.render import scene_bytes
from jupyter_pcmci.figures.drawing.scene import Box, Scene, Shape


def ink(scene, zoom):
    return 1 - imread(io.BytesIO(scene_bytes(scene, "png", zoom)))[:, :, 0]


@pytest.mark.parametrize("zoom", [0.75, 1, 1.5])
@pytest.mark.parametrize("upright", [False, True])
def test_a_thin_shaft_keeps_its_width_wherever_it_falls_between_pixels(zoom, upright):
    scene = Scene(240, 240)
    for place in 10 + 10.05 * np.arange(20):
        curve = np.linspace((10, place), (230, place), 17)
        scene.shapes.append(Shape(arrows.ribbon(curve[:, ::-1] if upright else curve, 0.9, head=True), "#000000"))
    picture = ink(scene, zoom)
    across = (picture.T if upright else picture)[:, round(100 * zoom)]
    widths = [across[round((5 + 10 * i) * zoom) : round((15 + 10 * i) * zoom)].sum() / zoom for i in range(20)]
    assert widths == pytest.approx([0.9] * 20, abs=0.05)


def test_patches_side_by_side_have_no_seams():
    scene = Scene(140, 20)
    scene.shapes += [Shape(Box(10 + 5.7 * i, 5, 5.7, 9).outline(), "#000000") for i in range(21)]
    assert ink(scene, 1)[10, 11:128].min() == 1
