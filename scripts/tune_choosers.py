"""Tune the default solver's fixed mix and its bandit on training shops.

It reaches into private modules, since it sets their constants.
"""

import itertools

import numpy as np
from compare_policies import volumes

from fjsp_agents import SEARCH_ACTION_NAMES
from fjsp_agents.learning.shops import varied_shop
from fjsp_agents.search.plus.choosers import Bandit

GROUPS = (
    SEARCH_ACTION_NAMES[:9],
    ("pace", "polish"),
    ("stretch", "squeeze"),
    ("reinsert",),
    ("anneal",),
    ("melt",),
    ("reroute",),
    ("rebuild",),
    ("resample",),
)


def scores(policies: list, seed: int) -> np.ndarray:
    shops = [varied_shop(number) for number in range(8 * seed, 8 * seed + 8)]
    cases = [(shop, {"evaluations": int(4e7 / len(shop.operations))}) for shop in shops]
    table = volumes(cases, policies, range(seed, seed + 1))
    return (table / table.mean(axis=1, keepdims=True)).mean(axis=0)


def mix_of(logs: np.ndarray) -> dict[str, float]:
    return {name: round(float(np.exp(log)), 2) for names, log in zip(GROUPS, logs, strict=True) for name in names}


def main() -> None:
    # An evolution strategy on the logarithms of the groups' weights, from the uniform mix, on fresh shops each round.
    rng, logs = np.random.default_rng(0), np.zeros(len(GROUPS))
    for turn in range(4):
        steps = rng.normal(0, 1.0, (5, len(GROUPS)))
        steps = np.vstack([steps, -steps])
        best = np.argsort(-scores([{"settings": {"mix": mix_of(logs + step)}} for step in steps], turn))[:3]
        logs += np.average(steps[best], axis=0, weights=[3, 2, 1])
        print("mix", mix_of(logs), flush=True)
    grid = list(itertools.product((0.5, 1, 2), (0, 0.3, 0.6)))
    means = np.mean([scores([Bandit(*each) for each in grid], seed) for seed in (4, 5)], axis=0)
    print(
        "bandit: greed and thrift", dict(zip(grid, means.round(4).tolist(), strict=True)), "best", grid[means.argmax()]
    )


if __name__ == "__main__":
    main()
