"""Bills of several parts, their forecasts, and what a replan changes in them. The values are worked by hand."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from fjsp_gym import InputError, InputNote, Tariff, add_tariffs, forecast_prices, load_instance, load_tariff
from fjsp_gym.formats.prices.options import PriceOptions
from fjsp_gym.formats.prices.parts import part_of
from fjsp_gym.formats.prices.renewing import load_prices_on, renewed
from fjsp_gym.formats.prices.request import BillRequest, PriceSource

MONDAY = "2024-04-08 00:00"


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_fee(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("fee.csv").write_text("from,to,price (EUR/kWh)\n06:00,22:00,10\n22:00,06:00,0\n")


def hourly(name, values, first=MONDAY, header="price (EUR/kWh)"):
    times = (datetime.fromisoformat(first) + timedelta(hours=n) for n in range(len(values)))
    rows = (f"{time:%Y-%m-%d %H:%M},{value}\n" for time, value in zip(times, values, strict=True))
    Path(name).write_text(f"time,{header}\n" + "".join(rows))
    return name


def at(tariff, *hours):
    return pytest.approx(part_of(tariff).at(np.array(hours, dtype=float)).tolist())


def replanned(old, *files, hours=None, **others):
    return renewed(old, BillRequest.of(list(map(PriceSource.of, files)), **others), PriceOptions(hours=hours))


@pytest.mark.parametrize("order", [1, -1])
def test_files_add_up_in_any_order_with_the_adder_the_tax_and_the_untaxed_carbon(order):
    co2 = hourly("co2.csv", [500] * 48, header="carbon intensity (gCO₂eq/kWh)")
    files = [hourly("spot.csv", range(48)), "fee.csv"][::order]
    bill = add_tariffs(files, start="2024-04-08 05:00", adder=1, tax_rate=0.5, co2=co2, carbon_price=200)
    assert at(bill, 0, 1, 17) == [(5 + 1) * 1.5 + 0.1, (6 + 10 + 1) * 1.5 + 0.1, (22 + 1) * 1.5 + 0.1]
    assert (bill.end, bill.currency, bill.origin) == (43, "EUR", "2024-04-08T05:00:00")
    assert Tariff.from_dict(bill.to_dict()) == bill


@pytest.mark.parametrize(("unit", "kg"), [("g/kWh", 0.002), ("kg/MWh", 0.002), ("t CO2/MWh", 2), ("kg per kWh", 2)])
def test_co2_is_kept_in_kilograms_and_costs_nothing_without_a_price(unit, kg):
    bill = add_tariffs([hourly("spot.csv", [1, 3])], co2=hourly("co2.csv", [2, 2], header=f"CO2 ({unit})"))
    assert (bill.prices, bill.co2.values) == ((1, 3), (kg, kg))


def test_bands_follow_the_wall_clock_through_a_clock_change():
    spot = Tariff(starts=[0], prices=[1], end=72, origin="2024-03-30T00:00+01:00")
    assert at(add_tariffs([spot, "fee.csv"], timezone="Europe/Berlin"), 5, 6, 28, 29) == [1, 11, 1, 11]
    undated = add_tariffs(["fee.csv"], adder=1)
    shop = load_instance("10J5M", tariff=undated, start="2024-03-30 00:00", timezone="Europe/Berlin")
    assert at(shop.tariff, 5, 6, 28, 29) == [1, 11, 1, 11]


def test_parts_that_all_repeat_repeat_together():
    bill = add_tariffs([Tariff(starts=[0, 1], prices=[0, 1], end=end, repeat=True) for end in (2, 3)])
    assert (bill.end, bill.repeat, at(bill, *range(6))) == (6, True, [0, 2, 1, 1, 1, 2])


@pytest.mark.parametrize(
    ("files", "arguments", "message"),
    [
        (["spot.csv", "spot.csv"], {}, "given twice"),
        (["spot.csv", "fee.csv --unit USD/kWh"], {}, "in USD, but the others in EUR"),
        (["spot.csv", "late.csv"], {}, "late.csv: begins at 2024-04-09 00:00, after hour 0"),
        (["spot.csv", "fee.csv"], {"hours": 49}, "'spot' has no value from 2024-04-10 00:00 on; --forecast"),
        (["spot.csv"], {"start": "2024-04-07 00:00", "forecast": True}, "lies before the prices"),
        (["spot.csv"], {"tax_rate": 19}, "0.19 for 19%"),
        (["spot.csv"], {"carbon_price": 80}, "--co2"),
        (["spot.csv"], {"co2": "fee.csv"}, 'states no unit.*"fee.csv --unit'),
        (["late.csv"], {"forecast": True}, "at least 24 hours to go by, but 'late' has 2"),
        (["spot.csv"], {"forecast_file": "late.csv"}, "but the known prices end at 2024-04-10 00:00"),
        (["spot.csv", "faulty.csv"], {}, "row 2.*must be a number"),
        ("spot.csv", {}, "must be a list"),
    ],
)
def test_a_bill_that_cannot_be_right_is_refused(files, arguments, message):
    hourly("spot.csv", [1] * 48)
    hourly("faulty.csv", ["x", 1, 1, 1])
    hourly("late.csv", [1, 1], "2024-04-09 00:00")
    with pytest.raises(InputError, match=message):
        add_tariffs(files, **arguments)


def test_a_forecast_keeps_the_known_prices_and_says_where_they_end():
    known = Tariff(starts=[0, 6, 6.5], prices=[1, 2, 4], end=24)
    week = forecast_prices(known, 100.5)
    assert (week.known_until, week.end) == (24, 100.5)
    assert at(week, 6, 6.5, 29, 30, 31) == [2, 4, 1, 3, 4]
    assert forecast_prices(known, 24) is known
    assert forecast_prices(week, 200).known_until == 24
    moved = load_instance("10J5M", tariff=week.replace(origin=MONDAY), start="2024-04-08 10:00").tariff
    assert (moved.known_until, moved.parts[0].starts[0]) == (14, -10)


@pytest.mark.parametrize(("start", "known_until"), [("2024-04-19 22:00", 2), ("2024-04-20 06:00", 0)])
def test_the_prices_before_the_start_reach_the_forecast(start, known_until):
    spot = hourly("spot.csv", [100] * 120 + [0] * 48 + [100] * 120)  # until a Friday's end
    for tariff in (
        load_tariff(spot, start=start, hours=70, forecast=True),
        add_tariffs([spot], start=start, hours=70, forecast=True),
    ):
        assert (tariff.known_until, tariff.origin) == (known_until, datetime.fromisoformat(start).isoformat())
        weekend, monday = at(tariff, 20, 65).expected
        assert weekend < 25 < 90 < monday


def test_own_estimates_begin_where_the_known_prices_end_and_outlast_a_replan():
    spot = hourly("spot.csv", [1] * 24)
    bill = add_tariffs([spot, "fee.csv"], forecast_file=hourly("mine.csv", [7] * 72))
    assert (bill.known_until, bill.end, at(bill, 23, 24, 30)) == (24, 72, [1, 7, 17])
    later = replanned(bill, hourly("tue.csv", [2] * 24, "2024-04-09 00:00"))
    assert (later.known_until, at(later, 23, 24, 48)) == (48, [1, 2, 7])


def test_new_market_prices_replace_only_their_part_and_their_hours():
    old = add_tariffs([hourly("spot.csv", [1] * 72), "fee.csv"], adder=0.5, timezone="Europe/Berlin")
    with pytest.warns(InputNote, match="replaces the part 'spot'"):
        new = load_prices_on(hourly("tue.csv", [2] * 24, "2024-04-09 00:00"), old)
    assert (new.end, at(new, 23, 24, 30, 48)) == (72, [1.5, 2.5, 12.5, 1.5])
    Path("winter.csv").write_text("from,to,price (EUR/kWh)\n00:00,24:00,3\n")
    assert at(load_prices_on("winter.csv", old), 0, 12) == [4.5, 4.5]


@pytest.mark.parametrize("others", [[], ["fee.csv"]])
def test_the_same_prices_again_change_nothing(others):
    spot = hourly("spot.csv", range(72))
    old = add_tariffs([spot, *others], hours=60) if others else load_tariff(spot, hours=60)
    assert replanned(old, hourly("tue.csv", range(24, 48), "2024-04-09 00:00"), hours=60) == old


def test_a_file_that_could_replace_either_of_two_parts_is_asked_about():
    old = add_tariffs([hourly("spot.csv", [1] * 48), hourly("grid.csv", [10] * 48)])
    hourly("new.csv", [20] * 24)
    with pytest.raises(InputError, match=r"any of the parts 'spot', 'grid'.*new\.csv --part spot"):
        replanned(old, "new.csv")
    assert at(replanned(old, "new.csv --part grid"), 0, 24) == [21, 11]
    plain = load_tariff("spot.csv")
    with pytest.raises(InputError, match="would both replace"):
        replanned(plain, "new.csv", "fee.csv")
    assert at(replanned(plain, "new.csv", "fee.csv --part new"), 0, 6, 24) == [20, 30, 1]


def test_a_replan_estimates_anew_from_the_history_that_the_plan_kept():
    days = [*range(24)] * 9
    old = add_tariffs([hourly("spot.csv", days)], start="2024-04-16 12:00", hours=48, forecast=True)
    new = replanned(old, hourly("wed.csv", [50] * 24, "2024-04-17 00:00"), hours=48)
    whole = add_tariffs([hourly("spot.csv", days + [50] * 24)], start="2024-04-16 12:00", hours=48, forecast=True)
    assert (old.known_until, new.known_until, new.end) == (12, 36, 48 + 168)
    assert new == whole
    assert replanned(old, forecast=True, hours=48) == old
    assert replanned(old, forecast=True, hours=500).end == 668


def test_a_replan_with_a_deadline_past_the_last_price_names_the_forecast():
    old = load_tariff(hourly("spot.csv", [1] * 24))
    with pytest.warns(InputNote, match=r"\(hour 24\), before the deadline.*--forecast"):
        assert replanned(old, hours=30) is old
