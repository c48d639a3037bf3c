"""What a researcher's code sees of the schedule under improvement."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fjsp_gym.kernels.decoder import encoding_from_genes, plan_from_genes, schedule_from_genes
from fjsp_gym.kernels.features import FEATURE_NAMES, Scaling
from fjsp_gym.kernels.plan import Room
from fjsp_gym.kernels.shop import Shop
from fjsp_gym.kernels.survey import find_critical_path, new_survey
from fjsp_gym.kernels.walker import Walker, look
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.schedule import Encoding, Schedule


class State:
    """A snapshot, which later steps do not change. The environment makes these; users only read them.

    Attributes:
        instance: the shop.
        makespan, cost: the two objectives.
        observation: the 34 scaled features.
    """

    def __init__(self, instance: Instance, shop: Shop, scaling: Scaling, walker: Walker) -> None:
        look(shop, scaling, walker)
        plan = walker.plans[walker.current]
        self.instance = instance
        self.makespan, self.cost = plan.makespan, plan.cost
        self.observation: NDArray[np.float32] = walker.observation.copy()
        self._shop, self._raw = shop, walker.raw.copy()
        self._sequence, self._mode = plan.sequence[: shop.op_count].copy(), plan.mode[: shop.op_count].copy()

    @property
    def features(self) -> dict[str, float]:
        """The 34 features by name, in hours and in the tariff's currency."""
        return dict(zip(FEATURE_NAMES, self._raw.tolist(), strict=True))

    @property
    def encoding(self) -> Encoding:
        """A fresh copy each time, free to be edited."""
        return encoding_from_genes(self._shop, self._sequence, self._mode)

    @cached_property
    def schedule(self) -> Schedule:
        return schedule_from_genes(self._shop, self._sequence, self._mode)

    @cached_property
    def critical_path(self) -> tuple[int, ...]:
        """Indices into the schedule's lists, from the path's first operation to its last."""
        plan, survey = plan_from_genes(self._shop, self._sequence, self._mode), new_survey(Room.of([self._shop]))
        find_critical_path(self._shop, plan, survey)
        return tuple(survey.path[: survey.path_length][::-1].tolist())
