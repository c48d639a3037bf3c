"""What a backtest returns, and its files. The format is `fjsp-backtest/1`."""

from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field

from fjsp_gym.formats.cells.columns import with_unit
from fjsp_gym.formats.cells.writing import Rows, write_csv
from fjsp_gym.formats.documents import body_of, parse_json, write_json
from fjsp_gym.formats.file_sets import FileSet
from fjsp_gym.formats.files import StrPath, read_text
from fjsp_gym.plots.backtest import plot_savings
from fjsp_gym.plots.style import save_figure
from fjsp_gym.problem.errors import located, one_of
from fjsp_gym.problem.model import Model

FORMAT = "fjsp-backtest/1"
BACKTEST_FILE = "backtest.json"
PICTURE_FILE = "backtest.png"
_TABLE_FILE = "weeks.csv"
_DECIMALS = 2

Strategy = Literal["ignoring", "planned", "hindsight"]
STRATEGIES: dict[Strategy, str] = {
    "ignoring": "ignoring prices",
    "planned": "planning day by day",
    "hindsight": "knowing all prices",
}


class Totals(Model):
    """What some work came to at the true prices."""

    cost: float  # with the lateness
    lateness: float  # the cost of it
    energy: float  # kWh
    late: float  # hours past binding due dates


class WeekBills(Model):
    """One week under each strategy."""

    start: str  # an ISO time
    ignoring: Totals
    planned: Totals
    hindsight: Totals
    replans: int
    moves: int


class Backtest(Model):
    """What `backtest` returns: the bills of past weeks under three strategies.

    The strategies are `"ignoring"` the prices, `"planned"` day by day on what was known, and with `"hindsight"`. A bill
    has the `cost` in all, the part of it that is for `lateness`, the `energy` in kWh, and the hours `late` for binding
    due dates.

    Attributes:
        shop: The shop's name.
        currency: That of the costs, if the prices name one.
        weeks: Each has its `start` as an ISO time, a bill under each strategy's name, and its numbers of `replans`
            and of `moves`.
        assumed: Which of the shop's "powers" and "late costs" a reader assumed. The costs then mean little.
        details: The settings of the run, and the versions of the software.

    Raises:
        ValueError: If a field is invalid.
    """

    shop: str | None = None
    currency: str | None = None
    weeks: tuple[WeekBills, ...] = Field(min_length=1)
    assumed: tuple[str, ...] = ()
    details: dict[str, Any] = Field(default_factory=dict)

    def total(self, strategy: Strategy) -> Totals:
        """Add up the weeks.

        Args:
            strategy: One of `"ignoring"`, `"planned"` and `"hindsight"`.

        Returns:
            The bill of all weeks under that strategy.

        Raises:
            InputError: If there is no such strategy.
        """
        one_of("strategy", strategy, STRATEGIES)
        bills = [getattr(week, strategy) for week in self.weeks]
        return Totals(**{name: sum(getattr(bill, name) for bill in bills) for name in Totals.model_fields})

    @property
    def saving(self) -> float:
        """What planning day by day saved against ignoring the prices."""
        return self.total("ignoring").cost - self.total("planned").cost

    @property
    def possible_saving(self) -> float:
        """What knowing all prices would have saved against ignoring them."""
        return self.total("ignoring").cost - self.total("hindsight").cost

    @classmethod
    def load(cls, path: StrPath) -> Self:
        """Read a saved backtest.

        Args:
            path: A file `backtest.json`, or its folder.

        Returns:
            The backtest.

        Raises:
            InputError: If the file is missing, or is not a valid backtest.
        """
        file = Path(path) / BACKTEST_FILE if Path(path).is_dir() else Path(path)
        with located(file):
            return cls.from_dict(body_of(parse_json(read_text(file)), FORMAT))

    def save(self, folder: StrPath) -> None:
        """Write `backtest.json`, the table `weeks.csv` and the picture `backtest.png`.

        Args:
            folder: Where to write. It is made if need be. The files of an earlier backtest there are replaced together.

        Raises:
            InputError: If the folder or a file cannot be written. The earlier files are then still there.
        """
        costs = {words: [getattr(week, name).cost for week in self.weeks] for name, words in STRATEGIES.items()}
        starts = [week.start for week in self.weeks]
        figure = plot_savings(starts, costs, self.currency, f"{self.shop or 'The shop'}: {headline(self)}")
        with FileSet(Path(folder), "backtest", source=BACKTEST_FILE).replacing() as drafts:
            write_json(drafts / BACKTEST_FILE, {"format": FORMAT, **self.to_dict()})
            write_csv(drafts / _TABLE_FILE, _week_rows(self))
            save_figure(figure, drafts / PICTURE_FILE)


def headline(backtest: Backtest) -> str:
    """Say what planning saved, unless that rests on assumed figures."""
    if backtest.assumed:
        return f"no saving in money can be stated, since the {' and '.join(backtest.assumed)} were assumed"
    before = backtest.total("ignoring").cost
    difference = abs(backtest.saving)
    amount = f"{difference:,.2f} {backtest.currency or ''}".rstrip()
    if 0 < before >= difference:
        amount += f" ({difference / before:.1%})"
    outcome = f"saved {amount}" if backtest.saving >= 0 else f"cost {amount} more"
    span = "1 week" if len(backtest.weeks) == 1 else f"{len(backtest.weeks)} weeks"
    return f"planning day by day would have {outcome} in {span}"


def _week_rows(backtest: Backtest) -> Rows:
    units = {"cost": backtest.currency, "lateness": backtest.currency, "energy": "kWh", "late": "h"}
    columns = [(strategy, figure) for figure in units for strategy in STRATEGIES]
    header = [with_unit(f"{strategy} {figure}", units[figure]) for strategy, figure in columns]
    rows: Rows = [["start", *header, "replans", "moves"]]
    for week in backtest.weeks:
        figures = [round(getattr(getattr(week, strategy), figure), _DECIMALS) for strategy, figure in columns]
        rows.append([week.start, *figures, week.replans, week.moves])
    return rows
