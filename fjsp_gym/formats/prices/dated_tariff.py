"""From a file's dated prices to a tariff: hour 0, the hours needed, and what is wrong within them."""

from collections.abc import Callable
from datetime import datetime, tzinfo
from itertools import pairwise
from typing import Any

from fjsp_gym.formats.cells.table import Row, text_of
from fjsp_gym.formats.dates.clock_changes import standard_offset
from fjsp_gym.formats.prices.options import PriceOptions
from fjsp_gym.formats.prices.parts import UNNAMED_PART
from fjsp_gym.formats.prices.placement import Placement, Span, place
from fjsp_gym.formats.prices.remarks import FORECAST_ADVICE, SHOWN_ROWS, Reading, Remarks, Source, row_numbers_text
from fjsp_gym.formats.prices.series import Series
from fjsp_gym.problem.clock import HOUR, instant, written
from fjsp_gym.problem.errors import InputError, located
from fjsp_gym.problem.forecast import HISTORY_HOURS
from fjsp_gym.problem.limits import MOST_HOURS
from fjsp_gym.problem.tariff import Tariff

_SUMMER_TIME_PROBES = 100  # over the hours needed
_SHORT_GAP = 6 * HOUR


def tariff_of(series: Series, options: PriceOptions) -> Reading:
    placement = place(series, options)
    priced = [span for span in placement.spans if span.entry.price is not None]
    if not priced:
        faults = (span.entry.fault for span in placement.spans)
        raise InputError(next(filter(None, faults), "the column holds no price"))
    zone = options.tzinfo or placement.zone

    def local(moment: datetime) -> datetime:
        return moment.astimezone(zone) if zone else moment.replace(tzinfo=None)

    first = placement.spans[0].start
    asked = _given_origin(options, zone, local(first), local(priced[-1].end)) or first
    origin = asked
    if options.may_miss_start and not first <= asked < priced[-1].end:
        origin = priced[0].start if asked < first else priced[-1].start
    spans, end, cut = _needed_spans(series, placement.spans, origin, options, local)
    hours = (end - origin) / HOUR
    remarks = series.remarks | cut | _mended(series, placement, origin, end)
    remarks["times"] = _zone_text(placement, options)
    remarks["period"] = f"{written(local(origin))} to {written(local(end))}, {hours:g} hours in {len(spans):,} steps"
    tariff: dict[str, Any] = {
        "starts": [max((span.start - origin) / HOUR, 0) for span in spans],
        "prices": [_value_of(span, series) for span in spans],
        "end": hours,
        "currency": series.unit.currency,
        "origin": local(origin).isoformat(),
        "timezone": getattr(zone, "key", None),
    }
    if options.keeps_history:
        earlier = _history(priced, spans[0])
        starts = [(span.start - origin) / HOUR for span in (*earlier, *spans)]
        values = [_value_of(span, series) for span in (*earlier, *spans)]
        tariff["parts"] = [{"name": UNNAMED_PART, "starts": starts, "values": values, "end": hours}]
    sources = tuple(_source_of(span.entry.row, series) for span in spans[:SHOWN_ROWS])
    return Reading(Tariff.from_dict(tariff), remarks, sources, is_dated=True, lead=(origin - asked) / HOUR)


def _history(priced: list[Span], first: Span) -> list[Span]:
    """Return the spans before the first that a forecast may use. A price holds on through a short gap."""
    earlier = [span for span in priced if first.start - HISTORY_HOURS * HOUR <= span.start < first.start]
    gaps = [n for n, (span, later) in enumerate(pairwise([*earlier, first]), 1) if later.start - span.end > _SHORT_GAP]
    return earlier[max(gaps, default=0) :]


def _given_origin(options: PriceOptions, zone: tzinfo | None, first: datetime, last: datetime) -> datetime | None:
    start = options.start_moment
    if start is None:
        return None
    with located("--start"):
        if isinstance(start, float):
            raise InputError(f'needs a date too, as in "{written(first.replace(tzinfo=None))}"')
        if start.tzinfo and not zone and options.may_miss_start:
            start = start.replace(tzinfo=None)  # the file is taken to keep the plan's wall clock
        if start.tzinfo and not zone:
            raise InputError("has an offset, but the file's times have no zone; add --timezone")
        origin = instant(start, zone)
        if not (options.may_miss_start or instant(first, None) <= origin < instant(last, None)):
            advice = f"; {FORECAST_ADVICE}" if origin >= instant(last, None) and not options.is_power else ""
            raise InputError(
                f"{written(start)} lies outside the prices, which run from {written(first)} to {written(last)}{advice}"
            )
    return origin


