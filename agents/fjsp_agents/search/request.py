"""What a search is asked, what it may spend, and what it must offer."""

import math
import time
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from fjsp_agents.exact.makespan_bound import makespan_bound
from fjsp_agents.interrupts import Interrupt
from fjsp_agents.learning.policy import Policy
from fjsp_gym import Instance, Schedule
from fjsp_gym.kernels.archive import Archive
from fjsp_gym.kernels.decoder import plan_from_genes, schedule_of
from fjsp_gym.kernels.plan import Plan
from fjsp_gym.kernels.shop import TOLERANCE, Shop
from fjsp_gym.problem.errors import positive_number, whole_number
from fjsp_gym.problem.model import Count

OBJECTIVES = ("both", "makespan", "cost")
DEFAULT_SECONDS = 10.0
Size = Annotated[Count, Field(ge=2, le=10_000)]  # of a population or a front


class Progress(NamedTuple):
    """A running search: the share of its budget that is spent, and a row of makespan and cost per schedule."""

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


@dataclass(frozen=True)
class Request:
    """A validated call of `solve`."""

    instance: Instance
    shop: Shop
    policy: Policy | None
    seed: int
    workers: int
    objective: str
    deadline: float | None
    settings: dict[str, Any]
    budget: Budget
    warm_start: tuple[Plan, ...] = ()  # decoded for this shop

    @property
    def least_makespan(self) -> float:
        return makespan_bound(self.shop)

    @property
    def goal(self) -> float:
        """A makespan at which there is nothing left to gain."""
        return self.least_makespan + TOLERANCE if self.objective == "makespan" else -1.0

    @property
    def limit(self) -> float:
        """The longest makespan that is wanted and priced."""
        return min(self.deadline or math.inf, self.shop.horizon) + TOLERANCE


def plan_of(archive: Archive, shop: Shop, rank: int) -> Plan:
    """Decode a member, with its waits cut to nine decimals so that no noise shows."""
    slot = archive.slot[rank]
    return plan_from_genes(
        shop, archive.sequence[slot], archive.mode[slot], np.floor(archive.start[slot] * 1e9 + 0.1) / 1e9
    )


def front_of(archive: Archive, shop: Shop, ranks: slice = slice(None)) -> tuple[Schedule, ...]:
    """Export some of an archive's members, each strictly slower and cheaper than the one before."""
    front: list[Schedule] = []
    for rank in range(archive.size)[ranks]:
        schedule = schedule_of(shop, plan_of(archive, shop, rank))
        while front and front[-1].makespan >= schedule.makespan:
            front.pop()
        if not front or schedule.cost < front[-1].cost:
            front.append(schedule)
    return tuple(front)


class Search(Protocol):
    """An algorithm. Its constructor takes a Request and compiles its kernels, before the clock starts.

    Its class names the model of its settings as `Settings`.
    """

    archive: Archive

    def advance(self) -> str | None:
        """Do one short round of work, charge it to the budget, and return a reason if there is no use in more."""

    def details(self) -> dict[str, Any]:
        """Its settings and findings, for the result file."""
