"""The account of how a price file was read."""

from collections.abc import Sequence
from typing import NamedTuple

from fjsp_gym.problem.tariff import Tariff

Remarks = dict[str, str]  # by their subjects, such as "unit"
SHOWN_ROWS = 12  # of the first prices, whose sources are kept
NAMED_ROWS = 10  # at most, in one remark
FORECAST_ADVICE = "--forecast estimates the later ones"


class Source(NamedTuple):
    """The row that a price comes from, with its cells as they are written."""

    row: int
    time: str
    price: str


class Reading(NamedTuple):
    tariff: Tariff
    remarks: Remarks
    sources: tuple[Source, ...] = ()
    is_dated: bool = False  # the file has dates of its own
    lead: float = 0.0  # the hours from the start asked for to the tariff's hour 0, if the prices may miss that start


def remarks_text(place: object, remarks: Remarks) -> str:
    return f"{place}: " + "; ".join(f"{subject}: {text}" for subject, text in remarks.items())


def row_numbers_text(numbers: Sequence[int]) -> str:
    return ", ".join(map(str, numbers[:NAMED_ROWS]))
