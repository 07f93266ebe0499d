"""Whether a person sits in front of this notebook."""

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


def _kernel() -> Any:
    from IPython.core.getipython import get_ipython

    return getattr(get_ipython(), "kernel", None)
