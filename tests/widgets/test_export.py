"""What nbconvert makes of a notebook with views."""

import nbformat
from nbclient import NotebookClient
from nbconvert import HTMLExporter

# A kernel of the package that no cache can hold, and a first run that outlasts the explorer's patience.
SETUP = """
import pathlib
import jupyter_pcmci as jp
from jupyter_pcmci.widgets import explorer

pathlib.Path("jupyter_pcmci_probe.py").write_text(
    "from jupyter_pcmci.runtime.jit import jit\\n@jit\\ndef double(x): return 2 * x"
)
from jupyter_pcmci_probe import double

assert double(21) == 42
explorer.PATIENCE_IN_SECONDS = 0
result = jp.pcmci(jp.datasets.toy(), 2)
"""
VIEWS = [
    "jp.explore(tau_max=2)",
    "jp.explore(tau_max=2, tab='Lags')",
    "jp.widgets.CausalGraph(result)",
    "jp.widgets.LagFunctions(result)",
]


def test_an_export_has_each_views_own_picture_and_nothing_else(tmp_path):
    notebook = nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, [SETUP, *VIEWS])])
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    assert [len(cell.outputs) for cell in notebook.cells] == [0] + [1] * len(VIEWS)
    pictures = [cell.outputs[0].data["image/png"].strip() for cell in notebook.cells[1:]]
    assert pictures[1] == pictures[3]
    assert pictures[0] != pictures[1] != pictures[2]
    page = HTMLExporter().from_notebook_node(notebook)[0]
    assert all(picture in page for picture in pictures)
