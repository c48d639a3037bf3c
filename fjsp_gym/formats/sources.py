"""From whatever names an instance to the instance, and from an instance to any kind of file."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from fjsp_gym.formats.benchmark_files import ENERGY_NOTES, read_benchmark
from fjsp_gym.formats.cells.reading import OTHER_WORKBOOKS, TEXT_TABLES, WORKBOOKS, read_tables
from fjsp_gym.formats.dates.hours import deadline_hours, grid_hours
from fjsp_gym.formats.dates.rotas import rotas_of
from fjsp_gym.formats.dates.shifts import parse_shifts
from fjsp_gym.formats.documents import parse_json, write_json
from fjsp_gym.formats.files import StrPath, read_text
from fjsp_gym.formats.instance_json import instance_document, instance_from_document, require_text_within_limits
from fjsp_gym.formats.lots import with_lots
from fjsp_gym.formats.prices.options import PriceOptions
from fjsp_gym.formats.prices.request import BillRequest
from fjsp_gym.formats.result_json import is_result
from fjsp_gym.formats.shops.draft import ShopDraft
from fjsp_gym.formats.shops.final_tariff import TariffChoice
from fjsp_gym.formats.shops.folders import RESULT_FILE, holds_a_shop, tables_beside_result
from fjsp_gym.formats.shops.off_shift import require_fitting_shifts, with_shifts_written_out
from fjsp_gym.formats.shops.options import ShopOptions
from fjsp_gym.formats.shops.reading import ShopTables
from fjsp_gym.formats.shops.sizes import read_within_limits
from fjsp_gym.formats.shops.writing import write_shop_folder, write_shop_workbook
from fjsp_gym.problem.errors import InputError, brief, located, note, one_of
from fjsp_gym.problem.generator import NAME, generate, with_paper_energy
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.tariff import Tariff

InstanceSource = Instance | StrPath | Mapping[str, Any]

_PAPER_ENERGY_NOTE = "Speeds, powers, setups and transport are drawn by the generator, not read from the file."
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
    *,
    shifts: str | Sequence[str] | None = None,
    grid: str | float | None = None,
    dates: str | None = None,
    encoding: str | None = None,
    reading: ShopOptions | None = None,
) -> Instance:
    """Open a shop with exactly this tariff, such as an earlier result's, from whose hour 0 its clock times count."""
    options = PriceOptions(dates=dates, stops_at_gaps=True, encoding=encoding)
    shop = open_shop(source, tariff, options, shifts=shifts, grid=grid, reading=reading)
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
) -> Instance:
    """Read a source, settle its tariff, apply the flags, write the shifts out, and validate the result.

    `options` apply to `prices`, or else to the source's own tariff. A price file is cut to the deadline.
    """
    if energy is not None:
        one_of("energy", energy, ["paper"])
    week = None if shifts is None else parse_shifts(shifts)
    with located("--grid"):
        grid_step = None if grid is None else grid_hours(grid)
    place = _place_of(source)
    choice = TariffChoice(prices, options, deadline, place)

    with located(place):
        stored = _read(source, time_unit, options.encoding, reading or ShopOptions())
    if isinstance(stored, ShopTables):
        shop = choice.draft_of_tables(stored)
    else:
        shop = choice.draft_of_instance(stored, keeps_shifts=week is None)

    with located(place):
        if energy:
            shop = _with_paper_energy(shop)
        if grid_step:
            shop = replace(shop, grid=grid_step)
        if week:
            shop = replace(shop, weeks=[week] * len(shop.machines), shift_clock=None)
        if isinstance(stored, Instance) and shop.is_same_as(stored):
            return stored
        instance = with_shifts_written_out(shop, deadline_hours(deadline, shop.tariff, options.dates)).validated()
        if any(shop.weeks) or (grid_step and any(rota.week for rota in rotas_of(instance))):
            require_fitting_shifts(instance)
    return instance


def _place_of(source: object) -> StrPath | None:
    """Return a source if it is a path. A stray file never changes what a name such as 10J5M means."""
    is_name = isinstance(source, str) and NAME.fullmatch(source.strip())
    return source if isinstance(source, str | os.PathLike) and not is_name else None


def _read(source: object, time_unit: str | None, encoding: str | None, reading: ShopOptions) -> ShopTables | Instance:
    if (place := _place_of(source)) is None:
        _refuse_table_flags(reading)
        _refuse_benchmark_flags(time_unit, reading)
        return _without_a_file(source)
    path = Path(place)
    if not os.path.exists(path):  # noqa: PTH110 - Path.exists raises on an overlong name
        raise InputError("is neither a file nor an instance name such as 10J5M or 10J5M@3")
    if path.is_dir() and (path / RESULT_FILE).is_file():
        tables = read_within_limits(partial(tables_beside_result, path, encoding), reading)
        if holds_a_shop(tables, reading):
            _refuse_benchmark_flags(time_unit, reading)
            note(f"The tables in {path} are read. For the shop as it was last solved, name {path / RESULT_FILE}.")
            return ShopTables(path, tables, reading)
    elif path.is_dir() or path.suffix.lower() in (*WORKBOOKS, *TEXT_TABLES, *OTHER_WORKBOOKS):
        _refuse_benchmark_flags(time_unit, reading)
        return ShopTables(path, read_within_limits(partial(read_tables, path, encoding), reading), reading)
    _refuse_table_flags(reading)
    text = read_text(path / RESULT_FILE if path.is_dir() else path, encoding)
    if path.suffix.lower() != ".json" and not text.lstrip().startswith(("{", "[")):
        return read_benchmark(path, text, time_unit, reading.pick)
    _refuse_benchmark_flags(time_unit, reading)
    require_text_within_limits(text)
    document = parse_json(text)
    if not is_result(document):
        return instance_from_document(document, path.stem)
    instance = instance_from_document(document.get("instance"), path.stem)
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


def _with_paper_energy(shop: ShopDraft) -> ShopDraft:
    drawn = ShopDraft.of(with_paper_energy(shop.validated()))
    notes = [each for each in drawn.other_fields["notes"] if each not in (*ENERGY_NOTES, _PAPER_ENERGY_NOTE)]
    other_fields = {**drawn.other_fields, "notes": [*notes, _PAPER_ENERGY_NOTE]}
    return replace(shop, machines=drawn.machines, transport=drawn.transport, other_fields=other_fields)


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
