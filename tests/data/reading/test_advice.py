"""What the reader offers has been tried, and the message says what it gives."""

import json
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

import jupyter_pcmci as jp
from jupyter_pcmci.data.convert import as_table

RNG = np.random.default_rng(0)
NOISE = pd.DataFrame(RNG.normal(size=(240, 2)).round(3), columns=["a", "b"])
SECONDS = pd.date_range("2020-02-01", periods=240, freq="s")
JITTERY = pd.Timestamp("2020-01-01") + pd.to_timedelta(30 * np.arange(239) + RNG.normal(0, 0.1, 239), unit="s")
RESENT = np.r_[0:220, 5:220:11]
TABLES = {
    "sensors with repeats": NOISE.assign(Series=np.repeat([*"wxyz"], 60), Time=[*SECONDS[:30].repeat(2)] * 4),
    "block stamps": NOISE.assign(Time=SECONDS[:15].repeat(16)),
    "prompts sent twice": NOISE.assign(
        ID=[f"P{i // 55}" for i in RESENT],
        Scheduled=SECONDS[RESENT % 55],
        Sent=SECONDS[np.r_[RESENT[:220] % 55, 60:80]].astype(str),
    ),
    "jitter": NOISE.assign(Time=JITTERY.insert(101, JITTERY[100] + pd.Timedelta("2s")).round("ms")),
    "words and units": NOISE.assign(land=np.repeat([*"pq"], 120), year=[*range(1900, 2020)] * 2, c=["X", *"123"] * 60),
    "a mistyped date": NOISE.assign(date=["2020-13-45", *SECONDS[1:].astype(str)]),
}


def refusal(data, **options):
    with pytest.raises(ValueError, match=r"jp.read") as caught:
        jp.read(data, **options)
    return str(caught.value)


@pytest.mark.parametrize("kind", TABLES)
def test_every_offer_runs_and_gives_the_size_that_it_names(kind):
    pattern = r"(jp\.read\(data, [^)]*\)) gives (?:(\d+) data sets, each of )?(\d+) series × (?:\d+ to )?(\d+) steps"
    offers = re.findall(pattern, message := refusal(TABLES[kind]))
    assert len(offers) == message.count("jp.read(data") > 0
    for code, *sizes in offers:
        sets, series, steps = (int(size or 0) for size in sizes)
        assert eval(code, {"jp": jp, "data": TABLES[kind]}).shape == (sets, steps, series)[not sets :]


@pytest.mark.parametrize(
    ("kind", "offered", "not_offered"),
    [
        ("sensors with repeats", "spread='Series', duplicates='mean'", "data, duplicates="),
        ("block stamps", "step='row') gives 2 series × 240 steps", "duplicates="),
        ("prompts sent twice", "by='ID', duplicates='mean'", "Sent"),
        ("jitter", "gives 2 series × 239 steps of 30 seconds, merged from 240 rows", "empty"),
        ("words and units", "by='land', missing=['X']", "time=False"),
    ],
)
def test_no_offer_destroys_the_data(kind, offered, not_offered):
    message = refusal(TABLES[kind])
    assert offered in message
    assert not_offered not in message


def test_an_offer_keeps_the_arguments_that_were_given():
    assert "jp.read(data, columns=['a'], step='row') gives 1 series" in refusal(TABLES["block stamps"], columns=["a"])


def test_a_table_that_goes_straight_to_a_run_gets_tried_advice_too():
    with pytest.raises(ValueError, match=r"step='row'. gives 2 series × 240 steps"):
        as_table(TABLES["block stamps"])


def test_stacked_records_without_a_label_are_not_offered_their_mean():
    with pytest.raises(ValueError, match=r"Most stamps come 4 times.*add a column") as caught:
        jp.read(NOISE.assign(Time=[*SECONDS[:60]] * 4))
    assert "duplicates=" not in str(caught.value)


