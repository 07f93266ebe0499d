"""Mystery data, its marking, and the teacher's command."""

import zipfile

import pandas as pd
import pytest

import jupyter_pcmci as jp
from jupyter_pcmci.course.answers import read_answer
from jupyter_pcmci.course.command import main


def true_links(mystery):
    return [tuple(link) for link in mystery.reveal().links().query("source != target").values[:, :3].tolist()]


def firm(result):
    return result.pairs().query("evidence == 'firm'")


def test_each_seed_has_its_own_system_and_the_data_does_not_give_it_away():
    assert len({jp.Mystery(f"student {number}").reveal() for number in range(60)}) == 60
    assert jp.Mystery(3, "hard").data.identical(jp.Mystery(3, "hard").data)
    assert jp.Mystery(3, "hard").data.attrs == {}


def test_easy_mysteries_have_no_trap_and_hard_ones_have_each():
    def traps(difficulty):
        return {jp.Mystery(seed, difficulty).score([]).trap for seed in range(30)}

    assert traps("easy") == {"There was no trap."}
    assert all(any(word in trap for trap in traps("hard")) for word in ("trend", "within the", "hidden", "Faulty"))
    assert "There was no trap." in traps("medium") - traps("hard")


def test_the_score_counts_whole_half_false_and_missed_links():
    mystery = jp.Mystery(1)
    first, second, third = true = true_links(mystery)
    assert mystery.score([*true, ("A", "A", 1), first]).score == 100
    assert mystery.score([]).score == 0
    marks = mystery.score([first, (*second[:2], 9), (first[1], first[0], 1)])
    assert [each.verdict for each in marks.marks] == ["right", "wrong lag", "false", "missed"]
    assert marks.score == round(100 * 1.5 / 4)
    assert f"other way round: {first[0]} drives {first[1]}" in repr(marks)
    assert f"{third[0]} changes {third[1]} by" in repr(marks)


def test_a_false_link_is_traced_to_its_chain_or_its_common_driver():
    seen = set()
    for mystery in map(jp.Mystery, range(20)):
        pairs = {link[:2] for link in true_links(mystery)}
        for (a, b), (c, d) in ((one, other) for one in pairs for other in pairs if one != other):
            if b == c and (a, d) not in pairs:
                seen.add("chain")
                assert f"the chain {a} → " in mystery.score([(a, d, 1)]).marks[0].reason
            if a == c and not any(b == source or d == source for source, _ in pairs):
                seen.add("driver")
                assert a in mystery.score([(b, d, 1)]).marks[0].reason.partition("driven by")[2]
    assert seen == {"chain", "driver"}


@pytest.mark.parametrize(
    ("trap", "remedy"),
    [
        ("trend", lambda data: jp.pcmci(jp.prepare(data, detrend=True), 3)),
        ("same-step link", lambda data: jp.pcmci_plus(data, 3)),
        ("hidden driver", lambda data: jp.pcmci_plus(data, 3)),
        ("outliers", lambda data: jp.pcmci(data, 3, test="robust")),
    ],
)
def test_each_trap_costs_points_that_its_remedy_wins_back(trap, remedy):
    mysteries = [jp.Mystery(seed, "medium", trap) for seed in range(15)]
    naive = sum(each.score(firm(jp.pcmci(each.data, 3))).score for each in mysteries)
    careful = sum(each.score(firm(remedy(each.data))).score for each in mysteries)
    assert careful > naive


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ([("A", "Q", 1)], "no variable 'Q'"),
        ([("A", "B")], "not a link"),
        ([("A", "B", 1.5)], "not a link"),
        ("A -> B", "not a link"),
        ("B->C 1, A->C 2, A->D", "'A->D' is not a link"),
        ("A - B 2", "not a link"),
        ("A <- B 2", "not a link"),
        ("A -> B 1, 2", "not a link"),
        ("A(t-1) -> B 2", "not a link"),
        ("A(t-2) -> B(t-1)", "not a link"),
        ("A(t+1) -> B", "not a link"),
        ("not A -> B 2", "not a link"),
        ("A -> B -> C 2", "not a link"),
        ("lost.csv", "No such file"),
        (3, "a list of"),
    ],
)
def test_an_answer_that_cannot_be_read_says_why(answer, message):
    with pytest.raises(ValueError, match=message):
        jp.Mystery(0).score(answer)


@pytest.mark.parametrize(
    "answer",
    [
        "C -> B 2, A -> D 1",
        "c → b, lag 2 and a to d after 1 step.",
        "C(t−2) → B(t)\nA[t-1] -> D",
        "C B 2; A,D,-1",
        '[("C", "B", 2), ("A", "D", 1)]',
        [("c", "b", "2"), "A->D (lag=1)"],
        pd.DataFrame({"Lag": [2.0, 1.0], "Target": ["B", "D"], "Source": ["C", "A"]}),
    ],
)
def test_links_may_be_written_in_any_usual_way(answer):
    assert read_answer(answer, "ABCD") == ([("C", "B", 2, True), ("A", "D", 1, True)], [])


