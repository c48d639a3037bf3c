"""What the default solver can do for a deadline, and how much work each takes."""

import numpy as np
from numpy.typing import NDArray

from fjsp_gym import ACTION_NAMES

# A name, the most work per operation of the shop, and the most as a share of the largest task.
_OPERATORS = (
    ("pace", 150, 0.01),
    ("polish", 2_000, 0.02),
    ("stretch", 1_500, 0.01),
    ("squeeze", 1_500, 0.01),
    ("reinsert", 5_000, 0.05),
    ("anneal", 15_000, 0.15),
    ("melt", 150_000, 1.0),
    ("reroute", 15_000, 0.3),
    ("rebuild", 60_000, 1.0),
    ("resample", 15_000, 0.25),
    ("redispatch", 1_500, 0.01),
)
_TABLE = (*((name, 100, 0.01) for name in ACTION_NAMES), *_OPERATORS)
SEARCH_V1_ACTION_NAMES = tuple(name for name, _, _ in _TABLE)
"""The 20 actions of `FJSPSearch-v1` in order: those of `FJSPSearch-v0`, then `redispatch`."""
SEARCH_ACTION_NAMES = SEARCH_V1_ACTION_NAMES[:-1]
"""The 19 actions of `FJSPSearch-v0` in order: the nine of `ACTION_NAMES`, then the default solver's ten operators."""
WORK_SHARES = np.array([share for _, _, share in _TABLE])


def work_of_actions(ops: int, largest: float) -> NDArray[np.int64]:
    """The work that each action is given. Those that refit every machine take more than that on a large shop."""
    return np.array([max(min(per_op * ops, share * largest), 2 * ops) for _, per_op, share in _TABLE], np.int64)
