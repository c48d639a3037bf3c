"""What a solve returns."""

import csv
import io
import math
from bisect import bisect_left
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import zip_longest
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from fjsp_gym import InputError, Instance, Schedule, plot_front, plot_gantt, save_schedule
from fjsp_gym.formats.backups import exports_in
from fjsp_gym.formats.file_sets import FileSet
from fjsp_gym.formats.files import StrPath, make_folder, read_text, write_text
from fjsp_gym.formats.front_csv import write_front
from fjsp_gym.formats.result_json import read_result, result_text
from fjsp_gym.kernels.problem_data import TOLERANCE
from fjsp_gym.plots.comparisons import baseline_of, replan_of
from fjsp_gym.plots.estimates import Footprint, footprints_of
from fjsp_gym.plots.report.packing import packed_front
from fjsp_gym.plots.report.page import write_report
from fjsp_gym.plots.style import save_figure
from fjsp_gym.problem.errors import without_notes
from fjsp_gym.problem.metering import readings_of

RESULT_FILE = "result.json"
_FRONT_TABLE = "front.csv"
_SCHEDULE_TABLE = "recommended.csv"
_DECIMALS = 6
_DERIVED_KEYS = ("energy", "peak", "known_until", "estimated_cost", "co2")  # worked out anew for each file


