"""The explorer runs any of its methods, and what it shows and writes follows."""

import pandas as pd
import pytest

import jupyter_pcmci as jp
from jupyter_pcmci.widgets.core.recipe import ADJUSTABLE


def switch(explorer, method):
    explorer._selection.publish(recipe=explorer._selection.recipe.with_method(ADJUSTABLE[method]))
    assert explorer._failure is None


def assert_shows(explorer, expected):
    exec(explorer.code, namespace := {})
    selection = explorer._selection
    pd.testing.assert_frame_equal(explorer.result.links(selection.alpha, selection.fdr), expected.links())
    pd.testing.assert_frame_equal(namespace["result"].links(), expected.links())


def test_options_that_pcmci_plus_lacks_come_back_with_pcmci():
    data, own = jp.datasets.us_macro(), {"alpha": 0.1, "fdr": True, "targets": ["GDP"], "pc_alpha": "auto"}
    explorer = jp.explore(data, 2, max_conds_px=1, background=False, **own)
    switch(explorer, "pcmci_plus")
    assert (explorer._selection.alpha, explorer._selection.fdr) == (0.01, False)
    assert_shows(explorer, jp.pcmci_plus(data, 2, max_conds_px=1))
    switch(explorer, "pcmci")
    assert_shows(explorer, jp.pcmci(data, 2, max_conds_px=1, **own))


@pytest.mark.parametrize("pc_alpha", [0.2, [0.1, 0.2, 0.3, 0.4]])
def test_a_result_of_pcmci_plus_opens_at_its_own_level(pc_alpha):
    result = jp.pcmci_plus(jp.datasets.us_macro(), 2, pc_alpha=pc_alpha, colliders="conservative")
    assert_shows(jp.explore(result), result)


def test_a_same_step_assumption_keeps_its_meaning():
    data, pair = jp.datasets.us_macro(), [("GDP", "Investment", 0), ("Investment", "GDP", 0)]
    explorer = jp.explore(data, 1, forbid=pair[:1], background=False)
    switch(explorer, "pcmci_plus")
    assert_shows(explorer, jp.pcmci_plus(data, 1, forbid=pair))
    explorer = jp.explore(data, 1, method="pcmci_plus", forbid=pair[:1], require=pair[1:], background=False)
    switch(explorer, "pcmci")
    assert_shows(explorer, jp.pcmci(data, 1))


def test_an_unticked_variable_is_no_longer_a_target():
    explorer = jp.explore(jp.datasets.us_macro(), 1, targets=["GDP", "Inflation"], background=False)
    explorer._selection.publish(recipe=explorer._selection.recipe.dropping(["GDP"]))
    assert set(explorer.result.links()["target"]) == {"Inflation"}


def test_an_option_of_the_other_method_is_refused():
    with pytest.raises(TypeError, match="pcmci_plus takes no fdr="):
        jp.explore(method="pcmci_plus", fdr=True)


def test_sparse_granger_keeps_what_it_can_take_and_gives_the_rest_back():
    data, shared = jp.datasets.us_macro(), {"alpha": 0.1, "forbid": [("GDP", "Inflation")]}
    explorer = jp.explore(data, 2, test="robust", pc_alpha=0.3, background=False, **shared)
    switch(explorer, "granger")
    assert_shows(explorer, jp.granger(data, 2, **shared))
    explorer._selection.publish(recipe=explorer._selection.recipe.with_options(weights=False))
    assert_shows(explorer, jp.granger(data, 2, weights=False, **shared))
    switch(explorer, "pcmci")
    assert_shows(explorer, jp.pcmci(data, 2, test="robust", pc_alpha=0.3, **shared))


def test_a_result_of_sparse_granger_opens_in_every_tab_and_is_reported(tmp_path):
    result = jp.granger(jp.datasets.us_macro(), curves=False, targets=["GDP", "Investment"])
    explorer = jp.explore(result, background=False)
    assert_shows(explorer, result)
    for name in ("MCI", "PC1", "Checks", "Effects", "Over time", "Lags", "Data"):
        explorer._selection.publish(tab=name)
        assert name in explorer._views
    for name in ("MCI", "PC1"):
        explorer._views[name].save_html(tmp_path / "page.html", include_data=True)
    explorer.save_report(tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text()
    assert "Econometrica 37" in report
    assert "curves=False, weights=True" in report
