"""What a solve returns."""

import math
from bisect import bisect_left
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from fjsp_gym import InputError, Instance, Schedule, plot_front, plot_gantt, save_schedule
from fjsp_gym.formats.files import StrPath, make_folder, write_text
from fjsp_gym.formats.front_csv import write_front
from fjsp_gym.formats.result_json import read_result, result_text
from fjsp_gym.kernels.problem_data import TOLERANCE
from fjsp_gym.plots.report.page import write_report
from fjsp_gym.plots.style import save_figure

RESULT_FILE = "result.json"


@dataclass(frozen=True, repr=False)
class Result:
    """`front` holds the non-dominated schedules, fastest first. `details` says how they were found."""

    instance: Instance
    front: tuple[Schedule, ...]
    details: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def load(cls, path: StrPath) -> Self:
        """Read a result file, or the one in a folder."""
        return cls(*read_result(result_file(path)))

    def save(self, folder: StrPath) -> None:
        """Write `result.json`, `report.html`, and the front and the recommended schedule as tables and pictures."""
        folder = make_folder(folder)
        write_text(folder / RESULT_FILE, result_text(self.instance, self.front, self.details))
        bounds = [self.cost_bound(schedule.makespan) for schedule in self.front] if "bounds" in self.details else None
        write_front(folder / "front.csv", self.front, bounds)
        write_report(
            folder / "report.html", self.instance, self.front, self.front.index(self.recommended), bounds, self.details
        )
        save_figure(plot_front(self.instance, self.front, marked=self.recommended, bounds=bounds), folder / "front.png")
        save_schedule(self.instance, self.recommended, folder / "recommended.csv")
        save_figure(plot_gantt(self.instance, self.recommended), folder / "gantt.png")

    @property
    def points(self) -> NDArray[np.float64]:
        """A row of makespan and cost per schedule."""
        return np.array([(schedule.makespan, schedule.cost) for schedule in self.front])

    @property
    def fastest(self) -> Schedule:
        return self.front[0]

    @property
    def cheapest(self) -> Schedule:
        return self.front[-1]

    @property
    def recommended(self) -> Schedule:
        """The knee: the schedule furthest under the line from the fastest to the cheapest."""
        points = self.points
        spans = np.ptp(points, axis=0)
        return self.front[int((points / np.where(spans > 0, spans, 1)).sum(axis=1).argmin())]

    def cheapest_by(self, deadline: float) -> Schedule:
        """The cheapest schedule that ends by an hour."""
        if fitting := [schedule for schedule in self.front if schedule.makespan <= deadline + TOLERANCE]:
            return fitting[-1]
        raise InputError(f"no schedule ends by hour {deadline:g}; the fastest takes {self.fastest.makespan:.6g}")

    def fastest_within(self, budget: float) -> Schedule:
        """The fastest schedule that costs no more than a budget."""
        if fitting := [schedule for schedule in self.front if schedule.cost <= budget + TOLERANCE]:
            return fitting[0]
        raise InputError(f"no schedule costs {budget:g} or less; the cheapest costs {self.cheapest.cost:.8g}")

    @property
    def meets_deadline(self) -> bool:
        """False if a deadline was set and missed. The front then holds only the fastest schedule found."""
        deadline = self.details.get("deadline")
        return deadline is None or self.fastest.makespan <= deadline + TOLERANCE

    @property
    def makespan_bound(self) -> float:
        """A makespan that no schedule can beat; 0 if no bounds were worked out."""
        return float(self.details.get("bounds", {}).get("makespan", 0))

    def cost_bound(self, deadline: float) -> float:
        """A cost that no schedule can beat which ends by the deadline. Minus infinity if none is known for it."""
        bounds = self.details.get("bounds", {"deadline": [], "cost": []})
        index = bisect_left(bounds["deadline"], deadline - TOLERANCE)
        return bounds["cost"][index] if index < len(bounds["cost"]) else -math.inf

    def gap(self, schedule: Schedule) -> float:
        """The most by which a schedule is dearer than the best as fast, as a share; infinite for a bound up to 0."""
        bound = self.cost_bound(schedule.makespan)
        return max(schedule.cost / bound - 1, 0.0) if bound > 0 else math.inf

    @property
    def evaluations(self) -> int:
        return int(self.details.get("evaluations", 0))

    @property
    def seconds(self) -> float:
        return float(self.details.get("seconds", 0))

    def __repr__(self) -> str:
        fastest, cheapest = (f"({each.makespan:g}, {each.cost:g})" for each in (self.fastest, self.cheapest))
        return f"<Result for {self.instance.name!r}: {len(self.front)} schedules, from {fastest} to {cheapest}>"


def result_file(path: StrPath) -> Path:
    return Path(path) / RESULT_FILE if Path(path).is_dir() else Path(path)
