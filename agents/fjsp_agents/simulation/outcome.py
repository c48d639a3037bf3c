"""What a simulation returns, and its files. The format is `fjsp-simulation/1`."""

from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from fjsp_agents.simulation.causes import CauseKind
from fjsp_gym.formats.cells.columns import with_unit
from fjsp_gym.formats.cells.writing import Rows, write_csv
from fjsp_gym.formats.documents import body_of, parse_json, write_json
from fjsp_gym.formats.file_sets import FileSet
from fjsp_gym.formats.files import StrPath, read_text
from fjsp_gym.plots.simulation import Spread, plot_simulation, share_text
from fjsp_gym.plots.style import save_figure
from fjsp_gym.problem.calendar import SLACK
from fjsp_gym.problem.clock import Clock
from fjsp_gym.problem.errors import located
from fjsp_gym.problem.model import Index, Model, Share

FORMAT = "fjsp-simulation/1"
SIMULATION_FILE = "simulation.json"
PICTURE_FILE = "simulation.png"
DATES_FILE = "dates.csv"
_CAUSES_FILE = "causes.csv"
_FUTURES_FILE = "futures.csv"
_DECIMALS = 4

DateKind = Literal["binding", "priced", "deadline", "planned end"]


class Figures(Model):
    """What the plan comes to, as planned or in one future."""

    end: float
    cost: float  # with the lateness
    lateness: float  # the cost of it
    peak: float  # kW
    missed: Index  # dates


class DateRisk(Model):
    """A job's due date, or a date for the end of all work."""

    name: str
    kind: DateKind
    job: Index | None = None
    due: float
    planned_end: float
    holds: Share
    median_end: float
    late_end: float  # by which nine futures in ten end
    cause: str | None = None  # the most frequent

    @property
    def is_late_as_planned(self) -> bool:
        return self.planned_end > self.due + SLACK


class Cause(Model):
    """An operation's overrun, or a machine's breakdowns."""

    name: str
    kind: CauseKind
    machine: Index
    operation: Index | None = None
    share: Share  # of the futures, in which it is the cause of a missed date
    hours: float  # of delay that it passes on then, on average


class Simulation(Model):
    """What `simulate` returns: how a plan fares in drawn futures. Times are in the plan's hours.

    Attributes:
        shop: The shop's name.
        currency: That of the costs, if the prices name one.
        origin: The ISO time of hour 0, if the plan has clock times.
        timezone: The zone of those times.
        assumptions: What was taken to be uncertain and how the plan was followed, in sentences.
        planned: The plan's own `end`, its `cost`, the part of that which is for `lateness`, its `peak` in kW, and the
            number of dates `missed`.
        all_hold: The share of the futures in which every date holds that the plan itself keeps.
        over_limit: The share of the futures that break the site's power limit.
        fixed_missed: The share of the futures in which a fixed operation starts late.
        past_prices: The share of the futures that run past the last price, or past the end of a site's profile.
        dates: The open due dates and the deadline, the least safe first. Each has a `name`, the hour `due`, and the
            share of the futures in which it `holds`.
        causes: The overruns and breakdowns that cause missed dates, the most frequent first. Each has a `name`, and
            the `share` of the futures in which it does.
        futures: The figures of each future, as in `planned`.
        details: The settings of the run, and the versions of the software.

    Raises:
        ValueError: If a field is invalid.
    """

    shop: str | None = None
    currency: str | None = None
    origin: str | None = None
    timezone: str | None = None
    assumptions: tuple[str, ...] = ()
    planned: Figures
    all_hold: Share
    over_limit: Share = 0.0
    fixed_missed: Share = 0.0
    past_prices: Share = 0.0
    dates: tuple[DateRisk, ...] = Field(min_length=1)
    causes: tuple[Cause, ...] = ()
    futures: tuple[Figures, ...] = Field(min_length=1)
    details: dict[str, Any] = Field(default_factory=dict)

    @property
    def ends(self) -> NDArray[np.float64]:
        """The hour at which each future's last operation ends."""
        return np.array([future.end for future in self.futures])

    @property
    def costs(self) -> NDArray[np.float64]:
        """Each future's bill, with any priced lateness."""
        return np.array([future.cost for future in self.futures])

    @classmethod
    def load(cls, path: StrPath) -> Self:
        """Read a saved simulation.

        Args:
            path: A file `simulation.json`, or its folder.

        Returns:
            The simulation.

        Raises:
            InputError: If the file is missing, or is not a valid simulation.
        """
        file = Path(path) / SIMULATION_FILE if Path(path).is_dir() else Path(path)
        with located(file):
            return cls.from_dict(body_of(parse_json(read_text(file)), FORMAT))

    def save(self, folder: StrPath) -> None:
        """Write `simulation.json`, the tables `dates.csv`, `causes.csv` and `futures.csv`, and `simulation.png`.

        Args:
            folder: Where to write. It is made if need be. The files of an earlier simulation there are replaced
                together.

        Raises:
            InputError: If the folder or a file cannot be written. The earlier files are then still there.
        """
        deadline = next((date.due for date in self.dates if date.kind == "deadline"), None)
        figure = plot_simulation(
            f"{self.shop or 'The shop'}: {headline(self)}",
            dates=[(date_label(date), date.holds) for date in self.dates],
            causes=[(cause.name, cause.share) for cause in self.causes],
            ends=Spread(self.ends, self.planned.end, deadline),
            costs=Spread(self.costs, self.planned.cost),
            currency=self.currency,
            clock=_clock_of(self),
        )
        with FileSet(Path(folder), "simulation", source=SIMULATION_FILE).replacing() as drafts:
            write_json(drafts / SIMULATION_FILE, {"format": FORMAT, **self.to_dict()})
            write_csv(drafts / DATES_FILE, _date_rows(self))
            write_csv(drafts / _CAUSES_FILE, _cause_rows(self))
            write_csv(drafts / _FUTURES_FILE, _future_rows(self))
            save_figure(figure, drafts / PICTURE_FILE)

    def __repr__(self) -> str:
        return f"<Simulation of {self.shop!r}: {headline(self)}>"

    __str__ = __repr__


