"""`%pcmci` gives what the call with the same options gives."""

import pandas as pd
import pytest
from IPython.core.error import UsageError
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

import jupyter_pcmci as jp
from tests import naive

TABLE = pd.DataFrame(naive.linear_process(3, 100, 0), columns=["a", "b c", "d"])


@pytest.fixture
def magic(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shell = InteractiveShell(config=Config(HistoryManager={"enabled": False}), ipython_dir=str(tmp_path))
    shell.push({"table": TABLE})
    shell.run_line_magic("load_ext", "jupyter_pcmci")
    yield lambda line: shell.run_line_magic("pcmci", line)
    shell.cleanup()


@pytest.mark.parametrize("table", ["table", 'table[["a", "b c", "d"]]', "data.csv", '"it\'s  mine.csv"'])
def test_table_is_a_variable_an_expression_or_a_file(magic, table):
    for name in ("data.csv", "it's  mine.csv"):
        TABLE.to_csv(name, index=False)
    result = magic(f"{table} --tau-max 3 --tau-min=1 --pc-alpha 0.05 --alpha .5 --fdr --result")
    expected = jp.pcmci(TABLE, 3, tau_min=1, pc_alpha=0.05, alpha=0.5, fdr=True)
    pd.testing.assert_frame_equal(result.links(), expected.links())


def test_the_explorer_opens_unless_the_result_is_asked_for(magic, monkeypatch):
    monkeypatch.setitem(vars(jp), "explore", lambda data, **options: (data, options))
    data, options = magic("table --tau-max 5")
    assert data is TABLE
    assert options == {"tau_max": 5}
    assert magic("") == (None, {})


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("tabel", "tabel is neither a file nor a Python value"),
        ("absent.csv", "neither a file"),
        ("table --tau-max five", "invalid int value: 'five'"),
        ("table --lags 5", "unrecognized arguments: --lags"),
    ],
)
def test_mistake_is_named(magic, line, message):
    with pytest.raises(UsageError, match=message):
        magic(line)
