"""The settings of the paper's loop: as the paper has them, and as tuned."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from fjsp_agents.solvers.base import Size
from fjsp_gym.problem.model import Count, Index, Model, Share

Initialisation = Literal["strategies", "random", "rules", "dispatch"]
Steps = Annotated[Index, Field(le=10_000)]  # of the policy, per schedule and generation
Growth = Annotated[Count, Field(le=10)]
Stretches = Annotated[Count, Field(le=100)]  # of the front, each with a distribution of its own


def _stated_unless(default: Any) -> Any:
    """Make a field that results state only if it is changed, so that those of the paper's loop stay as they were."""
    return Field(default=default, exclude_if=lambda value: value == default)


class EdaDqnSettings(Model):
    population: Size = 100
    initialisation: Initialisation = "strategies"
    eda: bool = True
    learning_rate: Share = 0.5  # α, β and γ of eq. 48, 51 and 54
    steps: Steps = 20
    undo_dominated: bool = True
    front_size: Size = 200
    first_draws: Index = _stated_unless(0)  # of which the best become the first population; at least its size
    weighted: bool = _stated_unless(False)  # whether a move is judged by cost + slope × makespan, not by dominance
    stretches: Stretches = _stated_unless(1)
    waits: bool = _stated_unless(False)  # whether a last step lets the schedules wait for cheap hours
    growth: Growth = _stated_unless(1)  # the most by which a large budget multiplies the population and the steps

    @model_validator(mode="after")
    def _keep_a_component(self) -> Self:
        if not self.eda and not self.steps:
            raise ValueError("with no eda and 0 steps nothing is left to search; keep one of the two")
        if self.weighted and not self.undo_dominated:
            raise ValueError("a weighted search undoes every dominated result; set weighted to false too")
        return self


class TunedSettings(EdaDqnSettings):
    """`scripts/tools/tune_eda_dqn.py` compares these values with their neighbours."""

    population: Size = 40
    initialisation: Initialisation = "rules"
    learning_rate: Share = 1.0
    steps: Steps = 30
    first_draws: Index = 3000
    weighted: bool = True
    stretches: Stretches = 5
    waits: bool = False
    growth: Growth = 5

    @model_validator(mode="before")
    @classmethod
    def _keep_given_sizes(cls, given: Any) -> Any:
        states_a_size = isinstance(given, dict) and given.keys() & {"population", "steps"}
        return {"growth": 1, **given} if states_a_size else given
