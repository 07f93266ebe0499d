"""The stepper as one HTML file, for slides and course sites. It holds the tests' outcomes, not the data."""

import html
import json

from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.figures.summary import heading
from jupyter_pcmci.figures.walk import Walk, walk
from jupyter_pcmci.widgets.core import assets

# Other targets and levels come along as long as the file stays within a few megabytes.
_MOST_STEPS = 12_000

_PAGE = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>PC1, test by test</title>
<style>
{styles}
body {{ max-width: 1100px; min-width: 720px; margin: 8px auto; padding: 0 12px; color-scheme: light dark; }}
h1 {{ margin: 0; font-size: 18px; }}
.pcmci .pc-area-side {{ grid-row: side-start / picture-end; }}
@media (prefers-color-scheme: dark) {{ :root {{ --jp-layout-color0: #111; --jp-ui-font-color0: #fff; }} }}
</style>
</head>
<body class="pcmci">
<main class="pc-stack">
<h1>PC1, test by test</h1>
<p class="pc-hint">{heading}</p>
<div class="pc-stepper"><div class="pc-contents"></div></div>
</main>
<script type="application/json" id="walks">{walks}</script>
<script type="module">
{script}
</script>
</body>
</html>
"""


def stepper_page(run: Run, shown: Walk) -> str:
    names, levels = run.samples.names, run.settings.pc_alpha
    room = max(_MOST_STEPS // (len(shown.queries) * len(levels)), 1)
    targets = range(len(names)) if len(names) <= room else [shown.script["target"]]
    walks = [walk(run, names[target], level).script for target in targets for level in levels]
    first = [(w["target"], w["pcAlpha"]) for w in walks].index((shown.script["target"], shown.script["pcAlpha"]))
    # Escaped so that no name can close the script element.
    data = json.dumps({"walks": walks, "first": first}, separators=(",", ":")).replace("<", "\\u003c")
    return _PAGE.format(
        styles=assets.styles(), heading=html.escape(heading(run)), walks=data, script=assets.script("stepper_page.js")
    )
