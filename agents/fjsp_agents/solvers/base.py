"""What every solver offers, and how its archive becomes a front."""

from typing import Annotated, Any, Protocol

import numpy as np
from pydantic import Field

from fjsp_agents.bounds.makespan_bound import makespan_bound
from fjsp_agents.request import Request
from fjsp_gym import Schedule
from fjsp_gym.kernels.archive import Archive
from fjsp_gym.kernels.decoder import schedule_of, solution_from_genes
from fjsp_gym.kernels.problem_data import TOLERANCE, ProblemData
from fjsp_gym.kernels.solution import Solution
from fjsp_gym.problem.model import Count

Size = Annotated[Count, Field(ge=2, le=10_000)]  # of a population or a front


class Solver(Protocol):
    """An algorithm. Its constructor compiles its kernels, before the clock starts.

    The constructor takes a Request, and then a Policy or None if the algorithm names an environment.
    The class names the model of its settings as `Settings`.
    """

    archive: Archive

    def advance(self) -> str | None:
        """Do one short round of work, charge it to the budget, and return a reason if there is no use in more."""

    def details(self) -> dict[str, Any]:
        """Its settings and findings, for the result file."""


def makespan_goal(request: Request) -> float:
    """A makespan at which there is nothing left to gain."""
    return makespan_bound(request.shop) + TOLERANCE if request.objective == "makespan" else -1.0


def solution_of(archive: Archive, shop: ProblemData, rank: int) -> Solution:
    """Decode a member, with its waits cut to nine decimals so that no noise shows."""
    slot = archive.slot[rank]
    return solution_from_genes(
        shop, archive.sequence[slot], archive.mode[slot], np.floor(archive.start[slot] * 1e9 + 0.1) / 1e9
    )


def front_of(archive: Archive, shop: ProblemData, ranks: slice = slice(None)) -> tuple[Schedule, ...]:
    """Export some of an archive's members, each strictly slower and cheaper than the one before."""
    front: list[Schedule] = []
    for rank in range(archive.size)[ranks]:
        schedule = schedule_of(shop, solution_of(archive, shop, rank))
        while front and front[-1].makespan >= schedule.makespan:
            front.pop()
        if not front or schedule.cost < front[-1].cost:
            front.append(schedule)
    return tuple(front)
