"""From whatever names an instance to the instance, and from an instance to any kind of file."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from fjsp_gym.formats.benchmark_files import read_benchmark
from fjsp_gym.formats.cells.reading import OTHER_WORKBOOKS, TEXT_TABLES, WORKBOOKS, read_tables
from fjsp_gym.formats.cells.table import key_of, split_header
from fjsp_gym.formats.dates.hours import deadline_hours, grid_hours, moving
from fjsp_gym.formats.dates.rotas import rotas_of
from fjsp_gym.formats.dates.shifts import Week, parse_shifts
from fjsp_gym.formats.documents import parse_json, write_json
from fjsp_gym.formats.files import StrPath, read_text
from fjsp_gym.formats.instance_json import instance_document, instance_from_document, require_text_within_limits
from fjsp_gym.formats.lots import with_lots
from fjsp_gym.formats.overrides import (
    with_drawn_energy,
    with_earlier_energy,
    with_earlier_grid,
    with_earlier_shifts,
    with_earlier_site,
    with_grid,
    with_week,
)
from fjsp_gym.formats.prices.options import PriceOptions
from fjsp_gym.formats.prices.request import BillRequest
from fjsp_gym.formats.result_json import is_result
from fjsp_gym.formats.shops.draft import ShopDraft
from fjsp_gym.formats.shops.final_tariff import TariffChoice
from fjsp_gym.formats.shops.folders import RESULT_FILE, holds_a_shop, tables_beside_result
from fjsp_gym.formats.shops.off_shift import require_fitting_shifts, with_shifts_written_out
from fjsp_gym.formats.shops.options import IGNORE, ShopOptions
from fjsp_gym.formats.shops.reading import ShopTables
from fjsp_gym.formats.shops.sizes import read_within_limits
from fjsp_gym.formats.shops.writing import write_shop_folder, write_shop_workbook
from fjsp_gym.formats.stated import (
    Breakdown,
    ReadingFlags,
    Stated,
    StatedRota,
    stated_of,
    with_stated,
    with_stated_details,
)
from fjsp_gym.problem.clock import clock_of
from fjsp_gym.problem.errors import InputError, brief, located, note, one_of
from fjsp_gym.problem.generator import NAME, generate
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.tariff import Tariff

InstanceSource = Instance | StrPath | Mapping[str, Any]

_generated = lru_cache(maxsize=4)(generate)  # so that many environments of one name share one instance


def load_instance(
    source: InstanceSource,
    *,
    energy: str | None = None,
    time_unit: str | None = None,
    tariff: Tariff | None = None,
    start: str | datetime | None = None,
    timezone: str | None = None,
    shifts: str | Sequence[str] | None = None,
    grid: str | float | None = None,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    zero_time: str | None = None,
    pick: str | int | None = None,
    encoding: str | None = None,
) -> Instance:
    """Load an instance from a name, a file, a folder of tables or a dictionary.

    Args:
        source: A name such as "10J5M" or "10J5M@3", for which the instance is generated; the path of an instance or
            a result in JSON, a benchmark file, a table, a workbook or a folder of tables; a dictionary in the JSON
            format; or an `Instance`.
        energy: With "paper", the generator draws the speeds, powers, setups and transport in place of the source's.
        time_unit: The unit of a benchmark file's times, such as "min" or "15min". By default, they are hours.
        tariff: A tariff to use in place of the source's own. Calendars and orders keep their clock times under it.
        start: The clock time of hour 0, such as "2024-04-08 06:00". By default, it is the tariff's or the shop's own.
        timezone: An IANA name such as "Europe/Berlin", for clock times.
        shifts: Weekly shifts for all machines, in place of the source's, such as "Mon-Fri 06:00-22:00; Sat 6-14" or a
            list of such texts. They need a `start` or a tariff with dates.
        grid: A duration such as "5min", or a number of hours, of which every start is to be a multiple.
        columns: What the tables' own headers mean, as `--map` says it: `{"job": "Auftrag", "ignore": ["a", "b"]}`.
        zero_time: Either "cannot" or "instant": what a time of 0 means beside another machine's time.
        pick: The name, or the number from 1, of one instance in a benchmark file that holds several.
        encoding: That of text files that are not in Unicode, such as "gbk".

    Returns:
        The validated instance.

    Raises:
        InputError: The source cannot be read or is not a valid instance, or another argument does not fit it.

    Examples:
        >>> from fjsp_gym import load_instance
        >>> load_instance("10J5M")
        <Instance '10J5M': 10 jobs, 5 machines>
    """
    if tariff is not None and not isinstance(tariff, Tariff):
        raise InputError(f"tariff must be a Tariff, such as load_tariff returns, not {brief(tariff)}")
    if not isinstance(start, str | datetime | None):
        raise InputError(f'start must be a time such as "2024-04-08 06:00", not {brief(start)}')
    options = PriceOptions(start, timezone=timezone, stops_at_gaps=True, encoding=encoding)
    reading = ShopOptions.of(columns, zero_time, pick)
    return open_shop(
        source, tariff, options, energy=energy, time_unit=time_unit, shifts=shifts, grid=grid, reading=reading
    )


def open_shop_on(
    source: InstanceSource,
    tariff: Tariff,
    earlier: Instance | None = None,
    *,
    shifts: str | Sequence[str] | None = None,
    grid: str | float | None = None,
    dates: str | None = None,
    encoding: str | None = None,
    reading: ShopOptions | None = None,
) -> Instance:
    """Open a shop with exactly this tariff, such as an earlier result's, from whose hour 0 its clock times count.

    What was stated about the `earlier` shop holds for this one too, unless it is stated anew.
    """
    remembered = _remembered(earlier)
    options = PriceOptions(
        dates=dates or remembered.dates, stops_at_gaps=True, encoding=encoding or remembered.encoding
    )
    shop = open_shop(source, tariff, options, shifts=shifts, grid=grid, reading=reading, earlier=earlier)
    if shop.tariff != tariff:
        raise InputError(f"{source}: has clock times, but the plan's hour 0 has none; solve it anew, or write hours")
    return shop


def open_shop(
    source: InstanceSource,
    prices: Tariff | StrPath | BillRequest | None,
    options: PriceOptions,
    *,
    energy: str | None = None,
    time_unit: str | None = None,
    shifts: str | Sequence[str] | None = None,
    grid: str | float | None = None,
    deadline: str | float | None = None,
    reading: ShopOptions | None = None,
    earlier: Instance | None = None,
) -> Instance:
    """Read a source, settle its tariff, apply the flags, write the shifts out, and validate the result.

    `options` apply to `prices`, or else to the source's own tariff. A price file is cut to the deadline.
    `earlier` is the shop of a plan, if the source is an edit of that.
    """
    if energy is not None:
        one_of("energy", energy, ["paper"])
    week = None if shifts is None else parse_shifts(shifts)
    with located("--grid"):
        grid_step = None if grid is None else grid_hours(grid)
    place = _place_of(source)
    choice = TariffChoice(prices, options, deadline, place)

    reading = reading or ShopOptions()
    with located(place):
        stored = _read(source, time_unit, options.encoding, reading, _remembered(earlier))
    if isinstance(stored, ShopTables):
        own = Stated()
        shop = choice.draft_of_tables(stored)
        shop = replace(shop, weeks=shop.weeks or [None] * len(shop.machines))
        own_weeks = shop.weeks
    else:
        own = stated_of(stored)
        shop = replace(choice.draft_of_instance(stored, keeps_shifts=week is None), overridden=own.overridden)
        own_weeks = [rota.week for rota in rotas_of(stored)] if week or earlier else []

    flags = _later_flags(_remembered(earlier), own.reading)
    if place is not None:
        flags = _later_flags(flags, _file_flags(reading, options, time_unit))
    with located(place):
        if energy:
            shop = with_drawn_energy(shop)
            flags = flags.replace(energy=energy)
        if grid_step:
            shop = with_grid(shop, grid_step)
        if week:
            shop = with_week(shop, week, own_weeks)
        if earlier:
            shop = _as_stated_for(earlier, shop, own_weeks)
        stated = Stated(
            reading=flags,
            rotas=_rotas_in(shop) or own.rotas,
            overridden=dict(shop.overridden),
            breakdowns=_moved_breakdowns(stored, shop.tariff) if isinstance(stored, Instance) else (),
        )
        if isinstance(stored, Instance) and shop.is_same_as(stored):
            return with_stated(stored, stated)
        written_out = with_shifts_written_out(shop, deadline_hours(deadline, shop.tariff, options.dates))
        instance = with_stated(written_out.validated(), stated)
        if any(shop.weeks) or (grid_step and any(rota.week for rota in rotas_of(instance))):
            require_fitting_shifts(instance)
    return instance


def _as_stated_for(earlier: Instance, shop: ShopDraft, own_weeks: Sequence[Week | None]) -> ShopDraft:
    if stated_of(earlier).reading.energy:
        shop = with_earlier_energy(shop, earlier)
    shop = with_earlier_grid(shop, earlier)
    shop = with_earlier_site(shop, earlier)
    return with_earlier_shifts(shop, own_weeks, earlier)


def _remembered(earlier: Instance | None) -> ReadingFlags:
    return stated_of(earlier).reading if earlier else ReadingFlags()


def _file_flags(reading: ShopOptions, options: PriceOptions, time_unit: str | None) -> ReadingFlags:
    return ReadingFlags(
        columns=tuple(reading.pairs),
        zero_time=reading.zero_time,
        dates=options.dates,
        encoding=options.encoding,
        time_unit=time_unit,
        pick=reading.pick,
    )


def _later_flags(old: ReadingFlags, new: ReadingFlags) -> ReadingFlags:
    """Let each new flag replace the old one. A `--map` replaces those for its header and for its field."""
    headers = {key_of(header) for _, header in new.columns}
    fields = {split_header(name)[0] for name, _ in new.columns} - {IGNORE}
    kept = [pair for pair in old.columns if split_header(pair[0])[0] not in fields and key_of(pair[1]) not in headers]
    return old.replace(**new.model_dump(exclude_defaults=True) | {"columns": (*new.columns, *kept)})


def _table_options(given: ShopOptions, remembered: ReadingFlags) -> ShopOptions:
    """Add the remembered flags for tables. An edited shop need not have the headers that those name."""
    flags = _later_flags(remembered, ReadingFlags(columns=tuple(given.pairs), zero_time=given.zero_time))
    optional = set(flags.columns) - set(given.pairs)
    return ShopOptions(flags.columns, flags.zero_time, given.pick, optional)


def _rotas_in(shop: ShopDraft) -> tuple[StatedRota, ...]:
    """Return the rotas of a shop whose shifts are yet to be written out, or none if it has no calendar."""
    if not shop.weeks:
        return ()
    pairs = zip(shop.machines, shop.weeks, strict=True)
    rotas = tuple(StatedRota.from_dict({"week": week, "holidays": machine.off_shift}) for machine, week in pairs)
    return rotas if any(rota.week or rota.holidays for rota in rotas) else ()


def _moved_breakdowns(instance: Instance, tariff: Tariff) -> tuple[Breakdown, ...]:
    """Move the stated breakdowns to another tariff's hour 0, as their downtimes are."""
    breakdowns = stated_of(instance).breakdowns
    if not breakdowns:
        return ()
    move = moving(clock_of(instance.tariff), clock_of(tariff))
    return tuple(
        each.replace(start=max(move(each.start), 0.0), end=each.end and move(each.end))
        for each in breakdowns
        if each.end is None or move(each.end) > 0
    )


