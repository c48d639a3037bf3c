"""From whatever names an instance to the instance, and from an instance to any kind of file."""

import os
import re
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

from fjsp_gym.formats import result_json
from fjsp_gym.formats.documents import parse_json, write_json
from fjsp_gym.formats.files import StrPath, read_text
from fjsp_gym.formats.fjs import benchmark_instance, parse_fjs
from fjsp_gym.formats.instance_json import instance_document, instance_from_document
from fjsp_gym.formats.job_shop import parse_job_shop
from fjsp_gym.formats.prices.options import PriceOptions
from fjsp_gym.formats.prices.reading import noted, read_price_table, read_prices
from fjsp_gym.formats.prices.starting import starting_at
from fjsp_gym.formats.tables.reading import TEXT_TABLES, WORKBOOKS, read_tables
from fjsp_gym.formats.tables.shop_reading import read_shop
from fjsp_gym.formats.tables.shop_writing import write_shop_folder, write_shop_workbook
from fjsp_gym.formats.tables.table import HOURS_IN, Table, unit_named
from fjsp_gym.problem.errors import InputError, brief, located, note, one_of
from fjsp_gym.problem.generator import NAME, generate, with_paper_energy
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.tariff import PAPER_TARIFF, Tariff

InstanceSource = Instance | StrPath | Mapping[str, Any]

_BENCHMARK_NOTE = (
    "A benchmark file has no energy data. Assumed: one speed, 1 kW per machine, and no setups, transport or idle "
    "power. --energy paper adds the generator's."
)
_PAPER_ENERGY_NOTE = "Speeds, powers, setups and transport are drawn by the generator, not read from the file."
_generated = lru_cache(maxsize=4)(generate)  # so that many environments of one name share one instance


def load_instance(
    source: InstanceSource, *, energy: str | None = None, time_unit: str | None = None, tariff: Tariff | None = None
) -> Instance:
    """Load an instance from a name, a file, a folder of tables or a dictionary.

    Args:
        source: A name such as "10J5M" or "10J5M@3", for which the instance is generated; the path of an instance or
            a result in JSON, a benchmark file, a table, a workbook or a folder of tables; a dictionary in the JSON
            format; or an `Instance`.
        energy: With "paper", the generator draws the speeds, powers, setups and transport in place of the source's.
        time_unit: The unit of a benchmark file's times, such as "min" or "15min". By default, they are hours.
        tariff: A tariff to use in place of the source's own.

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
    return open_shop(source, energy, time_unit, tariff, PriceOptions(stops_at_gaps=True))


def open_shop(
    source: InstanceSource,
    energy: str | None,
    time_unit: str | None,
    prices: Tariff | StrPath | None,
    options: PriceOptions,
) -> Instance:
    """`options` apply to the file `prices`, or else to the source's own tariff."""
    if energy is not None:
        one_of("energy", energy, ["paper"])
    tariff = prices if prices is None or isinstance(prices, Tariff) else noted(prices, read_prices(prices, options))
    is_named = isinstance(source, str) and NAME.fullmatch(
        source.strip()
    )  # a stray file never changes what a name means
    is_file = isinstance(source, str | os.PathLike) and not is_named
    with located(source if is_file else None):
        if is_file and _holds_tables(path := Path(source)) and time_unit is None:  # type: ignore[arg-type]
            instance = read_shop(
                read_tables(path),
                path.resolve().stem,
                lambda table, settings: tariff or _own_tariff(table, settings, options),
            )
        else:
            instance = _read_text_file(Path(source), time_unit) if is_file else _given(source, time_unit)  # type: ignore[arg-type]
            tariff = tariff or starting_at(instance.tariff, options)
            instance = instance if tariff is instance.tariff else instance.replace(tariff=tariff)
    if energy is None:
        return instance
    notes = [each for each in instance.notes if each not in (_BENCHMARK_NOTE, _PAPER_ENERGY_NOTE)]
    return with_paper_energy(instance).replace(notes=[*notes, _PAPER_ENERGY_NOTE])


def _holds_tables(path: Path) -> bool:
    if not os.path.exists(path):  # noqa: PTH110 - Path.exists raises on an overlong name
        raise InputError("is neither a file nor an instance name such as 10J5M or 10J5M@3")
    if path.is_dir():
        return not (path / "result.json").is_file()
    return path.suffix.lower() in (*WORKBOOKS, *TEXT_TABLES, ".xls", ".ods", ".numbers")


def _own_tariff(table: Table | None, settings: dict[str, Any], options: PriceOptions) -> Tariff:
    if table is None:
        note("The tables hold no prices, so the paper's daily tariff is used; --tariff gives your own.")
        return starting_at(PAPER_TARIFF, options)
    reading = read_price_table(table, options, settings)
    return reading[0] if "tariff repeats" in settings else noted(table.place, reading)


def _given(source: object, time_unit: str | None) -> Instance:
    _refuse_time_unit(time_unit)
    if isinstance(source, Instance):
        return source
    if isinstance(source, Mapping):
        return instance_from_document(source)
    if isinstance(source, str):
        return _generated(source)
    raise InputError(f"an instance must be a name, a path or an Instance, not {brief(source)}")


def _refuse_time_unit(time_unit: str | None) -> None:
    if time_unit is not None:
        raise InputError(
            "--time-unit is for benchmark files; a table states its units in its headers, as in 'time (min)'"
        )


def _read_text_file(path: Path, time_unit: str | None) -> Instance:
    if _holds_tables(path):
        _refuse_time_unit(time_unit)
    text = read_text(path / "result.json" if path.is_dir() else path)
    if path.suffix.lower() != ".json" and not text.lstrip().startswith(("{", "[")):
        classic = None if path.suffix.lower() == ".fjs" else parse_job_shop(text)
        jobs, machines, first = (*classic, 0) if classic else parse_fjs(text)
        notes = [_BENCHMARK_NOTE] + ["Its times are taken as hours; --time-unit sets another."] * (time_unit is None)
        return benchmark_instance(path.stem, jobs, machines, first, _hours_per_unit(time_unit or "h")).replace(
            notes=notes
        )
    _refuse_time_unit(time_unit)
    document = parse_json(text)
    if isinstance(document, dict) and document.get("format") == result_json.FORMAT:
        document = document.get("instance")
    instance = instance_from_document(document)
    return instance if instance.name else instance.replace(name=path.stem)


def _hours_per_unit(text: str) -> float:
    match = re.fullmatch(r"\s*(\d{1,9}(?:\.\d*)?|\.\d+)?\s*([a-z]*)\s*", str(text).casefold())
    if (
        not match
        or not (match[1] or match[2])
        or unit_named(match[2] or "h") not in HOURS_IN
        or float(match[1] or 1) == 0
    ):
        raise InputError(f"--time-unit must be a duration such as min, 15min or 0.25h, not {brief(text)}")
    return float(match[1] or 1) * HOURS_IN[unit_named(match[2] or "h")]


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