@dataclass(frozen=True, repr=False)
class Result:
    """What `solve` returns: an approximation of the Pareto front, and how it was found.

    Attributes:
        instance: The instance that was solved.
        front: The non-dominated schedules, fastest first. Each is strictly cheaper than the one before.
        details: The other keys of the result file, such as `algorithm`, `seed`, `stopped` and `bounds`.

    Examples:
        >>> from fjsp_agents import solve
        >>> result = solve("10J5M", evaluations=5_000)
        >>> result.points.shape == (len(result.front), 2)
        True
        >>> schedule = result.cheapest_by(40)
        >>> schedule.makespan <= 40 and result.cost_bound(40) <= schedule.cost
        True
    """

    instance: Instance
    front: tuple[Schedule, ...]
    details: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def load(cls, path: StrPath) -> Self:
        """Read a saved result.

        Args:
            path: A result file, or a folder that holds `result.json`.

        Returns:
            The result.

        Raises:
            InputError: If the file is missing, or is not a valid result.
        """
        instance, front, details = read_result(result_file(path))
        return cls(instance, front, {key: value for key, value in details.items() if key not in _DERIVED_KEYS})

    def save(self, folder: StrPath) -> None:
        """Write `result.json`, `report.html`, and the front and the recommended schedule as tables and pictures.

        Args:
            folder: Where to write. It is made if need be. The files of an earlier result there are replaced together,
                but those that were edited or exported are kept under another name.

        Raises:
            InputError: If the folder or a file cannot be written. The earlier result is then still there.
        """
        save_result(self, folder)

    @property
    def points(self) -> NDArray[np.float64]:
        """The front as an array, with a row of makespan and cost per schedule."""
        return np.array([(schedule.makespan, schedule.cost) for schedule in self.front])

    @cached_property
    def _usage(self) -> NDArray[np.float64]:
        return _usage_table((each.energy, each.peak) for each in readings_of(self.instance, self.front))

    @property
    def energy(self) -> NDArray[np.float64]:
        """The kWh that each schedule of the front uses."""
        return self._usage[:, 0]

    @property
    def peak(self) -> NDArray[np.float64]:
        """Each schedule's highest demand in kW: that of a meter interval, or without a site of a quarter hour."""
        return self._usage[:, 1]

    @cached_property
    def _footprints(self) -> list[Footprint]:
        return footprints_of(self.instance, self.front)

    @property
    def known_until(self) -> float | None:
        """The hour from which the prices are estimates, or None if all are known. Bounds hold for those estimates."""
        return self.instance.tariff.known_until

    @property
    def estimated_cost(self) -> NDArray[np.float64]:
        """What each schedule's energy costs in the hours whose prices are estimates."""
        return np.round([each.estimated_cost for each in self._footprints], _DECIMALS)

    @property
    def co2(self) -> NDArray[np.float64] | None:
        """The kilograms of CO2 that each schedule's electricity causes, or None if the tariff has no such series."""
        return np.round([each.co2 for each in self._footprints], _DECIMALS) if self.instance.tariff.co2 else None

    @property
    def fastest(self) -> Schedule:
        """The schedule with the least makespan."""
        return self.front[0]

    @property
    def cheapest(self) -> Schedule:
        """The schedule with the least cost."""
        return self.front[-1]

    @property
    def recommended(self) -> Schedule:
        """The knee of the front: the schedule furthest under the line from the fastest to the cheapest."""
        points = self.points
        spans = np.ptp(points, axis=0)
        return self.front[int((points / np.where(spans > 0, spans, 1)).sum(axis=1).argmin())]

    def cheapest_by(self, deadline: float) -> Schedule:
        """Pick the cheapest schedule that meets a deadline.

        Args:
            deadline: The hour by which it must end.

        Returns:
            That member of the front.

        Raises:
            InputError: If no schedule of the front ends that soon.
        """
        if fitting := [schedule for schedule in self.front if schedule.makespan <= deadline + TOLERANCE]:
            return fitting[-1]
        raise InputError(f"no schedule ends by hour {deadline:g}; the fastest takes {self.fastest.makespan:.6g}")

    def fastest_within(self, budget: float) -> Schedule:
        """Pick the fastest schedule that keeps to a budget.

        Args:
            budget: The most that it may cost, in the tariff's currency.

        Returns:
            That member of the front.

        Raises:
            InputError: If no schedule of the front is that cheap.
        """
        if fitting := [schedule for schedule in self.front if schedule.cost <= budget + TOLERANCE]:
            return fitting[0]
        raise InputError(f"no schedule costs {budget:g} or less; the cheapest costs {self.cheapest.cost:.8g}")

    @property
    def meets_deadline(self) -> bool:
        """False if a deadline was set and missed. The front then holds only the fastest schedule found."""
        deadline = self.details.get("deadline")
        return deadline is None or self.fastest.makespan <= deadline + TOLERANCE

    @property
    def meets_due_dates(self) -> bool:
        """False if binding due dates are missed. The front then holds one schedule, with the least lateness found."""
        return self.fastest.late == 0

    @property
    def makespan_bound(self) -> float:
        """A makespan that no schedule can beat; 0 if no bounds were worked out."""
        return float(self.details.get("bounds", {}).get("makespan", 0))

    def cost_bound(self, deadline: float) -> float:
        """Look up the lower bound on the cost that the solve worked out for a deadline.

        Args:
            deadline: The hour by which a schedule must end.

        Returns:
            A cost that no such schedule can beat, or minus infinity if no bound is known for this deadline.
        """
        bounds = self.details.get("bounds", {"deadline": [], "cost": []})
        index = bisect_left(bounds["deadline"], deadline - TOLERANCE)
        return bounds["cost"][index] if index < len(bounds["cost"]) else -math.inf

    def gap(self, schedule: Schedule) -> float:
        """Work out a schedule's optimality gap: the most by which it is dearer than the best that is as fast.

        Args:
            schedule: A schedule with its makespan and cost stated, such as a member of the front.

        Returns:
            The gap as a share of the lower bound, so 0.07 is 7%. It is infinite if the bound is unknown or not above 0.
        """
        bound = self.cost_bound(schedule.makespan)
        return max(schedule.cost / bound - 1, 0.0) if bound > 0 else math.inf

    @property
    def evaluations(self) -> int:
        """The number of evaluations that the search spent."""
        return int(self.details.get("evaluations", 0))

    @property
    def seconds(self) -> float:
        """The wall time that the search took, without compilation."""
        return float(self.details.get("seconds", 0))

    def __repr__(self) -> str:
        fastest, cheapest = (f"({each.makespan:g}, {each.cost:g})" for each in (self.fastest, self.cheapest))
        return f"<Result for {self.instance.name!r}: {len(self.front)} schedules, from {fastest} to {cheapest}>"


