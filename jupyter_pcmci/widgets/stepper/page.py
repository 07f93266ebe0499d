"""A view as one HTML file, for slides and course sites. It holds the data only if it is given scatter plots."""

import base64
import gzip
import html
import json

import numpy as np

from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.figures.drawing.scene import FONT_SIZE, LINE_WIDTHS, Scene
from jupyter_pcmci.figures.summary import heading
from jupyter_pcmci.runtime.arrays import FloatArray
from jupyter_pcmci.widgets.core import assets
from jupyter_pcmci.widgets.core.panel import Tree, tag

_SCRIPTS = {"stepper": "steppers/page.js", "inspector": "boards/inspector_page.js"}
_PAGE = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>{title}</title>
<style>
{styles}
:root {{ color-scheme: light dark; }}
body.pcmci {{ max-width: 84em; margin: 0.6em auto; padding: 0 1em; font-size: max(13px, min(100vw / 78, 100vh / 54)); }}
main {{ container: view / inline-size; }}
h1 {{ margin: 0; font-size: 1.4em; }}
@media (prefers-color-scheme: dark) {{ :root {{ --jp-layout-color0: #111; --jp-ui-font-color0: #fff; }} }}
</style>
</head>
<body class="pcmci">
<main class="pc-stack">
<h1>{title}</h1>
<p class="pc-hint">{heading}</p>
<div class="pc-{layout}"><div class="pc-contents"></div></div>
</main>
<script type="application/gzip" id="record">{record}</script>
<script type="module">
{script}
</script>
</body>
</html>
"""


def offline_page(title: str, run: Run, layout: str, record: dict[str, object]) -> str:
    """`layout` is "stepper" or "inspector". In base64, no name in `record` can close its script element."""
    packed = gzip.compress(json.dumps(record, separators=(",", ":")).encode(), compresslevel=6, mtime=0)
    return _PAGE.format(
        title=title,
        styles=assets.styles(),
        heading=html.escape(heading(run)),
        layout=layout,
        record=base64.b64encode(packed).decode(),
        script=assets.script(_SCRIPTS[layout]),
    )


def scene_tree(scene: Scene) -> Tree:
    """The shapes, lines and texts of a scene as SVG, since a page has no bqplot."""
    shapes = [tag("path", d=_path(shape.points), style=f"fill:{shape.colour}") for shape in scene.shapes]
    lines = [
        tag(
            f"path.pc-line.pc-{style}",
            d=_path(points, dots=style == "cloud"),
            style=f"stroke:{colour};stroke-width:{LINE_WIDTHS[style]}",
        )
        for (style, colour), points in sorted(scene.merged_lines().items())  # the cloud first, and so lowest
    ]
    texts = [
        tag(
            f"text.pc-text-{text.style}",
            text.text,
            transform=f"translate({text.x:.1f} {text.y:.1f})" + " rotate(-90)" * (text.style == "upright"),
        )
        for text in scene.texts
    ]
    box = f"0 0 {scene.width:g} {scene.height:g}"
    return tag("svg.pc-figure.pc-area-picture", shapes, lines, texts, viewBox=box, font_size=FONT_SIZE)


def _path(points: FloatArray, dots: bool = False) -> str:
    lifted = np.isnan(points[:, 1])
    starts = np.concatenate([[True], lifted[:-1]])[~lifted].tolist()
    if dots:
        return "".join(f"M{x:.0f} {y:.0f}h0" for x, y in points[~lifted].tolist())
    pairs = zip(starts, points[~lifted].tolist(), strict=True)
    return "".join(f"{'M' if start else 'L'}{x:.1f} {y:.1f}" for start, (x, y) in pairs)
