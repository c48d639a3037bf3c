"""A site's base load and generation: a number of kW, or a file that is read as a price file is, on the shop's clock."""

import math
import re
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from fjsp_gym.formats.cells.table import Table
from fjsp_gym.formats.cells.units import KILOWATTS_IN
from fjsp_gym.formats.files import StrPath
from fjsp_gym.formats.prices.named_files import name_and_arguments, with_flag_advice
from fjsp_gym.formats.prices.options import PriceOptions
from fjsp_gym.formats.prices.reading import read_price_table, read_prices
from fjsp_gym.formats.prices.remarks import Reading, remarks_text
from fjsp_gym.problem.clock import Clock, clock_of
from fjsp_gym.problem.errors import InputError, brief, located, note, without_notes
from fjsp_gym.problem.site import Profile
from fjsp_gym.problem.tariff import Tariff


def load_profile(
    path: StrPath,
    tariff: Tariff,
    *,
    column: str | None = None,
    zone: str | list[str] | None = None,
    unit: str | None = None,
    timezone: str | None = None,
    dates: str | None = None,
    time_column: str | None = None,
    times: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Profile:
    """Read a base load or a generation from a file in any layout that `load_tariff` reads.

    Args:
        path: A CSV file, a workbook or a JSON file, in kW or in kWh per interval.
        tariff: The shop's tariff. The profile begins at its hour 0, and is cut a day after its end.
        column: Any unique part of the header of the values.
        zone: A label that the rows to read must have, or a list of such.
        unit: Such as "kW", "W" or "kWh", if the file states none.
        timezone: An IANA name, if the file's times are not in the tariff's zone and state none.
        dates: Either "dmy" or "mdy", if day and month cannot be told apart.
        time_column: Any unique part of the header of the times.
        times: Either "start" or "end": which side of its interval a time marks.
        sheet: Any unique part of the name of the workbook's sheet.
        encoding: That of a text file that is not in Unicode.

    Returns:
        The profile, for the `base_load` or the `generation` of a `Site`.

    Raises:
        InputError: The file cannot be read, is ambiguous, or does not cover the tariff's hour 0.
    """
    options = PriceOptions(
        column=column,
        zone=zone,
        unit=unit,
        timezone=timezone,
        dates=dates,
        time_column=time_column,
        times=times,
        sheet=sheet,
        encoding=encoding,
        stops_at_gaps=True,
        is_power=True,
    )
    return read_profile(path, tariff, options)


def power_of(
    text: str, tariff: Tariff, flags: PriceOptions, deadline: float | None, folder: Path = Path()
) -> float | Profile:
    """Read `40`, `1.2 MW`, or a file's name, which the flags of a price file may follow."""
    if re.fullmatch(r"[-+]?[\d.,]+\s*(?:[km]?w)?", text.strip(), re.IGNORECASE):
        return Table("", "", [], ",").measure(text.strip(), "", KILOWATTS_IN)
    name, own_arguments = name_and_arguments(text, folder=folder)
    arguments = {"dates": flags.dates, "encoding": flags.encoding} | own_arguments
    start = flags.start if flags.start_of_day is not None else None
    hours = deadline and float(math.ceil(deadline))
    try:
        options = PriceOptions(start=start, hours=hours, stops_at_gaps=True, is_power=True, **arguments)
        return read_profile(folder / name, tariff, options)
    except InputError as error:
        raise InputError(with_flag_advice(str(error), name)) from None


def read_profile(source: StrPath | Table, tariff: Tariff, options: PriceOptions) -> Profile:
    """Read a file or a sheet as a profile that begins at a tariff's hour 0."""
    place = source.place if isinstance(source, Table) else source
    options = replace(options, timezone=options.timezone or tariff.timezone)
    try:
        start = _start_in(source, place, clock_of(tariff), options)
        steps, remarks, *_ = _read(source, replace(options, start=start))
    except InputError as error:
        raise InputError(_worded_for_power(str(error), place)) from None
    note(_worded_for_power(remarks_text(place, remarks), place))
    if np.dot(steps.prices, np.diff([*steps.starts, steps.end])) < 0:
        raise InputError(
            f"{place}: its values are mostly negative, as in {brief(min(steps.prices))}; write them as positive"
        )
    return profile_of(steps, tariff.horizon)


def _read(source: StrPath | Table, options: PriceOptions) -> Reading:
    return read_price_table(source, options, {}) if isinstance(source, Table) else read_prices(source, options)


def _start_in(
    source: StrPath | Table, place: object, clock: Clock | None, options: PriceOptions
) -> datetime | str | None:
    """Return the shop's hour 0 in the file's terms, which depend on whether each of the two has dates and a zone."""
    if clock and clock.zone and options.timezone:
        return clock.time_at(0)
    with without_notes():
        file_clock = clock_of(_read(source, replace(options, start=None, hours=None)).tariff)
    if file_clock is None:
        return clock.time_at(0) if clock else options.start
    with located(place):
        if clock is None:
            raise InputError("its times have dates, but hour 0 has none; add --start")
        if file_clock.zone and not (clock.zone or options.timezone):
            raise InputError("its times have a time zone, but the prices have none; add --timezone for the shop")
    return clock.time_at(0) if file_clock.zone else clock.time_at(0).replace(tzinfo=None)


def _worded_for_power(message: str, place: object) -> str:
    """Let a message of the price reader speak of values, except in the name of the file."""
    if not place:
        return message
    return str(place).join(re.sub(r"\bprice", "value", part) for part in message.split(str(place)))


def profile_of(steps: Tariff, horizon: float = math.inf) -> Profile:
    """Take a tariff's prices as kW, up to a day after the horizon, which covers the last meter interval."""
    end = steps.end if steps.repeat else min(steps.end, horizon + 24)
    count = int(np.searchsorted(steps.starts, end))
    return Profile(starts=steps.starts[:count], power=steps.prices[:count], end=end, repeat=steps.repeat)
