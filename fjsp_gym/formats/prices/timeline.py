"""From a file's dated prices to a tariff: time zones, clock changes, gaps, and hour 0."""

import re
from collections import Counter
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from itertools import groupby, pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo

from fjsp_gym.formats.prices.columns import PriceRow, Series
from fjsp_gym.formats.prices.options import PriceOptions
from fjsp_gym.formats.tables.table import Table
from fjsp_gym.problem.clock import HOUR, exists_in, instant, written
from fjsp_gym.problem.errors import InputError, located
from fjsp_gym.problem.tariff import Tariff

# One zone for each rule of clock changes that a file may betray.
_USUAL_ZONES = (
    "Europe/Berlin",
    "Europe/London",
    "Europe/Helsinki",
    "America/New_York",
    "America/Chicago",
    "America/Denver",
    "America/Los_Angeles",
    "Australia/Sydney",
    "Pacific/Auckland",
)
_NAMED_ZONES = {
    r"ces?t|mes?z": "Europe/Berlin",
    r"ees?t": "Europe/Helsinki",
    r"wes?t|bst": "Europe/London",
    r"ept|eastern": "America/New_York",
}


class _Span(NamedTuple):
    start: datetime  # in UTC, or as if it were where no zone is known
    end: datetime
    price: float


def tariff_of(table: Table, series: Series, options: PriceOptions) -> tuple[Tariff, dict[str, str]]:
    entries = series.entries
    if entries[0].start.replace(tzinfo=None) > entries[-1].start.replace(tzinfo=None):
        entries = entries[::-1]
    entries, slips = _without_slipped_offsets(entries)
    own_zone, reason = _zone_of_file(entries, series.zone_hint, options)
    shown = options.tzinfo or own_zone
    spans = _spans(table, entries, own_zone, series.marks_ends)

    def local(moment: datetime) -> datetime:
        return moment.astimezone(shown) if shown else moment.replace(tzinfo=None)

    origin, start = spans[0].start, options.start_moment
    with located("--start"):
        if isinstance(start, float):
            raise InputError(f'needs a date too, as in "{written(local(origin).replace(tzinfo=None))}"')
        if start is not None:
            if start.tzinfo and not shown:
                raise InputError("has an offset, but the file's times have no zone; add --timezone")
            origin = instant(start, shown)
        if not spans[0].start <= origin < spans[-1].end:
            raise InputError(
                f"{written(local(origin))} lies outside the prices, which run from "
                f"{written(local(spans[0].start))} to {written(local(spans[-1].end))}"
            )

    spans = [span for span in spans if span.end > origin]
    reached, kept = origin, []
    wanted = None if options.hours is None else origin + min(options.hours, 1e7) * HOUR
    for span in spans:
        if span.start > reached or (wanted and reached >= wanted):
            break
        reached = min(span.end, wanted or span.end)
        kept.append(span)
    remarks, hours = dict(series.remarks), (reached - origin) / HOUR
    if reached < (wanted or spans[-1].end):
        gap = f"no price from {written(local(reached))} " + (
            f"to {written(local(spans[len(kept)].start))}" if len(kept) < len(spans) else "on"
        )
        if wanted or not options.stops_at_gaps or not kept:
            raise InputError(
                f"there is {gap}; choose another --start"
                + (f", or a --deadline or --hours of at most {hours:g}" if kept else "")
            )
        remarks["cut short"] = f"there is {gap}"
    if slips:
        remarks["mended"] = f"the offset in row {', '.join(map(str, slips[:10]))}, to that of the rows around it"
    remarks["times"] = f"{options.timezone}, as given" if options.timezone else reason
    remarks["period"] = f"{written(local(origin))} to {written(local(reached))}, {hours:g} hours in {len(kept):,} steps"
    tariff = {
        "starts": [max((span.start - origin) / HOUR, 0) for span in kept],
        "prices": [float(f"{span.price:.12g}") for span in kept],
        "end": hours,
        "currency": series.unit.currency,
        "origin": local(origin).isoformat(),
        "timezone": getattr(shown, "key", None),
    }
    return Tariff.from_dict(tariff), remarks


def _without_slipped_offsets(entries: list[PriceRow]) -> tuple[list[PriceRow], list[int]]:
    """A few rows with another offset are misprints, if their wall-clock times keep step with the rows around them."""
    runs = [list(run) for _, run in groupby(entries, key=lambda entry: entry.start.utcoffset())]
    rows = []
    for before, run, after in zip(runs, runs[1:], runs[2:], strict=False):
        zone, walls = (
            before[-1].start.tzinfo,
            [each.start.replace(tzinfo=None) for each in (before[-1], *run, after[0])],
        )
        keeps_step = len({b - a for a, b in pairwise(walls)}) == 1
        if zone and run[0].start.tzinfo and len(run) <= 8 and after[0].start.tzinfo == zone and keeps_step:
            rows += [entry.row.number for entry in run]
            run[:] = [entry._replace(start=entry.start.replace(tzinfo=zone)) for entry in run]
    return [entry for run in runs for entry in run], rows


