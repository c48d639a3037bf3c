"""The figures of the benchmark's online track: the format `fjsp-online-benchmark/1`, and its tables."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fjsp_agents.experiments.benchmark.online_suite import REFERENCE_RULE, VERSION
from fjsp_agents.experiments.reporting.statistics import half_widths
from fjsp_agents.experiments.reporting.typesetting import ResultColumn, ResultTable
from fjsp_agents.solve import versions
from fjsp_agents.training.evaluation import half_interval
from fjsp_gym.formats.documents import write_json
from fjsp_gym.formats.file_sets import FileSet
from fjsp_gym.formats.files import StrPath
from fjsp_gym.problem.errors import one_of

FORMAT = "fjsp-online-benchmark/1"
RESULT_FILE = "online.json"
HINDSIGHT = "hindsight"
_SHIPPED = "online"


@dataclass(frozen=True)
class OnlineBenchmarkReport:
    """What `benchmark` returns for the online track: each entry's cost in every episode.

    There are two parts. `"policies"` has many long episodes. `"planners"` has a few shorter ones, in which the rolling
    horizons and hindsight take part too.

    Attributes:
        entry: The name of the policy that was asked for, or None for the leaderboard.
        form: `"full"`, `"quick"`, or `"custom"` if the seeds or the prices are not those of either.
        scenarios: The names of the track's scenarios.
        prices: The name of the price history, or None for the made-up prices.
        jobs: The number of jobs in an episode, by part.
        costs: The cost of every episode, by part and by the entry's name, as `[scenario, episode]`.
        seconds: The mean processor time of an episode, by part and by the entry's name.
    """

    entry: str | None
    form: str
    scenarios: tuple[str, ...]
    prices: str | None
    jobs: dict[str, int]
    costs: dict[str, dict[str, NDArray[np.float64]]]
    seconds: dict[str, dict[str, float]]

    def score(self, name: str | None = None, part: str = "policies") -> tuple[float, float]:
        """Summarise an entry's episodes.

        Args:
            name: An entry's name; by default the one that was asked for, or else the shipped policy.
            part: `"policies"` or `"planners"`.

        Returns:
            Its mean cost in per cent of that of `online-hand`, averaged over the scenarios; and the half-width of the
            95% confidence interval.

        Raises:
            InputError: If the report has no such entry or part.
        """
        return self._relative(self._costs_of(name or self._focus, part), part)

    def difference(self, name: str, other: str | None = None, part: str = "policies") -> tuple[float, float]:
        """Compare two entries on the same episodes.

        Args:
            name: An entry's name.
            other: Another; by default the one that was asked for, or else the shipped policy.
            part: `"policies"` or `"planners"`.

        Returns:
            The score of the first less that of the other, and the half-width of the paired 95% confidence interval.

        Raises:
            InputError: If the report has no such entry or part.
        """
        return self._relative(self._costs_of(name, part) - self._costs_of(other or self._focus, part), part)

    def to_dict(self) -> dict[str, Any]:
        """Convert the report to plain data.

        Returns:
            The content of `online.json`.
        """
        parts = {
            part: {"jobs": self.jobs[part], "entries": [self._entry_document(name, part) for name in self._order(part)]}
            for part in self.costs
        }
        about = {"format": FORMAT, "suite": VERSION, "form": self.form, "entry": self.entry, "prices": self.prices}
        return about | {"scenarios": self.scenarios, "compared_with": self._focus, "versions": versions(), **parts}

    def save(self, folder: StrPath) -> None:
        """Write `online.json`, and each part's table, such as `online-policies.md`, `.csv` and `.tex`.

        Args:
            folder: Where to write them. It is made if need be. Tables that were edited there are kept under another
                name.

        Raises:
            InputError: If the folder cannot be written to.
        """
        with FileSet(Path(folder), "online", source=RESULT_FILE).replacing() as drafts:
            write_json(drafts / RESULT_FILE, self.to_dict())
            for part in self.costs:
                self._table(part).save(drafts / f"online-{part}")

    @property
    def _focus(self) -> str:
        return self.entry or _SHIPPED

    def _costs_of(self, name: str, part: str) -> NDArray[np.float64]:
        one_of("part", part, self.costs)
        one_of("entry", name, self.costs[part])
        return self.costs[part][name]

    def _relative(self, values: NDArray[np.float64], part: str) -> tuple[float, float]:
        """Average each scenario's ratio of means to the reference rule. The interval is that of the delta method."""
        reference = self.costs[part][REFERENCE_RULE]
        scale = np.abs(reference.mean(axis=1, keepdims=True))
        scale[scale == 0] = 1.0  # in a few short episodes no job may be late
        ratio = values.mean(axis=1, keepdims=True) / scale
        return 100 * float(ratio.mean()), 100 * half_interval((values - ratio * reference) / scale)

    def _order(self, part: str) -> list[str]:
        return sorted(self.costs[part], key=lambda name: (name != HINDSIGHT, self.score(name, part)[0]))

    def _entry_document(self, name: str, part: str) -> dict[str, Any]:
        costs = self.costs[part][name]
        differences = costs - self.costs[part][self._focus]
        return {
            "name": name,
            "score": _estimate(*self.score(name, part)),
            "difference": _estimate(*self.difference(name, part=part)),
            "seconds": self.seconds[part][name],
            "scenarios": {
                scenario: {
                    "cost": _estimate(costs[row].mean(), float(half_widths(costs[row]))),
                    "difference": _estimate(differences[row].mean(), float(half_widths(differences[row]))),
                    "episodes": costs[row].round(6).tolist(),
                }
                for row, scenario in enumerate(self.scenarios)
            },
        }

    def _table(self, part: str) -> ResultTable:
        names = self._order(part)
        ranked = [name for name in names if name != HINDSIGHT]
        columns = [
            ResultColumn("rank", "d"),
            ResultColumn("entry"),
            ResultColumn("score", "z.1f"),
            ResultColumn("±", ".1f"),
            ResultColumn("difference", "+z.1f"),
            ResultColumn("± paired", ".1f"),
            ResultColumn("ms", ",.1f"),
            *(ResultColumn(scenario, ",.1f") for scenario in self.scenarios),
        ]
        rows = [
            [
                ranked.index(name) + 1 if name in ranked else None,
                name,
                *self.score(name, part),
                *((math.nan, math.nan) if name == self._focus else self.difference(name, part=part)),
                1000 * self.seconds[part][name],
                *self.costs[part][name].mean(axis=1).tolist(),
            ]
            for name in names
        ]
        return ResultTable(self._caption(part), columns, rows, {(names.index(self.entry), 1)} if self.entry else set())

    def _caption(self, part: str) -> str:
        episodes = self.costs[part][REFERENCE_RULE].shape[1]
        prices = f", under the prices of {self.prices}" if self.prices else ""
        return (
            f"fjsp-gym benchmark, online track {VERSION}, {self.form} form, {part}: {episodes} episodes of "
            f"{self.jobs[part]} jobs in each scenario{prices}. The score is the cost in per cent of that of "
            f"{REFERENCE_RULE}, with its 95% confidence interval, and less is better. A difference is a row's score "
            f"less that of {self._focus}. Then come an episode's processor time and each scenario's mean cost."
        )


def _estimate(mean: float, half_width: float) -> dict[str, float]:
    return {"mean": float(mean), "half_width": half_width}
