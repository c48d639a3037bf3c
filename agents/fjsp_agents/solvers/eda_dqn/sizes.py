"""The loop's sizes for a budget. A small population gains fast, but converges long before a large budget ends."""

import math
from typing import NamedTuple, Self

from fjsp_agents.budget import Budget
from fjsp_agents.solvers.eda_dqn.settings import EdaDqnSettings

_TUNED_EVALUATIONS = 50_000  # the budget up to which the sizes are those of the settings


class Sizes(NamedTuple):
    population: int
    steps: int
    first_draws: int

    @classmethod
    def of(cls, settings: EdaDqnSettings, factor: float = 1) -> Self:
        """Scale the sizes, so that the start and each generation take the square of `factor` times as long."""
        return cls(
            population=round(settings.population * factor),
            steps=round(settings.steps * factor),
            first_draws=round(settings.first_draws * factor**2),
        )


def sizes_for(settings: EdaDqnSettings, budget: Budget) -> Sizes:
    factor = math.sqrt(_expected_evaluations(budget) / _TUNED_EVALUATIONS)
    return Sizes.of(settings, min(max(factor, 1), settings.growth))


def _expected_evaluations(budget: Budget) -> float:
    """Estimate the evaluations of the whole run. Under a limit on generations the sizes decide that, so it is 0."""
    if "generations" in budget.limits:
        return 0
    expected = budget.limits.get("evaluations", math.inf)
    if "seconds" in budget.limits:
        expected = min(expected, budget.limits["seconds"] * budget.evaluations / max(budget.seconds, 1e-9))
    return expected