def _needed_spans(
    series: Series, spans: list[Span], origin: datetime, options: PriceOptions, local: Callable[[datetime], datetime]
) -> tuple[list[Span], datetime, Remarks]:
    """Return the priced spans from hour 0 on, the moment that they reach, and a remark if a gap cuts them short."""
    faults = _faults(series, spans)
    remaining = [span for span in spans if span.end > origin]
    priced = [span for span in remaining if span.entry.price is not None]
    wanted_end = None if options.hours is None else origin + min(options.hours, MOST_HOURS) * HOUR
    reached = origin
    kept: list[Span] = []
    for span in priced:
        if span.start > reached or reached == wanted_end or (kept and span.start in faults):
            break
        reached = min(span.end, wanted_end or span.end)
        kept.append(span)
    fault = faults.get(reached if kept else min(remaining[0].start, origin))
    if reached >= (wanted_end or priced[-1].end):
        return kept, reached, {"cut short": fault} if fault and not wanted_end else {}

    resumes = written(local(priced[len(kept)].start)) if len(kept) < len(priced) else None
    gap = fault or f"there is no price from {written(local(reached))} {f'to {resumes}' if resumes else 'on'}"
    before_advice = f"{gap}; or" if fault else f"{gap};"  # a fault has advice of its own
    if not kept:
        raise InputError(f'{before_advice} begin with the next price, by --start "{resumes}"')
    if wanted_end or not options.stops_at_gaps:
        hours = (reached - origin) / HOUR
        if not (fault or resumes or options.is_power):
            before_advice = f"{gap}; {FORECAST_ADVICE}, or"
        raise InputError(f"{before_advice} choose another --start, or a --deadline or --hours of at most {hours:g}")
    return kept, reached, {"cut short": gap}


def _faults(series: Series, spans: list[Span]) -> dict[datetime, str]:
    """Return what is wrong with each faulty row, by the moment from which it leaves the price unknown."""
    faults = {span.start: span.entry.fault for span in spans if span.entry.fault}
    end_of_row = {id(span.entry.row): span.end for span in spans}
    for fault, position in series.undated:
        neighbours = series.entries[max(position - 1, 0) : position + 1]
        if ends := [end_of_row[id(entry.row)] for entry in neighbours if id(entry.row) in end_of_row]:
            faults.setdefault(min(ends), fault)
    return faults


def _value_of(span: Span, series: Series) -> float:
    value = span.entry.price or 0.0
    if series.unit.is_energy:
        value /= (span.end - span.start) / HOUR
    return float(f"{value:.12g}")  # without the noise of the division by the unit


def _source_of(row: Row, series: Series) -> Source:
    time = " ".join(text_of(row.at(column.index)) for column in series.time_columns)
    return Source(row.number, time, text_of(row.at(series.price_column.index)))


def _mended(series: Series, placement: Placement, origin: datetime, end: datetime) -> Remarks:
    """A price for a time that the clocks skip may mean that the file ignores summer time. That matters in summer."""
    mended = []
    if placement.misprints:
        mended.append(f"the offset in row {row_numbers_text(placement.misprints)}, to that of the rows around it")
    if placement.skipped and (zone := placement.zone):
        entry = placement.skipped[0]
        if not placement.reason and _has_summer_time(zone, origin, end):
            hours = -standard_offset(zone, origin.year) / HOUR  # the names of fixed zones have the opposite sign
            advice = f"give --timezone Etc/GMT{hours:+.0f}" if hours.is_integer() else "leave out --timezone"
            raise InputError(
                f"{series.table.where(entry.row)}: has a price for {written(entry.start)}, which the clocks of {zone} "
                f"skip. If the file keeps standard time all year, {advice}; if the price is only a filler, delete it"
            )
        mended.append(f"row {entry.row.number} is left out, since the clocks skip its time")
    return {"mended": "; ".join(mended)} if mended else {}


def _has_summer_time(zone: tzinfo, start: datetime, end: datetime) -> bool:
    standard = standard_offset(zone, start.year)
    to_the_last_second = end - start - HOUR / 3600
    probes = (start + to_the_last_second * (n / _SUMMER_TIME_PROBES) for n in range(_SUMMER_TIME_PROBES + 1))
    return any(probe.astimezone(zone).utcoffset() != standard for probe in probes)


def _zone_text(placement: Placement, options: PriceOptions) -> str:
    if options.timezone and placement.reason:
        return f"read in {placement.reason}, and shown in {options.timezone}"
    if options.timezone:
        return f"{options.timezone}, as given"
    if placement.zone is None:
        return f"{placement.reason}; --timezone names one"
    return f"{placement.reason}; --timezone sets the zone of --start and of the plan"
