"""What the observations and actions of FJSPOnline-v0 mean, which whoever runs a policy must reproduce."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from gymnasium import spaces

from fjsp_gym.envs.improve.parts import Parts
from fjsp_gym.envs.registration import ONLINE_ENV_ID
from fjsp_gym.kernels.online.features import AVAILABLE, FEATURE_BOUND, ONLINE_FEATURE_COUNT
from fjsp_gym.kernels.online.shortlist import FIRST_START
from fjsp_gym.problem.errors import InputError

DEFAULT_CANDIDATES = 24
# Set on the observation space. Agents save their spaces, so it shows even in a model file what the policy is for.
ONLINE_MARK = "fjsp_online"
_FLAG_TOLERANCE = 1e-4  # within which a feature counts as 0 or as 1


def online_rows(observations: Any) -> Any:
    """Return a batch as [observation, action, feature]."""
    rows = np.asarray(observations)
    if rows.ndim < 2 or rows.shape[-1] % ONLINE_FEATURE_COUNT:
        raise InputError(
            f"observations must be a batch with {ONLINE_FEATURE_COUNT} values per action, not {rows.shape}"
        )
    return rows.reshape(len(rows), -1, ONLINE_FEATURE_COUNT)


@dataclass(frozen=True)
class OnlineParts(Parts):
    environment = ONLINE_ENV_ID

    candidates: int = DEFAULT_CANDIDATES

    @property
    def action_names(self) -> tuple[str, ...]:
        return ("wait", *(f"candidate_{n}" for n in range(self.candidates)))

    def action_count(self, observations: Any) -> int:
        return len(self.action_names) if self.has_own_observation else int(online_rows(observations).shape[1])

    def could_have_shown(self, observations: Any) -> bool:
        rows = online_rows(observations)
        is_blank = np.abs(rows).max(axis=-1) < _FLAG_TOLERANCE
        return bool((is_blank | (np.abs(rows[..., AVAILABLE] - 1) < _FLAG_TOLERANCE)).all())

    def new_observation_space(self) -> spaces.Space[Any]:
        shape = ((FIRST_START + self.candidates) * ONLINE_FEATURE_COUNT,)
        is_own = self.has_own_observation
        space = (
            super().new_observation_space() if is_own else spaces.Box(-FEATURE_BOUND, FEATURE_BOUND, shape, np.float32)
        )
        setattr(space, ONLINE_MARK, True)
        return space
