"""The examples and the docs' code run as they are written."""

import re
import runpy

import pytest

import fjsp_agents
import fjsp_gym
from tests.shops import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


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
    (tmp_path / "shop.json").write_text(blocks(ROOT / "docs/formats.md", "json")[0])
    assert fjsp_gym.load_instance(tmp_path / "shop.json").jobs[0].name == "gear"


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.stem)
def test_links_and_named_source_files_exist(page):
    text = page.read_text(encoding="utf-8")
    assert all((page.parent / link).exists() for link in re.findall(r"\]\((?!http)([^)#]+)", text))
    sources = [
        path.as_posix()
        for part in ("fjsp_gym", "agents", "scripts", "tests", "examples")
        for path in (ROOT / part).rglob("*.py")
    ]
    assert [
        name for name in re.findall(r"`([\w/]+\.py)`", text) if not any(s.endswith(f"/{name}") for s in sources)
    ] == []


def test_every_public_name_feature_and_action_is_documented():
    api, environment = ((ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("api.md", "environment.md"))
    assert [name for name in fjsp_gym.__all__ + fjsp_agents.__all__ if f"`{name}" not in api] == []
    assert [name for name in fjsp_gym.FEATURE_NAMES + fjsp_gym.ACTION_NAMES if f"`{name}`" not in environment] == []
