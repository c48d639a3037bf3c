"""The observations and actions of FJSPSearch-v0, which policies need to know without running a search."""

from dataclasses import dataclass

import numpy as np
from gymnasium import spaces

from fjsp_agents.policies.search_actions import SEARCH_ACTION_NAMES
from fjsp_gym import FEATURE_NAMES
from fjsp_gym.envs.improve.parts import Parts
from fjsp_gym.kernels.features import OBSERVATION_BOUND

SEARCH_ENV_ID = "FJSPSearch-v0"
YIELD_SCALE = 5.0  # a yield shows as its natural logarithm over this
SITUATION_NAMES = (
    "place_on_front",
    "looseness",
    "unused_time",
    "fall_ahead",
    "budget_left",
    "budget_size",
    "price_spread",
    "price_trough",
    "has_speeds",
    "has_setups",
    "job_length",
)
SEARCH_FEATURE_NAMES = (
    *FEATURE_NAMES,
    *SITUATION_NAMES,
    *(f"{name}_success" for name in SEARCH_ACTION_NAMES),
    *(f"{name}_yield" for name in SEARCH_ACTION_NAMES),
)
"""The 83 features of an observation of `FJSPSearch-v0`, in order."""


@dataclass(frozen=True)
class SearchParts(Parts):
    environment = SEARCH_ENV_ID

    @property
    def action_names(self) -> tuple[str, ...]:
        return SEARCH_ACTION_NAMES

    def new_observation_space(self) -> spaces.Box:
        return spaces.Box(-OBSERVATION_BOUND, OBSERVATION_BOUND, (len(SEARCH_FEATURE_NAMES),), np.float32)


STANDARD_PARTS = {parts.environment: parts for parts in (Parts(), SearchParts())}
