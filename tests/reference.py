"""tigramite, called as a black box with this package's arguments."""

import itertools

import numpy as np

_MISSING = 99999.0


def tigramite_pcmci(values, tau_max, *, pc_alpha, where=None, forbid=(), **options):
    """Its result, and each variable's conditions. `values` is an array, or a list of arrays to pool."""
    from tigramite.data_processing import DataFrame
    from tigramite.independence_tests.parcorr import ParCorr
    from tigramite.pcmci import PCMCI

    parts = values if isinstance(values, list) else [values]
    count = parts[0].shape[1]
    masks = None if where is None else {i: np.repeat(~where[:, None], count, 1) for i in range(len(parts))}
    frame = DataFrame(
        {i: np.nan_to_num(part, nan=_MISSING) for i, part in enumerate(parts)},
        mask=masks,
        missing_flag=_MISSING if any(np.isnan(part).any() for part in parts) else None,
        analysis_mode="multiple",
    )
    if forbid:
        options["link_assumptions"] = _allowed(count, options.get("tau_min", 0), tau_max, forbid)
    method = PCMCI(frame, ParCorr(mask_type=None if where is None else "y"))
    levels = [0.1, 0.2, 0.3, 0.4] if pc_alpha == "auto" else pc_alpha
    found = method.run_pcmci(tau_max=tau_max, pc_alpha=levels, **options)
    return found, [[(f"X{i}", -lag) for i, lag in method.all_parents[j]] for j in range(count)]


def _allowed(count, tau_min, tau_max, forbid):
    allowed = {j: {} for j in range(count)}
    for i, j, lag in itertools.product(range(count), range(count), range(tau_min, tau_max + 1)):
        orders = [(f"X{i}", f"X{j}")] if lag else [(f"X{i}", f"X{j}"), (f"X{j}", f"X{i}")]
        if (lag or i != j) and not any(pair in forbid or (*pair, lag) in forbid for pair in orders):
            allowed[j][i, -lag] = "-?>" if lag else "o?o"
    return allowed