def _zone_of_file(entries: list[PriceRow], hint: str, options: PriceOptions) -> tuple[tzinfo | None, str]:
    """The zone in which times without an offset are read, and the reason for it."""
    stamped = [entry.start for entry in entries if entry.start.tzinfo]
    if len(stamped) == len(entries):
        offsets = {moment.utcoffset() for moment in stamped}
        if offsets == {timedelta(0)}:
            return UTC, "UTC, as in the file; --timezone gives local clock times"
        for zone in map(ZoneInfo, _USUAL_ZONES if len(offsets) > 1 else ()):
            if all(moment.astimezone(zone).utcoffset() == moment.utcoffset() for moment in stamped):
                return zone, f"{zone}, whose offsets the file has; --timezone sets another"
        return stamped[0].tzinfo, f"{stamped[0].tzinfo}, as the file begins; --timezone names a zone"
    hint = hint.casefold()
    for pattern, name in _NAMED_ZONES.items():
        if re.search(rf"(?<![a-z])({pattern})(?![a-z])", hint):
            return ZoneInfo(name), f"{name}, by the header"
    if match := re.search(r"(?:utc|gmt)\s*([-+]\d{1,2})?", hint):
        return (
            fixed := timezone(int(match[1] or 0) * HOUR)
        ), f"{fixed}, by the header; --timezone gives local clock times"
    if options.tzinfo:
        return options.tzinfo, ""
    naive = [entry.start.replace(tzinfo=None) for entry in entries if entry.price is not None]
    step = Counter(b - a for a, b in pairwise(naive)).most_common(1)
    odd = [(a, b) for a, b in pairwise(naive) if abs(b - a - step[0][0]) == HOUR]
    for zone in map(ZoneInfo, _USUAL_ZONES):
        for a, b in odd:
            if (
                exists_in(a, zone)
                and exists_in(b, zone)
                and b.replace(tzinfo=zone, fold=b <= a).astimezone(UTC) - a.replace(tzinfo=zone).astimezone(UTC)
                == step[0][0]
            ):
                return zone, f"{zone}, whose clock changes the file follows; --timezone sets another"
    return None, "as written, in no zone; --timezone names one"


def _spans(table: Table, entries: list[PriceRow], zone: tzinfo | None, marks_ends: bool) -> list[_Span]:
    timed: dict[datetime, PriceRow] = {}
    for entry in entries:
        moment = entry.start
        if moment.tzinfo is None:
            if zone and not exists_in(moment, zone):
                if entry.price is None:
                    continue
                raise InputError(
                    f"{table.where(entry.row)}: the clocks of {zone} skip {written(moment)}; if the file keeps "
                    "one offset all year, give --timezone such as Etc/GMT-1"
                )
            moment = moment.replace(tzinfo=zone or UTC)
            moment = moment.replace(fold=moment.astimezone(UTC) in timed)  # the autumn hour's second round
        earlier = timed.setdefault(moment.astimezone(UTC), entry)
        if earlier.price != entry.price:
            raise InputError(
                f"{table.where(entry.row)}: has the time of row {earlier.row.number}, but another price; if the "
                "clocks change there, give --timezone"
            )
    starts = sorted(timed)
    widths = _widths(starts, [timed[start] for start in starts], marks_ends)
    spans = [
        _Span(start - width * marks_ends, start + width * (not marks_ends), price)
        for start, width in zip(starts, widths, strict=True)
        if (price := timed[start].price) is not None
    ]
    if not spans:
        raise InputError("the column holds no price")
    return spans


def _widths(starts: list[datetime], entries: list[PriceRow], marks_ends: bool) -> list[timedelta]:
    """A price lasts until its stated end, or else until the next one, unless that is a break in the file's rhythm."""
    distances = [b - a for a, b in pairwise(starts)]
    counts = Counter(distances)
    usual = min(counts, key=lambda each: (-counts[each], each)) if distances else HOUR
    is_list_of_changes = (
        len(distances) > 3
        and counts[usual] <= len(distances) / 2
        and all(a.price != b.price for a, b in pairwise(entries))
        and len({entry.price for entry in entries}) <= len(entries) / 2
    )
    rhythms = {usual} | {a for a, b, c in zip(distances, distances[1:], distances[2:], strict=False) if a == b == c}
    widths, width = [], distances[0] if distances and distances[0] in rhythms else usual
    for entry, distance in zip(entries, [None, *distances] if marks_ends else [*distances, None], strict=True):
        stated = entry.end - entry.start if entry.end and bool(entry.end.tzinfo) == bool(entry.start.tzinfo) else None
        if distance and (stated or width) - distance in (HOUR, -HOUR) and distance in rhythms | {23 * HOUR, 25 * HOUR}:
            stated = distance  # across a clock change, ends are often stated in the old time
        if stated and stated > timedelta(0):
            width = min(stated, distance or stated)
        elif distance and (distance in rhythms or distance < width or is_list_of_changes):
            width = distance
        widths.append(width)
    return widths
