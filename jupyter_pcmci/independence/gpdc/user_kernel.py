"""GPDC with a scikit-learn kernel: fitting it, and writing it down without pickle."""

import numbers
import threading
import warnings
from typing import Any

import numpy as np
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

from jupyter_pcmci.independence.gpdc.regression import ProcessFit
from jupyter_pcmci.runtime.arrays import FloatArray
from jupyter_pcmci.runtime.memory import require_memory

# scikit-learn checks its input inside `warnings.catch_warnings`, where threads that overlap leave its filters behind.
_in_scikit_learn = threading.RLock()


class _Process(GaussianProcessRegressor):  # type: ignore[misc]
    """Lets other threads in while it computes a likelihood, which is most of a fit."""

    def fit(self, *arguments: Any) -> Any:
        self._filters = warnings.filters
        return super().fit(*arguments)

    def log_marginal_likelihood(self, *arguments: Any, **options: Any) -> Any:
        if warnings.filters is not self._filters:  # some versions optimise inside `catch_warnings` too
            return super().log_marginal_likelihood(*arguments, **options)
        _in_scikit_learn.release()
        try:
            return super().log_marginal_likelihood(*arguments, **options)
        finally:
            _in_scikit_learn.acquire()


class NotSaved:
    """Stands in for a kernel of the user's own class in a loaded result."""

    def __init__(self, text: str) -> None:
        self.text = text

    def __repr__(self) -> str:
        return self.text


def checked(kernel: Any) -> Any:
    if not isinstance(kernel, kernels.Kernel | NotSaved):
        raise ValueError(
            f"kernel={kernel!r} is not a scikit-learn kernel. Use one from sklearn.gaussian_process.kernels, "
            "such as Matern() + WhiteKernel(), or None."
        )
    return kernel


def fit(kernel: Any, z: FloatArray, values: FloatArray) -> ProcessFit:
    if isinstance(kernel, NotSaved):
        raise ValueError(
            f"This result was loaded from a file, which holds the outcomes but not the code of the kernel {kernel}, "
            "so nothing new can be fitted. Run jp.pcmci again with test=jp.GPDC(kernel)."
        )
    remedy = "Leave out kernel=: the built-in one has a low-rank form for long series."
    require_memory(8.0 * len(z) ** 2 * (6 + 3 * kernel.n_dims), f"A Gaussian process on {len(z):,} rows", remedy)
    # Without a noise term the process goes through every point, and its residuals are rounding errors.
    if np.allclose(kernel.diag(z[:1]), kernel(z[:1], z[:1])[0], rtol=1e-12, atol=0):
        raise ValueError(f"The kernel {kernel} leaves no room for noise. Add + WhiteKernel() to it.")
    with _in_scikit_learn:
        process = _Process(kernel, alpha=0.0).fit(z, values)
        return ProcessFit(values - process.predict(z), float(process.log_marginal_likelihood_value_))


def described(kernel: Any) -> Any:
    """The kernel as JSON values; only its text, if it holds code that is not scikit-learn's."""
    try:
        return _as_json(kernel)
    except TypeError:
        return repr(kernel)


def _as_json(value: Any) -> Any:
    name = type(value).__name__
    if isinstance(value, kernels.Kernel) and type(value) is getattr(kernels, name, None):
        return {name: {key: _as_json(part) for key, part in value.get_params(deep=False).items()}}
    if isinstance(value, list | tuple | np.ndarray):
        return [_as_json(part) for part in value]
    if isinstance(value, numbers.Real):
        return float(value)
    if value is None or isinstance(value, str):
        return value
    raise TypeError(f"{name} cannot be written as JSON")


def rebuilt(description: Any) -> Any:
    return NotSaved(description) if isinstance(description, str) else _from_json(description)


def _from_json(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    ((name, parts),) = value.items()
    kind = getattr(kernels, name, None)
    if not (isinstance(kind, type) and issubclass(kind, kernels.Kernel)):
        raise ValueError(f"scikit-learn has no kernel {name!r}")
    return kind(**{key: _from_json(part) for key, part in parts.items()})
