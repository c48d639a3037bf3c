"""The report of a shop with calendars and orders, and what it says is saved."""

import pytest

from fjsp_agents import Result
from fjsp_gym import InputNote, Instance, Schedule, check, load_schedule
from fjsp_gym.plots.report.page import write_report
from tests.plots.pages import assert_holds_the_checkers_activities, download
from tests.plots.plans import OVERDUE, PLAN, REPAIRED, random_case, stated, year_of_shifts
from tests.shops import HAND, HAND_SCHEDULE
from tests.site_shops import WITH_SITE
from tests.working_shops import BY_HAND, BY_HAND_PLAN


def tip(page, hour, row):
    page.hover("#gantt", position={"x": page.evaluate(f"gantt.x({hour})"), "y": 38 * row})
    return page.inner_text("#tip").splitlines()


def rows(page, table):
    return [row.split("\t") for row in page.locator(f"#{table} tbody tr").all_inner_texts()]


def test_the_shop_worked_by_hand(show, tmp_path):
    page = show(Result(REPAIRED, (PLAN,)))
    assert tip(page, 6, 0.5) == tip(page, 15, 0.5) == tip(page, 24.5, 0.5)
    assert tip(page, 6, 0.5)[2:] == [
        "hour 5.00 to hour 25.00",
        "4.0 h at 10.0 kW: 8.00",
        "Pauses hour 8.00 to hour 24.00",
        "Job due hour 24.00: 1.0 h late",
    ]
    assert tip(page, 2, 0.5)[-1] == "Fixed" and tip(page, 6.5, 1.6)[0] == "Restart for gear, step 2"
    assert tip(page, 2, 1.5)[0] == "Downtime" and tip(page, 20, 1.5)[0] == "Off shift"
    assert tip(page, 13, 1.9) == ["Switch off furnace", "hour 13.00"]
    assert tip(page, 24, 2.7) == ["shaft, due hour 24.00: 1.0 h late"]
    assert page.locator("#costs th").all_inner_texts()[-2:] == ["Restart", "Total"]
    assert rows(page, "costs")[0][-2:] == ["4.00", "70.00"] and rows(page, "bill")[0][-2:] == ["3.00", "73.00"]
    assert page.evaluate("byId('costs').offsetWidth <= byId('costs').parentNode.clientWidth")
    assert rows(page, "orders") == [
        ["shaft", "hour 24.00", "hour 25.00", "1.0 h", "3.00", "priced, 3/h"],
        ["gear", "hour 40.00", "hour 13.00", "on time", "", "binding"],
    ]
    assert rows(page, "switches") == [["lathe", "hour 0.00", "hour 25.00"], ["furnace", "hour 6.00", "hour 13.00"]]
    assert "350 kWh" in page.inner_text(".card") and page.is_hidden("#alert") and page.is_hidden("#saving")
    assert load_schedule(REPAIRED, download(page, tmp_path / "plan.csv")).start == PLAN.start


@pytest.mark.parametrize("seed", range(6))
def test_bars_orders_and_switches_are_the_checkers(show, seed):
    shop, *plans = random_case(seed, plans=3)
    page = show(result := Result(shop, tuple(sorted(plans, key=lambda each: each.makespan))))
    assert_holds_the_checkers_activities(page, result, 1e-9)
    for rank, plan in enumerate(result.front):
        audit, held = check(shop, plan), page.evaluate("rank => scheduleOf(rank)", rank)
        assert {each["job"]: each["late"] for each in held["orders"] if each["late"]} == pytest.approx(audit.lateness)
        assert sum(each["cost"] for each in held["orders"]) == pytest.approx(audit.cost_of.get("lateness", 0), abs=1e-3)
        assert page.evaluate("data.energy")[rank] == pytest.approx(audit.energy)
        ons = [(each["machine"], each["hour"]) for each in held["switches"] if each["isOn"]]
        assert all(pytest.approx((each.machine, each.on), abs=2e-4) in ons for each in audit.switch_offs)
        assert len(held["switches"]) == 2 * len(ons)


def test_a_plain_shop_has_none_of_it(show):
    page = show(Result(HAND, (HAND_SCHEDULE,)))
    assert page.is_hidden("#lists") and page.locator("#legend [data-key]:visible").count() == 0


def test_missed_due_dates_are_announced(show):
    page = show(Result(OVERDUE, (stated(OVERDUE, PLAN),)))
    assert page.inner_text("#alert").startswith("Misses binding due dates: gear by 3.0 h.")


def test_a_due_date_at_midnight_ends_its_day_even_after_a_later_clock_change(show):
    tariff = BY_HAND.tariff.replace(origin="2024-10-21T00:00", timezone="Europe/Berlin")
    shop = BY_HAND.replace(tariff=tariff, jobs=[BY_HAND.jobs[0].replace(due=241), BY_HAND.jobs[1]])
    assert [row[1] for row in rows(show(Result(shop, (PLAN,))), "orders")] == ["Mon 21 Oct 24:00", "Wed 30 Oct 24:00"]


