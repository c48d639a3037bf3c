"""What a solve may spend, and how far it has come."""

import math
import time
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fjsp_agents.interrupts import Interrupt
from fjsp_gym.problem.errors import positive_number, whole_number

DEFAULT_SECONDS = 10.0


class Progress(NamedTuple):
    """What the `progress` callback of `solve` is told about a running search.

    Attributes:
        share: The share of the budget that is spent, from 0 to 1.
        seconds: The wall time so far.
        evaluations: The evaluations so far.
        points: The front so far, with a row of makespan and cost per schedule.
    """

    share: float
    seconds: float
    evaluations: int
    points: NDArray[np.float64]


class Budget:
    """The limits, and what the search has spent. It counts its own evaluations and generations."""

    def __init__(self, seconds: float | None, evaluations: int | None, generations: int | None) -> None:
        self.limits: dict[str, float] = {}
        if seconds is not None:
            self.limits["seconds"] = positive_number("seconds", seconds)
        for name, count in (("evaluations", evaluations), ("generations", generations)):
            if count is not None:
                self.limits[name] = whole_number(name, count, 1)
        self.limits = self.limits or {"seconds": DEFAULT_SECONDS}
        self.evaluations = self.generations = 0
        self.interrupted = Interrupt()
        self._reserved = 0.0
        self.start()

    def start(self) -> None:
        self._began = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    def reserve(self, seconds: float) -> None:
        """Keep some time from the search, for what follows it."""
        self._reserved += seconds

    def left(self, name: str) -> float:
        return self.limits.get(name, math.inf) - getattr(self, name) - self._reserved * (name == "seconds")

    @property
    def share(self) -> float:
        return min(max(getattr(self, name) / limit for name, limit in self.limits.items()), 1.0)

    @property
    def exhausted(self) -> str | None:
        """The limit that has been reached, if any."""
        return next((name for name in self.limits if self.left(name) <= 0), None)
