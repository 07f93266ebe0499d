"""The artificial variables of the paper's motivating example."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import xarray as xr

from jupyter_pcmci.data.convert import DataLike, as_table
from jupyter_pcmci.data.labelled import as_xarray
from jupyter_pcmci.models.model import Model, simulator_of, system_of
from jupyter_pcmci.runtime.errors import flag, listing, position_of, whole_number

_W = """
W1[t] = 0.1*W1[t-1]
W2[t] = 0.1*W2[t-1] + 0.15*W1[t-2]
W3[t] = 0.5*W3[t-1]
W4[t] = 0.5*W4[t-1] + 0.15*W3[t-2]
W5[t] = 0.9*W5[t-1]
W6[t] = 0.9*W6[t-1] + 0.15*W5[t-2]
"""


def with_z_and_w(data: DataLike, driver: str | None = None, *, w: bool = True, seed: int = 0) -> xr.DataArray:
    """The data with Z[t] = 2*driver[t-1] + noise, and with `w` six variables linked only among themselves.

    None of them affects the data, yet they cost FullCI its power. The driver is by default the first column,
    and counts in its own units. Z is missing in the first row, and after each gap in the driver.
    """
    table = as_table(data)
    column = 0 if driver is None else position_of(driver, table.names)
    others = Model("Z[t] = noise" + (_W if flag("w", w) else ""))
    if taken := [name for name in others.names if name in table.names]:
        raise ValueError(f"The data has {listing(taken)} already. Rename your own first.")
    # Its own stream: a series simulated with the same seed must not share its noise with Z.
    rng = np.random.default_rng([whole_number("seed", seed), 1])
    added = np.stack([simulator_of(others).draw(table.length, rng) for _ in table.values])
    added[:, 1:, 0] += 2 * table.values[:, :-1, column]
    added[:, 0, 0] = np.nan
    truth = _extended(table.attrs.get("model"), table.names[column], others)
    return as_xarray(table.without_model().beside(added, others.names)).assign_attrs({"model": truth} if truth else {})


def _extended(text: str | None, driver: str, others: Model) -> str | None:
    """The data's true model with the new variables, if it has one that can express them."""
    try:
        system = system_of(Model(text or ""))
    except ValueError:  # other data may carry a "model" too, such as a climate model's name
        return None
    as_modelled = driver in system.equations and system.subsample == 1 and not system.measurement_noise[driver]
    if not as_modelled or any(name in system.equations for name in others.names):
        return None
    both = Model(replace(system, equations={**system.equations, **system_of(others).equations}))
    return str(both.with_link(driver, "Z", 1, 2.0))
