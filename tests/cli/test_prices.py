"""The flags for a forecast and for the parts of a bill, through the commands."""

import json
from pathlib import Path

import pytest

from fjsp_agents import Result

BUDGET = ("--evaluations", 500, "--deadline", 60)


@pytest.fixture(autouse=True)
def _files(fjsp):
    for name, day in (("monday.csv", 8), ("tuesday.csv", 9)):
        rows = [f"2024-04-{day:02} {hour:02}:00,{1 if hour == 3 else day}\n" for hour in range(24)]
        Path(name).write_text("time,price (EUR/kWh)\n" + "".join(rows))
    Path("fee.csv").write_text("from,to,price (EUR/kWh)\n00:00,24:00,2\n")
    Path("shop.csv").write_text("job,operation,machine,time (h),power (kW)\ngear,cut,saw,1,10\n")


def test_tariff_adds_files_up_and_continues_them(fjsp):
    flags = ("--forecast", "--hours", 30, "--adder", 1, "--tax-rate", "50%", "--json")
    total = json.loads(fjsp("tariff", "monday.csv", "fee.csv", *flags)[1])
    assert (total["known_until"], total["end"], total["prices"][26:28]) == (24, 30, [16.5, 6])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--deadline", 60], "--forecast estimates the later ones"),
        (["--tariff", "fee.csv", "--unit", "EUR/MWh"], "could be meant for any of the price files"),
        (["--tax-rate", "high"], "such as 19% or 0.19"),
    ],
)
def test_solve_names_the_mend(fjsp, flags, message):
    status, _, errors = fjsp("solve", "shop.csv", "--tariff", "monday.csv", *flags)
    assert status == 2
    assert message in " ".join(errors.split())


def test_a_plan_on_estimates_says_so_and_a_replan_keeps_its_fee(fjsp):
    prices = ("--tariff", "monday.csv", "--tariff", "fee.csv", "--forecast", "--start", "2024-04-08 12:00")
    said = " ".join(fjsp("solve", "shop.csv", *prices, "--objective", "cost", *BUDGET, "-o", "a")[1].split())
    assert "(hour 12) on are estimates. They account for 30.00 EUR (100%) of the energy cost" in said
    assert "hold for the estimated prices only" in said
    fjsp("replan", "a", "--now", 1, "--tariff", "tuesday.csv", *BUDGET, "-o", "b")
    result = Result.load("b")
    assert (result.known_until, result.instance.tariff.prices[12]) == (36, 9 + 2)
