"""The examples and the docs' code run as they are written, and what the docs point to exists."""

import re
import runpy

import pytest

import fjsp_agents
import fjsp_gym
from tests.shops import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
PAPER_DOI = "10.1109/TETCI.2022.3145706"
PAGES_THAT_CITE_THE_PAPER = [ROOT / "README.md", ROOT / "docs/reference/paper.md"]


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


def test_every_picture_is_shown_with_alt_text():
    shown = set()
    for page in PAGES:
        for alt_text, path in re.findall(r"!\[([^]]*)\]\(([^)]*)\)", page.read_text(encoding="utf-8")):
            assert alt_text, f"{page.name}: {path}"
            shown.add((page.parent / path).resolve())
    assert shown == {path.resolve() for path in (ROOT / "docs/images").iterdir()}


def test_the_paper_is_cited_on_its_own_page_and_in_the_readme_alone():
    citing = [page for page in PAGES if PAPER_DOI in page.read_text(encoding="utf-8")]
    assert citing == PAGES_THAT_CITE_THE_PAPER


@pytest.mark.parametrize("page", sorted(set(PAGES) - set(PAGES_THAT_CITE_THE_PAPER)), ids=lambda path: path.stem)
def test_a_pages_first_mention_of_the_paper_links_to_its_citation(page):
    paragraphs = page.read_text(encoding="utf-8").split("\n\n")
    mentions = [each for each in paragraphs if re.search(r"\bthe\s+paper\b", each, re.IGNORECASE)]
    assert not mentions or "paper.md)" in mentions[0]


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
        "online-environment.md": (*fjsp_gym.ONLINE_FEATURE_NAMES, *fjsp_gym.SCENARIOS),
        "graphs.md": fjsp_gym.NODE_FEATURE_NAMES + fjsp_gym.EDGE_FEATURE_NAMES,
    }.items():
        text = (ROOT / "docs/reference" / page).read_text(encoding="utf-8")
        assert [name for name in names if f"`{name}`" not in text] == []
    assert [name for name in fjsp_gym.FEATURE_NAMES + fjsp_gym.ACTION_NAMES if f"`{name}`" not in environment] == []


@pytest.mark.parametrize(
    ("page", "sentence", "names"),
    [
        ("fjsp_gym.md", "the {} features of `FJSPTou-v0`", fjsp_gym.FEATURE_NAMES),
        ("fjsp_gym.md", "the {} features of an action of `FJSPDispatch-v0`", fjsp_gym.DISPATCH_FEATURE_NAMES),
        ("fjsp_gym.md", "the {} features of an action of `FJSPOnline-v0`", fjsp_gym.ONLINE_FEATURE_NAMES),
        ("online-environment.md", "`observation.reshape(-1, {})`", fjsp_gym.ONLINE_FEATURE_NAMES),
        ("environment.md", "`Discrete({})`", fjsp_gym.ACTION_NAMES),
        ("environment.md", "`Box(-10, 10, ({},), float32)`", fjsp_gym.FEATURE_NAMES),
        ("dispatch-environment.md", "`observation.reshape(-1, {})`", fjsp_gym.DISPATCH_FEATURE_NAMES),
        ("search-environment.md", "| Actions | {}:", fjsp_agents.SEARCH_V1_ACTION_NAMES),
        ("search-environment.md", "| {}: all but the last", fjsp_agents.SEARCH_ACTION_NAMES),
        ("search-environment.md", "`Box(-10, 10, ({},), float32)` | `Box", fjsp_agents.SEARCH_V1_FEATURE_NAMES),
        ("search-environment.md", "` | `Box(-10, 10, ({},), float32)`", fjsp_agents.SEARCH_FEATURE_NAMES),
    ],
)
def test_a_stated_number_of_features_or_actions_is_the_true_one(page, sentence, names):
    assert sentence.format(len(names)) in (ROOT / "docs/reference" / page).read_text(encoding="utf-8")
