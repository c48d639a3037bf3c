"""What a user says about a bill: its files, what is added to them, and how they are continued."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from fjsp_gym.formats.files import StrPath
from fjsp_gym.formats.prices.named_files import FILE_FLAGS, name_and_arguments, with_flag_advice
from fjsp_gym.formats.prices.options import PriceOptions
from fjsp_gym.formats.prices.parts import UNNAMED_PART
from fjsp_gym.formats.prices.reading import read_prices, started
from fjsp_gym.formats.prices.remarks import Reading, remarks_text
from fjsp_gym.problem.errors import InputError, brief, located, note
from fjsp_gym.problem.tariff import Tariff

_FLAGS_OF_ONE_FILE = ("column", "zone", "unit", "time_column", "times", "sheet")


@dataclass(frozen=True)
class PriceSource:
    """A file, or a tariff that is read already."""

    prices: Tariff | str
    name: str
    arguments: dict[str, Any] = field(default_factory=dict)  # for this file alone
    part: str | None = None  # the name of the part that it is meant for, if that is stated
    takes_flags: bool = True  # such as --column; they are for a command's only price file
    is_co2: bool = False

    @classmethod
    def of(cls, source: Tariff | StrPath, name: str | None = None) -> Self:
        if isinstance(source, Tariff):
            return cls(source, name or UNNAMED_PART)
        if not isinstance(source, str | os.PathLike):
            raise InputError(f"prices must be a path or a Tariff, not {brief(source)}")
        path, arguments = name_and_arguments(os.fspath(source), (*FILE_FLAGS, "part"))
        part = arguments.pop("part", None)
        return cls(path, name or Path(path).stem or UNNAMED_PART, arguments, part)

    @property
    def place(self) -> str:
        return self.name if isinstance(self.prices, Tariff) else self.prices

    def options(self, flags: PriceOptions) -> PriceOptions:
        """Return the options for this file, given those of the command."""
        unset: dict[str, Any] = {} if self.takes_flags else dict.fromkeys(_FLAGS_OF_ONE_FILE)
        return replace(flags, **(unset | self.arguments), is_co2=self.is_co2)

    def read(self, flags: PriceOptions) -> Reading:
        """Read all that there is from four weeks before the start on. The start may lie outside the prices."""
        with located(self.place):
            options = replace(self.options(flags), hours=None, keeps_history=True, may_miss_start=True)
            if isinstance(self.prices, Tariff):
                return started(self.prices, {}, options)
        try:
            reading = read_prices(self.prices, replace(options, stops_at_gaps=True))
        except InputError as error:
            if self.takes_flags:
                raise
            raise InputError(with_flag_advice(str(error), self.prices)) from None
        note(remarks_text(self.prices, reading.remarks))
        return reading


@dataclass(frozen=True)
class BillRequest:
    """What is None stays as the shop or the plan has it."""

    sources: tuple[PriceSource, ...] = ()
    adder: float | None = None
    tax_rate: float | None = None
    co2: PriceSource | None = None
    carbon_price: float | None = None
    forecast: bool = False
    forecast_file: PriceSource | None = None

    @classmethod
    def of(
        cls,
        sources: list[PriceSource],
        *,
        co2: Tariff | StrPath | None = None,
        forecast_file: Tariff | StrPath | None = None,
        **others: Any,
    ) -> Self:
        files = [
            Path(each.prices).absolute() for each in sources if isinstance(each.prices, str) and not each.arguments
        ]
        if twice := next((file for file in files if files.count(file) > 1), None):
            raise InputError(f"{twice.name} is given twice, and would be added to itself; give it once")
        emissions = None if co2 is None else replace(PriceSource.of(co2), takes_flags=False, is_co2=True, name="CO2")
        estimates = None if forecast_file is None else replace(PriceSource.of(forecast_file), takes_flags=False)
        own = tuple(replace(each, takes_flags=len(sources) == 1) for each in sources)
        return cls(own, co2=emissions, forecast_file=estimates, **others)

    @property
    def amounts(self) -> dict[str, float]:
        """Those of the adder, the tax rate and the carbon price that are given."""
        amounts = {"adder": self.adder, "tax_rate": self.tax_rate, "carbon_price": self.carbon_price}
        return {name: amount for name, amount in amounts.items() if amount is not None}

    @property
    def is_plain(self) -> bool:
        """Whether it names at most one file, and nothing else."""
        return len(self.sources) < 2 and not (self.amounts or self.co2 or self.forecast or self.forecast_file)

    def require_clear(self, flags: PriceOptions) -> None:
        """Refuse a flag that could be meant for any of several files, and a tax rate that could be in per cent."""
        given = next((name for name in _FLAGS_OF_ONE_FILE if getattr(flags, name)), None)
        if given and len(self.sources) > 1:
            flag = f"--{given.replace('_', '-')}"
            raise InputError(
                f"{flag} could be meant for any of the price files; put it after the name of its own, within quotes, "
                f'as in "{self.sources[0].place} {flag} ..."'
            )
        if isinstance(self.tax_rate, int | float) and not 0 <= self.tax_rate < 1:
            raise InputError(f"the tax rate must be a share below 1, such as 0.19 for 19%, not {self.tax_rate:g}")
