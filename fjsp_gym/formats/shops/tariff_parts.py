"""What a tariff is made of, in a shop's tables: some settings, and the sheet `tariff parts`."""

import json
from collections.abc import Mapping
from typing import Any

from fjsp_gym.formats.cells.columns import exact_name, filled, word_at
from fjsp_gym.formats.cells.labels import labels_for
from fjsp_gym.formats.cells.table import Column, Row, Table, text_of
from fjsp_gym.formats.cells.writing import Rows
from fjsp_gym.formats.shops.site import step_rows
from fjsp_gym.problem.errors import InputError, located
from fjsp_gym.problem.tariff import Tariff, TariffPart

TARIFF_PARTS = "tariff parts"
PARTS_HEADER = ["series", "kind", "from (h)", "to (h)", "value", "repeats", "known until", "forecast", "exact name"]
BILL_SETTINGS = {"known until": "known_until", "adder": "adder", "tax rate": "tax_rate", "carbon price": "carbon_price"}
_COLUMNS = [header.removesuffix(" (h)") for header in PARTS_HEADER]
_REQUIRED = ("series", "kind", "from", "to", "value")
_IS_CO2 = {"price": False, "co2": True}
_REPEATS = {"yes": True, "no": False, "": False}


def bill_settings(tariff: Tariff) -> dict[str, float]:
    values = {name: getattr(tariff, key) for name, key in BILL_SETTINGS.items()}
    return {name: value for name, value in values.items() if value != Tariff.model_fields[BILL_SETTINGS[name]].default}


def parts_tables(tariff: Tariff) -> dict[str, Rows]:
    """A series has a row per step. Only its first row names and describes it."""
    series = [("price", part) for part in tariff.parts]
    if tariff.co2:
        series.append(("co2", tariff.co2))
    rows: Rows = [list(PARTS_HEADER)]
    for kind, part in series:
        first, *later = step_rows(part.starts, part.end, part.values)
        label = labels_for([part.name], "part")[0]
        forecast = part.forecast_file and labels_for([part.forecast_file], "file")[0]
        exact = None if label == part.name else json.dumps(part.name)
        rows.append([label, kind, *first, "yes" if part.repeat else "no", part.known_until, forecast, exact])
        rows += [[None, None, *step, None, None, None, None] for step in later]
    return {TARIFF_PARTS: rows} if series else {}


def bill_fields(table: Table | None, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return those fields of a tariff that the tables have besides its total prices."""
    fields = {key: settings[name] for name, key in BILL_SETTINGS.items() if name in settings}
    if table is None:
        return fields
    columns, rows = table.find_header(dict.fromkeys(_COLUMNS, ()), _REQUIRED)
    groups: list[list[Row]] = []
    for row in rows:
        if filled(row, columns, "series"):
            groups.append([])
        elif not groups:
            raise InputError(f"{table.where(row, columns['series'])}: the first row must name its series")
        groups[-1].append(row)
    for group in groups:
        part = _part_of(table, group, columns)
        if not word_at(table, group[0], columns["kind"], "kind", _IS_CO2):
            fields.setdefault("parts", []).append(part)
        elif fields.setdefault("co2", part) is not part:
            raise InputError(f"{table.where(group[0])}: is a second series of CO2; keep one")
    return fields


def _part_of(table: Table, rows: list[Row], columns: dict[str, Column]) -> TariffPart:
    def number(row: Row, name: str) -> float:
        with table.at(row, columns[name]):
            if columns[name].unit not in ("", "h"):
                raise InputError("must be in hours, or per kWh, without another unit")
            return table.number(row.at(columns[name].index))

    first = rows[0]
    forecast = filled(first, columns, "forecast")
    document = {
        "name": exact_name(table, first, columns, text_of(first.at(columns["series"].index))),
        "starts": [number(row, "from") for row in rows],
        "values": [number(row, "value") for row in rows],
        "end": number(rows[-1], "to"),
        "repeat": "repeats" in columns and word_at(table, first, columns["repeats"], "answer", _REPEATS),
        "known_until": number(first, "known until") if filled(first, columns, "known until") else None,
        "forecast_file": text_of(first.at(forecast.index)) if forecast else None,
    }
    with located(table.where(first)):
        return TariffPart.from_dict(document)