def test_an_answer_that_fails_is_not_offered():
    table = NOISE.assign(Time=SECONDS[[0, *range(239)]], mood=["good", "bad"] * 120)
    message = refusal(table, categories=True)
    assert "duplicates='first'" in message
    assert "'mean'" not in message


def test_the_hour_that_comes_twice_in_autumn_is_named():
    stamps = pd.date_range("2021-10-25", periods=240, freq="h", tz="Europe/Berlin").tz_localize(None)
    assert "clocks may have gone back" in refusal(NOISE.set_axis(stamps))


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize("orient", ["records", "list", "split"])
def test_json_is_refused_as_json(read, orient, indent):
    with pytest.raises(ValueError, match=r"This is JSON.*read_json"):
        read(json.dumps(NOISE.to_dict(orient), indent=indent))


@pytest.mark.parametrize("first", ["PAR1", "GRIB_level", "[m]", "{x}"])
def test_a_name_does_not_pass_for_another_format(read, first):
    assert_array_equal(read(NOISE.rename(columns={"a": first}).to_csv(index=False)), NOISE)


@pytest.mark.parametrize("name", ["citation counts.csv", "license plates.tsv", "codebook use.csv"])
def test_a_zipped_table_may_have_any_name(tmp_path, name):
    with zipfile.ZipFile(tmp_path / "z.zip", "w") as archive:
        archive.writestr(name, NOISE.to_csv(index=False))
        archive.writestr("LICENSE.txt", "Free")
    assert_array_equal(jp.read(tmp_path / "z.zip"), NOISE)


def test_a_hidden_sheet_is_read_only_when_asked_for(tmp_path):
    book = openpyxl.Workbook()
    for page, rows in ((book.active, NOISE[:30]), (book.create_sheet("Data"), NOISE)):
        for row in [["a", "b"], *rows.to_numpy().tolist()]:
            page.append(row)
    book.active, book.worksheets[0].sheet_state = 1, "hidden"
    book.save(tmp_path / "book.xlsx")
    assert_array_equal(jp.read(tmp_path / "book.xlsx"), NOISE)
    assert_array_equal(jp.read(tmp_path / "book.xlsx", sheet=1), NOISE[:30])


def test_sparse_logicals_are_no_damage(tmp_path):
    events = NOISE[["a"]].to_numpy() > 1
    network, sparse = (scipy.sparse.csc_matrix(array) for array in (np.eye(240, dtype=bool), events))
    scipy.io.savemat(tmp_path / "m.mat", {"X": NOISE.to_numpy(), "A": network, "E": sparse})
    assert_array_equal(jp.read(tmp_path / "m.mat"), np.hstack([NOISE, events]))


def test_thousands_and_millions_may_be_letters(read):
    volumes = ["1.5K", "20.25M", "-", "730", "3B", "9.1k", "2.5 M", "0.5K"]
    data = read(NOISE[:8].assign(volume=volumes).to_csv(index=False))
    assert_allclose(data[:, 2], [1500, 20.25e6, np.nan, 730, 3e9, 9100, 2.5e6, 500])


def test_text_that_hardly_repeats_is_doubted_as_categories():
    with pytest.warns(jp.DataWarning, match=r"most of its cells differ"):
        jp.read(NOISE.assign(c=NOISE.a.astype(str) + " kWh"), columns=["a", "c"])


def test_a_value_beside_others_that_hardly_vary_is_no_mark():
    table = NOISE[:20].assign(access=[100.0] * 12 + [99.9] + [100.0] * 7)
    assert_array_equal(jp.read(table), table)


def test_too_few_waves_are_named_as_the_cause():
    with pytest.raises(ValueError, match=r"120 data sets have at most 2 steps each.*needs 3"):
        jp.pcmci(NOISE.to_numpy().reshape(120, 2, 2), 1)
    assert jp.pcmci(NOISE.to_numpy().reshape(80, 3, 2), 1).links(alpha=1).n.min() == 80
