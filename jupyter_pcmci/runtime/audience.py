"""Whether a person sits in front of this notebook."""

import os
import sys


def in_notebook() -> bool:
    return "ipykernel" in sys.modules and _kernel() is not None


def in_export() -> bool:
    """Whether nbconvert or its like runs the notebook. They take no input; nor does Voilà, which has a reader."""
    if not in_notebook() or "VOILA_PREHEAT" in os.environ:
        return False
    return not getattr(_kernel(), "_allow_stdin", True)


def _kernel() -> object:
    from IPython.core.getipython import get_ipython

    return getattr(get_ipython(), "kernel", None)