def _usage_table(rows: Iterable[tuple[float, float]]) -> NDArray[np.float64]:
    """Return a row of kWh and peak kW per schedule, rounded to drop the noise of summing."""
    return np.array(list(rows)).round(_DECIMALS)


def result_file(path: StrPath) -> Path:
    return Path(path) / RESULT_FILE if Path(path).is_dir() else Path(path)


def save_result(result: Result, folder: StrPath, write_more: Callable[[Path, Result], None] | None = None) -> None:
    """Replace the result in a folder. `write_more` adds files that belong to the new one."""
    folder = make_folder(folder)
    exports = exports_in(folder) if (folder / RESULT_FILE).is_file() else []
    with FileSet(folder, "result", source=RESULT_FILE, exports=exports, is_unedited=_is_unedited).replacing() as drafts:
        _write_files(result, drafts)
        if write_more:
            write_more(drafts, result)


def _write_files(result: Result, folder: Path) -> None:
    instance = result.instance
    front = result.front
    packed = packed_front(instance, front)  # which meters every schedule, so that is not done again
    energy, peak = _usage_table(zip(packed["energy"], packed["peak"], strict=True)).T
    details = result.details | {"energy": energy.tolist(), "peak": peak.tolist()}
    if result.known_until is not None:
        details |= {"known_until": result.known_until, "estimated_cost": result.estimated_cost.tolist()}
    if result.co2 is not None:
        details["co2"] = result.co2.tolist()
    write_text(folder / RESULT_FILE, result_text(instance, front, details))
    _write_front_table(result, folder / _FRONT_TABLE, energy, peak)

    chosen = result.recommended
    bounds = _cost_bounds(result)
    baseline = baseline_of(instance, result.details)
    write_report(folder / "report.html", instance, front, front.index(chosen), bounds, result.details, baseline, packed)
    compared: dict[str, Any] = {}
    if baseline:
        name = f"{baseline.name}, over the power limit" if baseline.breach else baseline.name
        compared = {"baseline": baseline.schedule, "baseline_name": name}
    save_figure(plot_front(instance, front, marked=chosen, bounds=bounds, **compared), folder / "front.png")

    _write_schedule_table(result, folder / _SCHEDULE_TABLE)
    replan = replan_of(result.details)
    moved, added = (replan.moved, replan.added) if replan else ((), ())
    save_figure(plot_gantt(instance, chosen, moved=moved, added=added), folder / "gantt.png")


def _write_schedule_table(result: Result, path: Path) -> None:
    changes = result.details.get("replan") or {}
    has_old_places = "from" in changes  # the rest of a result's files can do without them
    save_schedule(result.instance, result.recommended, path, changes=changes if has_old_places else None)


def _cost_bounds(result: Result) -> list[float] | None:
    return [result.cost_bound(schedule.makespan) for schedule in result.front] if "bounds" in result.details else None


def _write_front_table(result: Result, path: Path, energy: NDArray[np.float64], peak: NDArray[np.float64]) -> None:
    usage = {"energy_kwh": energy, "peak_kw": peak} if result.instance.site else {}
    if result.known_until is not None:
        usage["estimated_cost"] = result.estimated_cost
    if result.co2 is not None:
        usage["co2_kg"] = result.co2
    write_front(path, result.front, _cost_bounds(result), usage)


def _is_unedited(table: Path) -> bool:
    """Tell whether a table holds only what the result beside it gives. An earlier release wrote fewer columns."""
    if table.name not in (_FRONT_TABLE, _SCHEDULE_TABLE):
        return False
    try:
        with without_notes(), TemporaryDirectory() as scratch:
            result = Result.load(table.parent)
            again = Path(scratch, table.name)
            if table.name == _FRONT_TABLE:
                _write_front_table(result, again, result.energy, result.peak)
            else:
                _write_schedule_table(result, again)
            return _columns(table) <= _columns(again)
    except (InputError, csv.Error):
        return False


def _columns(table: Path) -> set[tuple[str | None, ...]]:
    return set(zip_longest(*csv.reader(io.StringIO(read_text(table)))))
