"""`fjsp simulate`. No solver runs here."""

from pathlib import Path

import pytest

from fjsp_agents import Simulation
from fjsp_gym import save_schedule
from fjsp_gym.formats.result_json import result_text
from fjsp_gym.plots.simulation import share_text
from tests.fixed_shops import shop_of, step
from tests.simulation.plans import order, plan_at, schedule_at

TARIFF = {"starts": [0], "prices": [1], "end": 24, "repeat": True, "origin": "2024-04-08T06:00", "currency": "EUR"}
GEAR = order(step({0: 2}), step({1: 2}), due=6, name="gear")
SHOP = shop_of(GEAR, machines=[{"name": "Lathe"}, {"name": "a=b"}], tariff=TARIFF)
CERTAIN = ("--spread", 0, "--uptime", "never", "--futures", 2)


@pytest.fixture
def simulate(fjsp):
    Path("result.json").write_text(result_text(SHOP, plan_at(SHOP, 0, 2).front, {"deadline": 18}))
    return lambda *flags: fjsp("simulate", ".", *flags)


def test_the_summary_has_clock_times_and_states_the_assumptions(simulate):
    status, out, err = simulate(*CERTAIN)
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert status == 0 and "Nothing was saved" in err
    assert lines[0] == "With the schedule of rank 0, all dates hold in 100% of 2 futures."
    assert "gear 100% Mon 08 Apr 12:00 Mon 08 Apr 10:00 Mon 08 Apr 10:00" in lines
    assert {"bill (EUR) 4.00 4.00 4.00 4.00", "- Durations: as planned.", "- Breakdowns: none."} <= set(lines)


def test_flags_hold_for_all_machines_or_for_one(simulate):
    flags = ("--spread", "lathe=10%", "--spread", "0,3", "--uptime", "a=b=2", "--repair", "90min", "--futures", 20)
    status, out, _ = simulate(*flags, "--start-early", "--deadline", "2024-04-08 11:00", "--seed", 3, "-o", "risk")
    saved = Simulation.load("risk")
    assert status == 0 and "a=b breaks down" in out
    assert saved.details["durations"] == [{"spread": 0.1}, {"spread": 0.3}]
    assert saved.details["breakdowns"] == [{"mean_uptime": hours, "mean_repair": 1.5} for hours in (100, 2)]
    assert (saved.details["start_early"], saved.details["seed"], saved.dates[0].due) == (True, 3, 5)
    assert "the deadline,deadline," in Path("risk/dates.csv").read_text()
    assert ",2024-04-08 11:00:00," in Path("risk/dates.csv").read_text()


def test_an_edited_table_is_followed(simulate, fjsp):
    save_schedule(SHOP, schedule_at(SHOP, 0, 3), "edited.csv")
    status, out, _ = fjsp("simulate", "edited.csv", *CERTAIN)
    assert status == 0 and "With this schedule" in out and "Mon 08 Apr 11:00" in out
    assert "takes no --rank" in fjsp("simulate", "edited.csv", "--rank", 0)[2]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--spread", "15"), "write 15% or 1500%"),
        (("--spread", "much"), "--spread 'much': must be a share"),
        (("--spread", "nan"), "--spread 'nan'"),
        (("--spread", "-5%"), "--spread '-5%'"),
        (("--spread", "lath=5%"), "did you mean 'Lathe'"),
        (("--uptime", "0"), "--uptime '0'"),
        (("--repair", "never"), "--repair 'never': must be a duration"),
        (("--repair", "lathe=1", "--repair", "LATHE=2"), "second value for Lathe"),
        (("--rank", "4"), "rank must be at most 0"),
        (("-o", "result.json"), "result.json"),
    ],
)
def test_a_bad_flag_is_named(simulate, flags, message):
    status, out, err = simulate(*flags)
    assert (status, out) == (2, "") and message in err


def test_a_share_is_never_rounded_to_none_or_to_all():
    assert list(map(share_text, (0, 0.001, 0.5, 0.999, 1))) == ["0%", "<1%", "50%", ">99%", "100%"]
