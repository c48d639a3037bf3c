"""Counting what becomes of a plan's dates and of its bill, future by future."""

from collections import Counter, defaultdict
from statistics import fmean
from typing import NamedTuple

import numpy as np

from fjsp_agents.simulation.causes import DelayTracer, Disturbance
from fjsp_agents.simulation.execution import Execution
from fjsp_agents.simulation.futures import Future
from fjsp_agents.simulation.outcome import Cause, DateKind, DateRisk, Figures, Simulation
from fjsp_gym import Audit
from fjsp_gym.formats.cells.labels import labels_of
from fjsp_gym.problem.activities import Floats, Timing
from fjsp_gym.problem.calendar import SLACK
from fjsp_gym.problem.checker import audit_unstated
from fjsp_gym.problem.instance import job_steps
from fjsp_gym.problem.site import known_until

LATE_QUANTILE = 0.9


class _Date(NamedTuple):
    name: str
    kind: DateKind
    due: float
    job: int | None = None  # None if the date is for all work


class Tally:
    """Takes futures one at a time, so that their instances need not be kept."""

    def __init__(self, execution: Execution, deadline: float | None) -> None:
        self._execution = execution
        self._shop = shop = execution.rules.instance
        self._job_labels, self._machine_labels = labels_of(shop)
        self._steps = job_steps(shop)
        self._last_operations = np.flatnonzero(np.roll(execution.planned.begins_job, -1))
        self._undisturbed = execution.timing_in(shop)
        self._dates = self._open_dates(deadline)
        self._due = np.array([date.due for date in self._dates])
        self._planned_ends = execution.planned.end[self._deciding_operations(execution.planned)]
        self._is_kept = self._planned_ends <= self._due + SLACK
        self._figures: list[Figures] = []
        self._ends: list[Floats] = []
        self._fixed_missed = 0
        self._delays: dict[Disturbance, list[float]] = defaultdict(list)  # an entry per future
        self._causes_by_date: list[Counter[Disturbance]] = [Counter() for _ in self._dates]

    def _open_dates(self, deadline: float | None) -> list[_Date]:
        """List the dates that are not settled yet. A plan without any is held to its own end."""
        execution = self._execution
        is_done = execution.has_begun & (execution.planned.end <= self._shop.now + SLACK)
        dates = [
            _Date(self._job_labels[j], "binding" if job.late_cost is None else "priced", job.due, j)
            for j, job in enumerate(self._shop.jobs)
            if job.due is not None and not is_done[self._last_operations[j]]
        ]
        if deadline is not None:
            dates.append(_Date("the deadline", "deadline", deadline))
        return dates or [_Date("the planned end", "planned end", float(execution.planned.end.max()))]

    def _deciding_operations(self, timing: Timing) -> list[int]:
        """Return the operation whose end keeps or misses each date."""
        last = int(timing.end.argmax())
        return [last if date.job is None else int(self._last_operations[date.job]) for date in self._dates]

    def add(self, future: Future) -> None:
        deciding = self._deciding_operations(future.timing)
        ends = future.timing.end[deciding]
        self._ends.append(ends)
        self._figures.append(self._figures_of(audit_unstated(future.instance, future.schedule), ends))
        self._fixed_missed += future.misses_fixed_start
        tracer = DelayTracer(self._execution, self._undisturbed, future.timing)
        longest: dict[Disturbance, float] = {}
        for date in np.flatnonzero(self._is_kept & (ends > self._due + SLACK)):
            if delay := tracer.cause_of(deciding[date]):
                self._causes_by_date[date][delay.disturbance] += 1
                longest[delay.disturbance] = max(delay.hours, longest.get(delay.disturbance, 0.0))
        for disturbance, hours in longest.items():
            self._delays[disturbance].append(hours)

    def _figures_of(self, audit: Audit, ends: Floats) -> Figures:
        return Figures(
            end=audit.makespan,
            cost=audit.cost,
            lateness=audit.cost_of.get("lateness", 0.0),
            peak=audit.peak,
            missed=int((ends > self._due + SLACK).sum()),
        )

    def simulation(self) -> Simulation:
        shop = self._shop
        tariff = shop.tariff
        ends = np.array(self._ends)
        holds = ends <= self._due + SLACK
        limit = shop.site.limit if shop.site and shop.site.limit else np.inf
        last_price, _ = known_until(shop.site, tariff)
        risks = [self._risk_of(n, ends[:, n]) for n in range(len(self._dates))]
        causes = [self._cause_of(disturbance, hours) for disturbance, hours in self._delays.items()]
        return Simulation(
            shop=shop.name,
            currency=tariff.currency,
            origin=tariff.origin,
            timezone=tariff.timezone,
            planned=self._figures_of(audit_unstated(shop, self._execution.schedule), self._planned_ends),
            all_hold=float(holds[:, self._is_kept].all(axis=1).mean()) if self._is_kept.any() else 0.0,
            over_limit=fmean(each.peak > limit * (1 + SLACK) for each in self._figures),
            fixed_missed=self._fixed_missed / len(ends),
            past_prices=fmean(each.end > last_price + SLACK for each in self._figures),
            dates=tuple(sorted(risks, key=lambda risk: (risk.holds, risk.due))),
            causes=tuple(sorted(causes, key=lambda cause: (-cause.share, -cause.hours))),
            futures=tuple(self._figures),
        )

    def _risk_of(self, index: int, ends: Floats) -> DateRisk:
        date = self._dates[index]
        causes = self._causes_by_date[index]
        return DateRisk(
            **date._asdict(),
            planned_end=float(self._planned_ends[index]),
            holds=float((ends <= date.due + SLACK).mean()),
            median_end=quantile(ends, 0.5),
            late_end=quantile(ends, LATE_QUANTILE),
            cause=self._name_of(causes.most_common(1)[0][0]) if causes else None,
        )

    def _cause_of(self, disturbance: Disturbance, hours: list[float]) -> Cause:
        share = len(hours) / len(self._figures)
        return Cause(name=self._name_of(disturbance), **disturbance._asdict(), share=share, hours=fmean(hours))

    def _name_of(self, disturbance: Disturbance) -> str:
        machine = self._machine_labels[disturbance.machine]
        if disturbance.operation is None:
            return f"{machine} breaks down"
        job, step = self._steps[disturbance.operation]
        operation = self._shop.jobs[job].operations[step].name or f"step {step + 1}"
        return f"{self._job_labels[job]}: {operation} overruns on {machine}"


def quantile(values: Floats, share: float) -> float:
    """Return a value that occurred, since one between two futures' ends might lie off shift."""
    return float(np.quantile(values, share, method="inverted_cdf"))