def headline(simulation: Simulation) -> str:
    dates = simulation.dates
    if all(date.is_late_as_planned for date in dates):
        return "the plan itself keeps none of its dates"
    subject = "all dates hold"
    if any(date.is_late_as_planned for date in dates):
        subject = "all dates that the plan keeps hold"
    elif dates[0].kind == "planned end":
        subject = "the planned end holds"
    return f"{subject} in {share_text(simulation.all_hold)} of {len(simulation.futures):,} futures"


def date_label(date: DateRisk) -> str:
    return f"{date.name} (late as planned)" if date.is_late_as_planned else date.name


def moment_text(simulation: Simulation, hour: float) -> str:
    clock = _clock_of(simulation)
    return f"{clock.time_at(hour):%a %d %b %H:%M}" if clock else f"{hour:,.2f} h"


def _clock_of(simulation: Simulation) -> Clock | None:
    return Clock(simulation.origin, simulation.timezone) if simulation.origin else None


def _moment_header(simulation: Simulation, name: str) -> str:
    return name if simulation.origin else with_unit(name, "h")


def _moment_cells(simulation: Simulation, *hours: float) -> list[Any]:
    clock = _clock_of(simulation)
    return [clock.time_at(hour) if clock else round(hour, _DECIMALS) for hour in hours]


def _date_rows(simulation: Simulation) -> Rows:
    moments = [_moment_header(simulation, name) for name in ("due", "planned end", "median end", "9 in 10 end by")]
    rows: Rows = [["date", "kind", "holds (%)", *moments, "most frequent cause"]]
    for date in simulation.dates:
        cells = _moment_cells(simulation, date.due, date.planned_end, date.median_end, date.late_end)
        rows.append([date.name, date.kind, round(100 * date.holds, _DECIMALS), *cells, date.cause])
    return rows


def _cause_rows(simulation: Simulation) -> Rows:
    rows: Rows = [["cause", "kind", "futures (%)", "mean delay (h)"]]
    for cause in simulation.causes:
        rows.append([cause.name, cause.kind, round(100 * cause.share, _DECIMALS), round(cause.hours, _DECIMALS)])
    return rows


def _future_rows(simulation: Simulation) -> Rows:
    money = [with_unit(name, simulation.currency) for name in ("cost", "lateness")]
    rows: Rows = [["future", _moment_header(simulation, "end"), *money, "peak (kW)", "missed dates"]]
    for number, future in enumerate(simulation.futures):
        amounts = (round(each, _DECIMALS) for each in (future.cost, future.lateness, future.peak))
        rows.append([number, *_moment_cells(simulation, future.end), *amounts, future.missed])
    return rows
