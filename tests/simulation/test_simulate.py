"""`simulate` against probabilities in closed form, and its arguments and files."""

import csv
import json
from math import exp, log, sqrt
from statistics import NormalDist

import numpy as np
import pytest

from fjsp_agents import Result, Simulation, simulate
from fjsp_gym import Breakdowns, Durations, InputError, save_schedule
from tests.fixed_shops import shop_of, step
from tests.simulation.plans import CERTAIN, order, plan_at, result_of, schedule_at
from tests.working_shops import BY_HAND, BY_HAND_PLAN

COUNT = 400
ONE_JOB = plan_at(shop_of(order(step({0: 4}), due=5)), 0)


def chance(share):
    """Within three standard errors."""
    return pytest.approx(share, abs=3 * sqrt(share * (1 - share) / COUNT))


def factor_at_most(factor, spread):
    return NormalDist(-(spread**2) / 2, spread).cdf(log(factor))


def test_without_uncertainty_every_future_is_the_plan():
    outcome = simulate(result_of(BY_HAND, BY_HAND_PLAN), futures=2, **CERTAIN)
    assert outcome.futures == (outcome.planned, outcome.planned)
    assert (outcome.planned.end, outcome.planned.cost, outcome.planned.lateness) == pytest.approx((25, 73, 3))
    assert [(date.name, date.holds) for date in outcome.dates] == [("shaft", 0), ("gear", 1)]
    assert (outcome.all_hold, outcome.causes) == (1, ())  # the shaft is late as planned


def test_a_due_date_holds_as_often_as_the_log_normal_factor_is_small_enough():
    outcome = simulate(ONE_JOB, futures=COUNT, durations=Durations(spread=0.5), breakdowns=None)
    assert outcome.all_hold == outcome.dates[0].holds == chance(factor_at_most(5 / 4, 0.5))
    assert outcome.ends.mean() == pytest.approx(4, abs=3 * 4 * sqrt((exp(0.25) - 1) / COUNT))
    assert outcome.costs == pytest.approx(outcome.ends)  # at 1 kW and a price of 1
    (cause,) = outcome.causes
    assert (cause.kind, cause.operation, cause.share) == ("overrun", 0, pytest.approx(1 - outcome.all_hold))
    assert cause.hours == pytest.approx(outcome.ends[outcome.ends > 5].mean() - 4)
    assert outcome.dates[0].late_end == np.sort(outcome.ends)[359]


def test_a_date_without_slack_holds_as_often_as_no_breakdown_begins():
    plan = plan_at(shop_of(order(step({0: 4}), due=4)), 0)
    outcome = simulate(plan, futures=COUNT, durations=None, breakdowns=Breakdowns(mean_uptime=10, mean_repair=2))
    assert outcome.all_hold == chance(exp(-4 / 10))
    assert outcome.costs == pytest.approx(4)  # it draws nothing while it pauses
    assert [cause.name for cause in outcome.causes] == ["machine 0 breaks down"]


def test_only_the_rest_of_a_running_operation_is_uncertain():
    plan = plan_at(shop_of(order(step({0: 10}, at=0), due=10.5), now=8), 0)
    outcome = simulate(plan, futures=COUNT, durations=Durations(spread=0.5), breakdowns=None)
    assert outcome.all_hold == chance(factor_at_most(2.5 / 2, 0.5))
    assert outcome.ends.min() > 8


def test_a_job_that_is_done_has_no_open_date():
    shop = shop_of(order(step({0: 1}, at=0), due=1), order(step({0: 1}), due=9), now=2)
    assert [date.job for date in simulate(plan_at(shop, 0, 2), futures=1).dates] == [1]


def test_work_waits_for_its_planned_start_unless_it_may_start_early_and_is_not_fixed():
    plan = plan_at(shop_of([step({0: 1})], now=2), 6)
    assert simulate(plan, futures=1, **CERTAIN).ends == [7]
    assert simulate(plan, futures=1, start_early=True, **CERTAIN).ends == [3]
    fixed = plan_at(shop_of([step({0: 1}, at=6)], now=2), 6)
    assert simulate(fixed, futures=1, start_early=True, **CERTAIN).ends == [7]


def test_a_fixed_start_is_missed_whenever_the_operation_before_overruns():
    plan = plan_at(shop_of([step({0: 2})], order(step({0: 1}, at=2), due=9)), 0, 2)
    outcome = simulate(plan, futures=100, breakdowns=None)
    first_ends = simulate(plan_at(shop_of([step({0: 2})]), 0), futures=100, breakdowns=None).ends
    assert 0 < outcome.fixed_missed == np.mean(first_ends > 2)


