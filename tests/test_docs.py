"""The examples and the docs' code run as they are written, and what the docs point to exists."""

import re
import runpy

import pytest

import fjsp_agents
import fjsp_gym
from tests.shops import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
PAPER_DOI = "10.1109/TETCI.2022.3145706"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "script",
    sorted(set((ROOT / "examples").glob("*.py")) - {ROOT / "examples/random_search.py"}),
    ids=lambda path: path.stem,
)
def test_an_example_runs_and_prints(script, capsys):
    runpy.run_path(str(script))
    assert capsys.readouterr().out


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda path: path.stem)
def test_a_pages_code_runs_and_prints(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(compile("\n".join(blocks(page, "python")), str(page), "exec"), {"__name__": "page"})
    assert capsys.readouterr().out


def test_the_instance_in_the_docs_loads(tmp_path):
    (tmp_path / "shop.json").write_text(blocks(ROOT / "docs/reference/formats.md", "json")[0])
    assert fjsp_gym.load_instance(tmp_path / "shop.json").jobs[0].name == "gear"


def anchors(page):
    """As GitHub makes them. The site's build checks its own."""
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.stem)
def test_links_work_in_the_repository(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.stem)
def test_a_page_introduces_the_paper_before_it_refers_to_it(page):
    before_the_doi = page.read_text(encoding="utf-8").split(PAPER_DOI)[0]
    assert not re.search(r'(?<!")\bthe\s+paper\b', before_the_doi, re.IGNORECASE)


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.stem)
def test_named_files_exist(page):
    text = page.read_text(encoding="utf-8")
    paths = re.findall(r"[` ]((?:agents|configs|docs|examples|fjsp_gym|scripts|tests)/[\w/.-]*)", text)
    assert [path for path in paths if not (ROOT / path).exists()] == []
    sources = [
        path.as_posix()
        for part in ("fjsp_gym", "agents", "scripts", "tests", "examples")
        for path in (ROOT / part).rglob("*.py")
    ]
    assert [
        name for name in re.findall(r"`([\w/]+\.py)`", text) if not any(s.endswith(f"/{name}") for s in sources)
    ] == []


def test_every_public_name_feature_and_action_is_documented():
    api, environment = (
        (ROOT / "docs/reference" / name).read_text(encoding="utf-8") for name in ("api.md", "environment.md")
    )
    assert [name for name in fjsp_gym.__all__ + fjsp_agents.__all__ if f"`{name}" not in api] == []
    for page, names in {
        "dispatch-environment.md": fjsp_gym.DISPATCH_FEATURE_NAMES,
        "graphs.md": fjsp_gym.NODE_FEATURE_NAMES + fjsp_gym.EDGE_FEATURE_NAMES,
    }.items():
        text = (ROOT / "docs/reference" / page).read_text(encoding="utf-8")
        assert [name for name in names if f"`{name}`" not in text] == []
    assert [name for name in fjsp_gym.FEATURE_NAMES + fjsp_gym.ACTION_NAMES if f"`{name}`" not in environment] == []