@pytest.mark.parametrize(
    "text",
    [
        "C,B,2\nA,D,1",
        "Cause,Effect,Lag\nC,B,2\nA,D,1",
        "Effect,Cause,Lag\nB,C,2\nD,A,1",
        'source,target,lag\n"C,B,2",,\n("A", "D", 1)',
        "source,target,lag\nC -> B, lag 2\nA D 1",
        ",lag,source,target,strength\n0,2,C,B,0.3\n1,1,A,D,0.2",
    ],
)
def test_a_file_of_links_may_be_laid_out_in_any_usual_way(text, tmp_path):
    (tmp_path / "a.csv").write_text(text)
    assert read_answer(tmp_path / "a.csv", "ABCD") == ([("C", "B", 2, True), ("A", "D", 1, True)], [])


def test_a_link_of_unknown_direction_earns_half_and_costs_nothing_where_a_driver_is_hidden():
    direct, hidden, plain = (jp.Mystery(0, "easy", trap) for trap in ("same-step link", "hidden driver", "none"))
    ((source, target, _),) = set(true_links(direct)) - set(lagged := true_links(plain))
    for claim in (f"{source} -- {target}", f"{target} — {source}"):
        scores = [each.score([*lagged, claim]).score for each in (direct, hidden, plain)]
        assert scores == [round(100 * 3.5 / 4), 100, 75]
    assert hidden.score([*lagged, (source, target, 0)]).score == 75
    conflict = pd.DataFrame([(source, target, 0, "conflict")], columns=["source", "target", "lag", "direction"])
    assert direct.score(conflict).marks[0].verdict == "no direction"
    assert direct.score(jp.pcmci(direct.data, 2).pairs().query("lag == 0").head(1)).marks[0].verdict == "no direction"


def test_a_class_is_handed_its_data_and_marked_into_one_table(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = ["First Student", "=Second", "第三/../x", "Fourth", "Fifth"]
    (tmp_path / "class.txt").write_text("\n".join(names), encoding="utf-8-sig")
    main(["hand-out", "class.txt", "out", "--secret", "s"])
    assert len(list(tmp_path.glob("out/*"))) == 11
    mystery = jp.Mystery("s/First Student", "medium")
    assert (jp.read(next(tmp_path.glob("out/First*-data.csv"))).values == mystery.data.values).all()

    first, second, third = (next(tmp_path.glob(f"out/{start}*-answer.csv")) for start in ("First", "_Second", "第三"))
    lines = ["Source;Target;Lag", *(f"{a.lower()}; {b};{lag}" for a, b, lag in true_links(mystery)), ";;"]
    first.write_text("\r\n".join(lines), encoding="utf-16")
    first.rename(first.with_name(f"upload_17_{first.name}"))
    second.write_text("source,target,lag\nA,Q,1\n")
    third.unlink()
    fifth = next(tmp_path.glob("out/Fifth*-answer.csv"))
    rows = [*true_links(jp.Mystery("s/Fifth", "medium")), ("A", "B", None)]
    pd.DataFrame(rows).to_excel(fifth.with_suffix(".xlsx"), header=False, index=False)
    fifth.unlink()
    (tmp_path / "marks.csv").write_text("corrected")
    (tmp_path / "out" / "essay.txt").write_text("…")
    main(["mark", "class.txt", "out", "--secret", "s"])
    assert (tmp_path / "marks.csv").read_text() == "corrected"
    table = pd.read_csv("marks-2.csv")
    assert table["student"].tolist() == [names[0], "'=Second", *names[2:], "? essay.txt"]
    assert table["score"].fillna(-1).tolist() == [100, -1, -1, -1, 100, -1]
    assert "no variable 'Q'" in table["remarks"][1]
    assert table["remarks"][2] == "No answer."
    assert "Fifth: 100 (reference" in capsys.readouterr().out
    assert table["remarks"][4].startswith("Not read: 'A, B, ' is not a link")
    assert mystery.score(table["true links"][0]).score == 100
    assert table["reference"][:5].between(50, 100).all()

    for other in (["--secret", "another"], ["--secret", "s", "--difficulty", "hard"]):
        with pytest.raises(SystemExit):
            main(["mark", "class.txt", "out", *other])
        assert "Use the secret" in capsys.readouterr().err


@pytest.mark.parametrize("trap", ["trend", "outliers"])
def test_the_reference_score_is_that_of_pcmci_plus_after_the_remedy(trap, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "class.txt").write_text("One")
    for action in ("hand-out", "mark"):
        main([action, "class.txt", "out", "--secret", "s", "--trap", trap])
    mystery = jp.Mystery("s/One", "medium", trap)
    data, test = (
        (jp.prepare(mystery.data, detrend="linear"), "parcorr") if trap == "trend" else (mystery.data, "robust")
    )
    assert pd.read_csv("marks.csv")["reference"].item() == mystery.score(firm(jp.pcmci_plus(data, 3, test=test))).score


def test_a_damaged_workbook_costs_only_its_own_mark(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "class.txt").write_text("Ann\nBob\n")
    main(["hand-out", "class.txt", "out", "--secret", "s"])
    ann, bob = sorted((tmp_path / "out").glob("*-answer.csv"))
    ann.write_text("A,B,1\n")
    with zipfile.ZipFile(bob, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
    damaged = bytearray(bob.read_bytes())
    damaged[30 + len("[Content_Types].xml")] = 0xFF
    bob.write_bytes(damaged)
    main(["mark", "class.txt", "out", "--secret", "s"])
    marks = pd.read_csv("marks.csv", index_col="student")
    assert marks.score.isna().to_dict() == {"Ann": False, "Bob": True}
    assert "nor an intact .xlsx" in marks.remarks["Bob"]