def test_a_broken_power_limit_is_reported_and_its_demand_charge_billed():
    """The second machine starts when the first should end. Any real overlap takes the hour's mean over 1 kW."""
    site = {"limit": 1, "interval": 1, "demand_charge": 100}
    plan = plan_at(shop_of([step({0: 2})], [step({1: 2})], machines=[{}, {}], site=site), 0, 2)
    outcome = simulate(plan, futures=60, durations={"0": Durations(), "*": None}, breakdowns=None)
    first_ends = simulate(plan_at(shop_of([step({0: 2})]), 0), futures=60, breakdowns=None).ends
    assert 0 < outcome.over_limit == np.mean(first_ends > 2)
    assert outcome.costs == pytest.approx(first_ends + 2 + 100 * (1 + np.clip(first_ends - 2, 0, 1)))
    assert "Durations on machine 1: as planned." in outcome.assumptions


def test_hours_past_the_last_price_cost_the_highest_and_are_reported():
    site = {"base_load": {"starts": [0], "power": [1], "end": 4}}
    shop = shop_of([step({0: 4})], tariff={"starts": [0, 1], "prices": [3, 1], "end": 4}, site=site)
    outcome = simulate(plan_at(shop, 0), futures=30, breakdowns=None)
    ends = outcome.ends
    assert 0 < outcome.past_prices == np.mean(ends > 4)
    assert outcome.costs == pytest.approx(2 + ends + 2 * np.maximum(ends - 4, 0))


def test_the_deadline_is_the_given_one_or_the_plans_or_else_its_end():
    def date_of(plan, **arguments):
        (date,) = simulate(plan, futures=1, **arguments).dates
        return date.kind, date.due

    shop = shop_of([step({0: 4})])
    assert date_of(plan_at(shop, 0)) == ("planned end", 4)
    assert date_of(plan_at(shop, 0, deadline=6)) == ("deadline", 6)
    assert date_of(plan_at(shop, 0, deadline=6), deadline=7) == ("deadline", 7)


def test_a_future_depends_only_on_the_seed_and_its_number():
    first, longer, other = (simulate(ONE_JOB, futures=n, seed=seed).futures for n, seed in ((3, 1), (6, 1), (3, 2)))
    assert first == longer[:3] and first != other


def test_a_rank_a_schedule_and_a_table_are_taken(tmp_path):
    shop = shop_of([step({0: 4})])
    plan = Result(shop, plan_at(shop, 0).front + plan_at(shop, 3).front)
    save_schedule(shop, schedule_at(shop, 5), tmp_path / "edited.csv")
    sources = (0, -1, schedule_at(shop, 2), tmp_path / "edited.csv")
    outcomes = [simulate(plan, schedule=each, futures=1, **CERTAIN) for each in sources]
    assert [(each.ends[0], each.details["rank"]) for each in outcomes] == [(4, 0), (7, 1), (6, None), (9, None)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"futures": 0}, "futures must be a whole number of at least 1"),
        ({"futures": 10**6}, "futures must be at most"),
        ({"seed": -1}, "seed must be"),
        ({"schedule": 1}, "the rank must be at most 0"),
        ({"schedule": schedule_at(ONE_JOB.instance, -1)}, "before its job is released"),
        ({"durations": 0.2}, "durations: must be a Durations or None"),
        ({"breakdowns": {"*": Durations()}}, "breakdowns: must be a Breakdowns or None"),
        ({"breakdowns": {"lathe": None}}, "breakdowns: unknown machine 'lathe'"),
        ({"durations": {"0": None, "Machine 0": None}}, "named twice"),
        ({"start_early": "no"}, "start_early must be True or False"),
        ({"deadline": "soon"}, "must be hours, a date"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        simulate(ONE_JOB, **arguments)


def test_work_that_never_fits_between_two_breakdowns_is_refused():
    plan = plan_at(shop_of([step({0: 50})], machines=[{"at_shift_end": "run-on"}]), 0)
    with pytest.raises(InputError, match="machine 0 would fail more than 20,000 times"):
        simulate(plan, breakdowns=Breakdowns(mean_uptime=0.1))


def test_the_files_read_back_and_keep_names_as_text(tmp_path):
    shop = shop_of(order(step({0: 4}), due=4, name="=1+$\\x$"), name="$\\y$")
    outcome = simulate(plan_at(shop, 0), futures=10, breakdowns=None)
    outcome.save(tmp_path)
    assert Simulation.load(tmp_path) == outcome
    tables = {path.stem: list(csv.reader(path.read_text().splitlines())) for path in tmp_path.glob("*.csv")}
    cause = "'=1+$\\x$: step 1 overruns on machine 0"
    assert tables["dates"][1][:5] == ["'=1+$\\x$", "binding", f"{100 * outcome.all_hold:g}", "4", "4"]
    assert tables["dates"][1][-1] == tables["causes"][1][0] == cause
    assert [float(row[1]) for row in tables["futures"][1:]] == pytest.approx(outcome.ends, abs=1e-4)
    assert (tmp_path / "simulation.png").read_bytes().startswith(b"\x89PNG")

    file = tmp_path / "simulation.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | {"format": "fjsp-simulation/2"}))
    with pytest.raises(InputError, match="fjsp-simulation/2"):
        Simulation.load(file)
