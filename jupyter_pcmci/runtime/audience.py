"""Whether a person sits in front of this notebook, and what their browser says of the cell."""

import os
import sys
from typing import Any


def in_notebook() -> bool:
    return "ipykernel" in sys.modules and _kernel() is not None


def in_export() -> bool:
    """Whether nbconvert or its like runs the notebook. They take no input; nor does Voilà, which has a reader."""
    if not in_notebook() or "VOILA_PREHEAT" in os.environ:
        return False
    return _kernel().get_parent("shell").get("content", {}).get("allow_stdin") is False


def cell_metadata() -> dict[str, Any]:
    """Of the cell that is running. JupyterLab sends it along with the code."""
    return dict(_kernel().get_parent("shell").get("metadata") or {}) if in_notebook() else {}


def _kernel() -> Any:
    from IPython.core.getipython import get_ipython

    return getattr(get_ipython(), "kernel", None)
