"""The observations and actions of FJSPSearch, which policies need to know without running a search."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from gymnasium import spaces

from fjsp_agents.policies.search_actions import SEARCH_ACTION_NAMES, SEARCH_V1_ACTION_NAMES
from fjsp_gym import FEATURE_NAMES
from fjsp_gym.envs.dispatch.parts import DispatchParts
from fjsp_gym.envs.improve.parts import Parts
from fjsp_gym.envs.online.parts import OnlineParts
from fjsp_gym.envs.registration import ENV_ID
from fjsp_gym.kernels.improve.features import OBSERVATION_BOUND

SEARCH_ENV_ID = "FJSPSearch-v0"
SEARCH_V1_ENV_ID = "FJSPSearch-v1"
SEARCH_ENV_IDS = (SEARCH_ENV_ID, SEARCH_V1_ENV_ID)
FIRST_ENV_IDS = (ENV_ID, SEARCH_ENV_ID)  # all that version 1 of the policy and training formats knows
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


def _feature_names(actions: tuple[str, ...]) -> tuple[str, ...]:
    records = (f"{name}_{figure}" for figure in ("success", "yield") for name in actions)
    return (*FEATURE_NAMES, *SITUATION_NAMES, *records)


SEARCH_FEATURE_NAMES = _feature_names(SEARCH_ACTION_NAMES)
"""The observation of `FJSPSearch-v0`, in order."""
SEARCH_V1_FEATURE_NAMES = _feature_names(SEARCH_V1_ACTION_NAMES)
"""The observation of `FJSPSearch-v1`, in order."""


@dataclass(frozen=True)
class SearchParts(Parts):
    environment = SEARCH_ENV_ID

    @property
    def action_names(self) -> tuple[str, ...]:
        return SEARCH_ACTION_NAMES

    def could_have_shown(self, observations: Any) -> bool:
        return super().could_have_shown(observations[:, : len(FEATURE_NAMES)])

    def new_observation_space(self) -> spaces.Box:
        return spaces.Box(-OBSERVATION_BOUND, OBSERVATION_BOUND, (len(_feature_names(self.action_names)),), np.float32)


@dataclass(frozen=True)
class SearchV1Parts(SearchParts):
    environment = SEARCH_V1_ENV_ID

    @property
    def action_names(self) -> tuple[str, ...]:
        return SEARCH_V1_ACTION_NAMES


STANDARD_PARTS = {
    parts.environment: parts for parts in (Parts(), SearchParts(), SearchV1Parts(), DispatchParts(), OnlineParts())
}
