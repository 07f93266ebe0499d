import ast
import re
from pathlib import Path

import pytest

import jupyter_pcmci as jp
from jupyter_pcmci.independence.costly.tester import CostlyTest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", [*filter(examples, PAGES)], ids=lambda page: page.stem)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "example"}
    for example in examples(page):
        exec(compile(example, page.name, "exec"), namespace)


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CHANGELOG.md"], ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def test_the_reference_names_all_that_is_public():
    reference = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    owners = (jp.Result, jp.Model("X[t] = noise"), jp.ParCorr(), jp.GPDC(), jp.CMIknn(), jp.CMIsymb())
    members = [name for owner in owners for name in dir(owner) if not name.startswith("_")]
    # What the engine asks of a test is described in docs/architecture.md instead.
    members = {*members} - (
        {*dir(CostlyTest), *CostlyTest.__annotations__, "unconditional_statistic"} - {"shuffles", "signed"}
    )
    public = [*jp.__all__, *jp.baselines.__all__, *jp.widgets.__all__, *jp.datasets.__all__, *members]
    assert [name for name in public if not re.search(rf"([`.(]|, ){name}\b", reference)] == []


def test_editors_see_the_names_that_are_loaded_on_first_use():
    tree = ast.parse(Path(jp.__file__).read_text(encoding="utf-8"))
    (for_editors,) = (node for node in tree.body if isinstance(node, ast.If))
    seen = {}
    exec(compile(ast.Module(for_editors.body, []), "imports", "exec"), {}, seen)
    assert seen == {name: getattr(jp, name) for name in jp.__all__}


def test_the_changelog_and_the_citation_are_of_this_version():
    assert (
        re.search(r"^## (\d.*)", (ROOT / "CHANGELOG.md").read_text(encoding="utf-8"), re.MULTILINE)[1] == jp.__version__
    )
    assert f"\nversion: {jp.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
