from datetime import date, timedelta

import pytest

from fjsp_agents import Backtest
from tests.shops import ROOT

EXAMPLE, PRICES = ROOT / "examples/pump-works", ROOT / "examples/prices.csv"


def test_the_example_is_laid_on_a_week_that_is_not_its_own(fjsp):
    flags = ("--timezone", "Europe/Berlin", "--from", "2024-03-30", "--weeks", 1, "--evaluations", 1000, "-o", "past")
    status, out, _ = fjsp("backtest", EXAMPLE, "--tariff", PRICES, *flags)
    past = Backtest.load("past")
    assert (status, past.weeks[0].start) == (0, "2024-04-01T06:00:00+02:00")
    assert f"would have saved {past.saving:,.2f} EUR" in out
    assert all(words in out for words in ("ignoring prices", "planning day by day", "knowing all prices"))


def test_a_fee_an_adder_and_a_tax_are_part_of_the_bill(fjsp, tmp_path):
    """An hour at 10 kW on Monday at 00:00, at a market price of 0.10 and a fee of 0.05."""
    (tmp_path / "shop.csv").write_text("job,machine,time (h),power (kW)\ngear,lathe,1,10\n")
    hours = (f"2024-06-{day:02} {hour:02}:00+02:00,0.1{hour % 4}" for day in range(2, 11) for hour in range(24))
    (tmp_path / "market.csv").write_text("\n".join(["time,price (EUR/kWh)", *hours]))
    (tmp_path / "fee.csv").write_text("from,to,price (EUR/kWh)\n00:00,06:00,0.05\n06:00,24:00,0.2\n")
    bill = ("--tariff", "fee.csv", "--tariff", "market.csv", "--adder", 0.05, "--tax-rate", "50%")
    status, _, err = fjsp("backtest", "shop.csv", *bill, "--evaluations", 100, "-o", "past")
    assert status == 0 and "market is forecast" in err
    assert Backtest.load("past").total("ignoring").cost == pytest.approx(10 * (0.1 + 0.05 + 0.05) * 1.5)


def test_time_bands_reach_the_last_weeks_of_a_history_of_several_years(fjsp, tmp_path):
    (tmp_path / "shop.csv").write_text("job,machine,time (h),power (kW)\ngear,lathe,1,10\n")
    days = (f"{date(2023, 1, 1) + timedelta(n)}T00:00Z,0.1{n % 7}" for n in range(500))
    (tmp_path / "market.csv").write_text("\n".join(["time,price (EUR/kWh)", *days]))
    (tmp_path / "fee.csv").write_text("from,to,price (EUR/kWh)\n00:00,06:00,0.05\n06:00,24:00,0.2\n")
    bill = ("--tariff", "market.csv", "--tariff", "fee.csv", "--timezone", "Europe/Berlin")
    assert fjsp("backtest", "shop.csv", *bill, "--weeks", 1, "--evaluations", 100, "-o", "past")[0] == 0
    assert Backtest.load("past").weeks[0].start == "2024-05-06T00:00:00+02:00"


def test_a_backtest_asks_for_prices(fjsp):
    status, _, err = fjsp("backtest", EXAMPLE)
    assert status == 2 and "needs --tariff FILE" in err