def _place_of(source: object) -> StrPath | None:
    """Return a source if it is a path. A stray file never changes what a name such as 10J5M means."""
    is_name = isinstance(source, str) and NAME.fullmatch(source.strip())
    return source if isinstance(source, str | os.PathLike) and not is_name else None


def _read(
    source: object, time_unit: str | None, encoding: str | None, reading: ShopOptions, remembered: ReadingFlags
) -> ShopTables | Instance:
    """A remembered flag is used only if it is for the source's kind of file."""
    if (place := _place_of(source)) is None:
        _refuse_table_flags(reading)
        _refuse_benchmark_flags(time_unit, reading)
        return _without_a_file(source)
    path = Path(place)
    if not os.path.exists(path):  # noqa: PTH110 - Path.exists raises on an overlong name
        raise InputError("is neither a file nor an instance name such as 10J5M or 10J5M@3")
    for_tables = _table_options(reading, remembered)
    if path.is_dir() and (path / RESULT_FILE).is_file():
        tables = read_within_limits(partial(tables_beside_result, path, encoding), for_tables)
        if holds_a_shop(tables, for_tables):
            _refuse_benchmark_flags(time_unit, reading)
            note(f"The tables in {path} are read. For the shop as it was last solved, name {path / RESULT_FILE}.")
            return ShopTables(path, tables, for_tables)
    elif path.is_dir() or path.suffix.lower() in (*WORKBOOKS, *TEXT_TABLES, *OTHER_WORKBOOKS):
        _refuse_benchmark_flags(time_unit, reading)
        return ShopTables(path, read_within_limits(partial(read_tables, path, encoding), for_tables), for_tables)
    _refuse_table_flags(reading)
    text = read_text(path / RESULT_FILE if path.is_dir() else path, encoding)
    if path.suffix.lower() != ".json" and not text.lstrip().startswith(("{", "[")):
        return read_benchmark(path, text, time_unit or remembered.time_unit, reading.pick or remembered.pick)
    _refuse_benchmark_flags(time_unit, reading)
    require_text_within_limits(text)
    document = parse_json(text)
    if not is_result(document):
        return instance_from_document(document, path.stem)
    instance = with_stated_details(instance_from_document(document.get("instance"), path.stem), document)
    return with_lots(instance, document["lots"]) if "lots" in document else instance


