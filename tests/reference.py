"""tigramite, called as a black box with this package's arguments."""

import itertools

import numpy as np

_MISSING = 99999.0


def _method(values, where):
    """`values` is an array, or a list of arrays to pool."""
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
    return PCMCI(frame, ParCorr(mask_type=None if where is None else "y")), count


def tigramite_pcmci_plus(values, tau_max, *, where=None, forbid=(), require=(), colliders="majority", **options):
    method, count = _method(values, where)
    if forbid or require:
        links = options["link_assumptions"] = _allowed(count, 0, tau_max, ())
        for source, target, *lags in forbid:
            i, j = int(source[1:]), int(target[1:])
            for lag in lags or range(tau_max + 1):
                if lag:
                    del links[j][i, -lag]
                elif links[j][i, 0] == "o?o":
                    links[j][i, 0], links[i][j, 0] = "<?-", "-?>"
                else:
                    del links[j][i, 0], links[i][j, 0]
        for source, target, lag in require:
            i, j = int(source[1:]), int(target[1:])
            links[j][i, -lag] = "-->"
            if lag == 0:
                links[i][j, 0] = "<--"
    return method.run_pcmciplus(tau_max=tau_max, contemp_collider_rule=colliders, **options)


def tigramite_pcmci(values, tau_max, *, pc_alpha, where=None, forbid=(), **options):
    """Its result, and each variable's conditions."""
    method, count = _method(values, where)
    if forbid:
        options["link_assumptions"] = _allowed(count, options.get("tau_min", 0), tau_max, forbid)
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
