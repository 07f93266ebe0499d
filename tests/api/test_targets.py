"""targets= leaves out tests, and changes none."""

import numpy as np
import pandas as pd
import pytest

import jupyter_pcmci as jp
from tests.naive import same_step_process

VALUES = same_step_process(5, 300, 0)


@pytest.mark.parametrize("targets", ["X0", ["X3", "X1"]])
def test_links_into_the_targets_are_those_of_the_whole_run(targets, tmp_path):
    whole, part, chosen = jp.pcmci(VALUES, 2), jp.pcmci(VALUES, 2, targets=targets), np.atleast_1d(targets)
    np.testing.assert_allclose(part.p_value.sel(target=chosen), whole.p_value.sel(target=chosen), 1e-9)
    assert part.p_value.drop_sel(target=chosen).sel(lag=[1, 2]).isnull().all()
    everything = part.links(alpha=1)
    assert set(everything["target"]) == set(chosen)
    assert len(everything.query("lag == 0")) == {1: 4, 2: 7}[len(chosen)]
    part.save(tmp_path / "part.nc")
    pd.testing.assert_frame_equal(jp.load(tmp_path / "part.nc").links(), part.links())


@pytest.mark.parametrize(("targets", "message"), [([], "is empty"), (["X9"], "no variable 'X9'")])
def test_targets_must_name_variables(targets, message):
    with pytest.raises(ValueError, match=message):
        jp.pcmci(VALUES, 2, targets=targets)
