"""Tune the default solver's fixed mix and its bandit on training shops.

It reaches into private modules, since it sets their constants.
"""

import itertools
import sys
from pathlib import Path

from fjsp_agents import SEARCH_ACTION_NAMES
from fjsp_agents.policies.operator_selection import Bandit
from fjsp_agents.training.shops import varied_shop

sys.path.append(str(Path(__file__).parents[1] / "benchmarks"))
from compare_policies import volumes

SHORT = ("pace", "polish", "stretch", "squeeze", "reinsert")


def mix_of(short: float, melt: float, rebuild: float) -> dict[str, float]:
    weights = dict.fromkeys(SEARCH_ACTION_NAMES, 1.0) | dict.fromkeys(SHORT, short)
    return weights | {"melt": melt, "reroute": rebuild, "rebuild": rebuild}


def best(title: str, grid: list[tuple], policies: list) -> None:
    shops = [varied_shop(number) for number in range(8)]
    table = volumes([(shop, {"evaluations": int(1e8 / len(shop.operations))}) for shop in shops], policies, range(1))
    # Ranks, because one lucky makespan can move a hypervolume by more than any choice of actions does.
    ranks = table.argsort(axis=1).argsort(axis=1).mean(axis=0)
    print(title, dict(zip(grid, ranks.round(1).tolist(), strict=True)), "best", grid[ranks.argmax()], flush=True)


if __name__ == "__main__":
    mixes = [(short, *pair) for short in (0.4, 1, 3) for pair in ((1, 1), (2, 2), (4, 4))]
    best("mix (short, melt, rebuild)", mixes, [{"settings": {"mix": mix_of(*each)}} for each in mixes])
    bandits = list(itertools.product((1, 2, 3), (0, 0.6)))
    best("bandit (greed, thrift)", bandits, [Bandit(*each) for each in bandits])