def _without_a_file(source: object) -> Instance:
    if isinstance(source, Instance):
        return source
    if isinstance(source, Mapping):
        return instance_from_document(source)
    if isinstance(source, str):
        return _generated(source)
    raise InputError(f"an instance must be a name, a path or an Instance, not {brief(source)}")


def _refuse_table_flags(reading: ShopOptions) -> None:
    if reading.pairs or reading.zero_time:
        raise InputError("--map and --zero-time are for shops in tables")


def _refuse_benchmark_flags(time_unit: str | None, reading: ShopOptions) -> None:
    if time_unit is not None:
        raise InputError(
            "--time-unit is for benchmark files; a table states its units in its headers, as in 'time (min)'"
        )
    if reading.pick is not None:
        raise InputError("--pick is for benchmark files that hold several instances")


def save_instance(instance: Instance, path: StrPath) -> None:
    """Write an instance so that `load_instance` reads it back without loss.

    Args:
        instance: The shop and its tariff.
        path: A .json file, an .xlsx workbook, or a folder for CSV files. A name without a suffix means a folder.

    Raises:
        InputError: The suffix is none of these, or the path cannot be written to.
    """
    target = Path(path)
    if target.suffix.lower() == ".xlsx":
        write_shop_workbook(instance, target)
    elif not target.suffix or target.is_dir():
        write_shop_folder(instance, target)
    elif target.suffix.lower() == ".json":
        write_json(target, instance_document(instance))
    else:
        raise InputError(
            f"{path}: a whole shop needs a .json or .xlsx file, or a folder of CSV files: a name without a suffix"
        )
