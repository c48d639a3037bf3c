import re

import pytest

from tests.shops import ROOT


@pytest.mark.parametrize(
    ("folder", "banned"),
    [
        ("fjsp_gym", "torch|stable_baselines3|fjsp_agents"),
        ("fjsp_gym/problem", r"numba|fjsp_gym\.(kernels|envs|formats|plots)"),
        ("fjsp_gym/kernels", r"fjsp_gym\.(envs|formats|plots)"),
        ("agents/fjsp_agents/search", r"fjsp_agents\.(cli|experiments|baselines)"),
        ("agents/fjsp_agents/learning", r"fjsp_agents\.(cli|experiments)"),
        ("agents/fjsp_agents/baselines", r"fjsp_agents\.(cli|experiments)"),
        ("agents/fjsp_agents/experiments", r"fjsp_agents\.cli"),
    ],
)
def test_imports_point_one_way(folder, banned):
    pattern = re.compile(rf"^\s*(from|import) ({banned})\b", re.MULTILINE)
    sources = list((ROOT / folder).rglob("*.py"))
    assert sources and [path.name for path in sources if pattern.search(path.read_text(encoding="utf-8"))] == []