def two_prices(first, second, **order):
    """An hour at 10 kW, at once in the baseline and an hour later in the result."""
    job = {"operations": [{"options": [{"machine": 0, "time": 1}]}], **order}
    tariff = {"starts": [0, 1], "prices": [first, second], "end": 2, "currency": "$&"}
    shop = Instance.from_dict({"machines": [{"power": [10]}], "jobs": [job], "tariff": tariff})
    early, late = (stated(shop, Schedule(machine=[0], speed=[0], start=[start])) for start in (0, 1))
    return Result(shop, (late,), {"baseline": {"kind": "earliest", "schedule": early.to_dict()}})


@pytest.mark.parametrize(
    ("prices", "words"),
    [
        ((4, 3), "saves 10.00 $& (25%) on electricity"),
        ((4, 5), "costs 10.00 $& (25%) more in electricity"),
        ((4, 4), "costs the same in electricity"),
        ((0, -1), "saves 10.00 $& on electricity"),
        ((-2, -1), "costs 10.00 $& more in electricity"),
        ((0.01, -1), "saves 10.10 $& on electricity"),
    ],
)
def test_the_saving_reads_properly_whatever_the_signs(show, prices, words):
    result = two_prices(*prices)
    result.details["objective"] = "cost"
    page = show(result)
    assert page.text_content(".card small") == "Recommended · Cheapest"  # nobody looked for the fastest
    assert page.inner_text("#headline") == f"Against the earliest-start plan, this schedule {words}"
    assert words in page.inner_text(".card") and "without regard to prices" in page.inner_text("#meaning")
    mark, chart = (page.locator(name).bounding_box() for name in ("#baseline", "#front"))
    assert 0 < mark["x"] - chart["x"] < chart["width"] and 0 < mark["y"] - chart["y"] < chart["height"]


def test_lateness_is_kept_apart_from_electricity(show):
    result = two_prices(4, 3, due=1, late_cost=4)
    result.details["baseline"] |= {"kind": "table", "source": "<b>mine.csv"}
    page = show(result)
    assert page.inner_text("#further").endswith("1.0 h later. Lateness costs 4.00 $& more, so in all it saves 6.00 $&.")
    assert rows(page, "compared")[-1] == ["Difference", "−10.00 $&", "+4.00 $&", "none", "none", "+1.0 h"]
    assert "<b>mine.csv" in page.inner_text("#meaning")


def test_a_baseline_that_does_not_fit_claims_nothing(show):
    with pytest.warns(InputNote, match="baseline: .*no saving is shown"):
        page = show(Result(BY_HAND, (PLAN,), {"baseline": {"kind": "table", "schedule": HAND_SCHEDULE.to_dict()}}))
    assert page.is_hidden("#saving")


@pytest.mark.parametrize(
    ("saving", "words"),
    [
        (2, " That saves 2.00 against keeping the old plan."),
        (-2, " That costs 2.00 more than keeping the old plan."),
        (None, ""),
    ],
)
def test_replanning(show, saving, words):
    page = show(Result(BY_HAND, (PLAN,), {"replan": {"now": 4, "moved": [1], "added": [2], "saving": saving}}))
    assert page.inner_text("#replan") == f"Replanned from hour 4.00: 1 operation moved, 1 added.{words}"
    assert (tip(page, 10, 1.5)[-1], tip(page, 6, 0.5)[-1]) == ("Moved in replanning", "Added in replanning")


def test_a_year_of_shifts_on_200_machines_does_not_bloat_the_page(tmp_path):
    shop, plan = year_of_shifts(200)
    write_report(tmp_path / "report.html", shop, [plan], 0, None, {})
    assert (tmp_path / "report.html").stat().st_size < 120_000


def test_the_bill_is_split_and_the_demand_is_the_meters(show):
    page = show(Result(WITH_SITE, (BY_HAND_PLAN.replace(makespan=25, cost=97),)))
    assert page.locator("#bill td").all_inner_texts() == ["The bill", "70.00", "30.00", "-6.00", "3.00", "97.00"]
    demand = page.evaluate("scheduleOf(0)")["demand"]
    assert [demand[4 * hour] for hour in (0, 6, 7, 8, 14)] == [15, 10, 30, 45, 5] and "peak 45" in page.inner_text(
        "#chosen"
    )


def test_a_gap_in_the_front_has_the_bound_of_its_far_end(show):
    result = two_prices(4, 3)
    front = (Schedule.from_dict(result.details["baseline"]["schedule"]), *result.front)
    page = show(Result(result.instance, front, {"bounds": {"makespan": 1, "deadline": [1, 2], "cost": [35, 20]}}))
    first, corner, last = (each.split(",") for each in page.get_attribute("#bound", "points").split())
    assert corner == [first[0], last[1]] and first[1] != last[1]
