"""What a seed draws: orders, prices, breakdowns and durations."""

import numpy as np
import pytest

from fjsp_gym import SCENARIOS, Tariff, check, forecast_prices
from tests.envs.online.episodes import (
    DISTURBED,
    FIRST,
    STREAM,
    WAIT,
    episode,
    job,
    make,
    realisation_of,
    shop_of,
)

WEEK = 168


def drawn(shop=None, seed=0, **scenario):
    env = make(shop, scenario=scenario)
    env.reset(seed=seed)
    return realisation_of(env)


def test_a_seed_fixes_this_scenario_and_the_next_whatever_the_agent_does():
    def shops(seed, waits):
        env = make(scenario=STREAM | DISTURBED)
        episode(env, seed, waits)
        first = env.instance
        episode(env, None, waits)
        return first, env.instance

    eager, patient = shops(0, 0), shops(0, 0.9)
    assert eager == patient and eager[0] != eager[1] and eager[0] != shops(1, 0)[0]


def test_adding_one_kind_of_uncertainty_leaves_the_others_as_they_are():
    alone, together = drawn(**STREAM, prices={}), drawn(**STREAM, **DISTURBED)
    assert np.array_equal(alone.orders.release, together.orders.release)
    assert np.array_equal(alone.prices.prices, together.prices.prices)


def test_the_yardstick_has_the_benchmarks_distribution():
    orders = drawn(**SCENARIOS["yardstick-0.85"].to_dict()).orders
    minutes = 60 * orders.option_time[np.cumsum(orders.option_count) - 1]

    def shares(values):
        return {value: np.mean(values == value) for value in np.unique(values).tolist()}

    assert len(orders.release) == 6000
    assert shares(orders.op_count) == pytest.approx(dict.fromkeys(range(1, 11), 0.1), abs=0.015)
    assert shares(orders.option_count) == pytest.approx(dict.fromkeys(range(1, 11), 0.1), abs=0.01)
    assert shares(orders.option_machine) == pytest.approx(dict.fromkeys(range(10), 0.1), abs=0.005)
    assert shares(orders.late_cost) == pytest.approx({1: 0.2, 2: 0.6, 4: 0.2}, abs=0.02)
    assert np.quantile(minutes, [0, 0.25, 0.5, 1]) == pytest.approx([1, 25.5, 50, 99], abs=0.8)
    assert orders.due - orders.release == pytest.approx(1.25 * orders.op_count)
    assert minutes.sum() / 60 / (10 * orders.release[-1]) == pytest.approx(0.85, rel=0.04)
    gaps = np.diff(orders.release)
    assert gaps.std() == pytest.approx(gaps.mean(), rel=0.05)


def test_a_stream_of_a_shops_jobs_has_its_utilisation_in_open_hours_at_top_speed():
    """A mean job takes 2 hours at top speed, on two machines that are open half the time."""
    machine = {"speeds": [1, 2], "power": [1, 4], "off_shift": [[24 * day, 24 * day + 12] for day in range(28)]}
    shop = shop_of(job({0: 2}, {1: 4}, due=90, late_cost=7), job({1: 2}), machines=[machine] * 2)
    orders = drawn(shop, orders={"jobs": 4000, "utilisation": 0.5, "late_costs": [3]}).orders
    assert orders.release[-1] / 4000 == pytest.approx(4, rel=0.05)
    assert np.array_equal(orders.late_cost, np.where(orders.job_type == 0, 7, 3))


def test_breakdowns_and_durations_have_their_stated_means():
    found = drawn(orders={"jobs": 2000}, breakdowns={"mean_uptime": 10, "mean_repair": 2}, durations={"spread": 0.4})
    periods = [found.downtimes.periods_of(machine) for machine in range(10)]
    assert np.mean(np.concatenate([each[1:, 0] - each[:-1, 1] for each in periods])) == pytest.approx(10, rel=0.08)
    assert np.mean(found.downtimes.end - found.downtimes.start) == pytest.approx(2, rel=0.08)
    assert (found.factors.mean(), np.log(found.factors).std()) == pytest.approx((1, 0.4), rel=0.03)


def hourly(prices, origin=None):
    return Tariff(starts=list(range(len(prices))), prices=list(prices), end=len(prices), origin=origin)


@pytest.mark.parametrize(("begins_at", "published_at"), [(0, 13), (20, 13), (6, 0), (23, 23)])
def test_prices_appear_at_their_hour_and_the_later_ones_are_the_forecast(begins_at, published_at):
    """The episode begins on a Wednesday, and goes on past the weeks that were drawn, after which they repeat."""
    shop = shop_of(job({0: 1}), tariff=hourly([1, 1], f"2025-01-29T{begins_at:02}:00"))
    env = make(shop, scenario={"prices": {"published_at": published_at}}, longest_wait=999)
    env.reset(seed=0)
    prices = realisation_of(env).prices
    series = np.concatenate([prices.earlier, np.tile(prices.prices, 3)])
    for hour in range(len(prices.prices) + 60):
        if hour % 97 == 0 or hour < 26:
            state, clock = env.state, (begins_at + hour) % 24
            known = 24 - clock + (24 if clock >= published_at else 0)
            assert (state.now, state.published_hours) == (hour, known)
            assert state.prices[:known].tolist() == series[4 * WEEK + hour :][:known].tolist()
        if hour % 97 == 0 and hour < len(prices.prices):
            so_far = hourly(series[: 4 * WEEK + hour + known], f"2025-01-01T{begins_at:02}:00")
            expected = forecast_prices(so_far, 4 * WEEK + hour + 96).prices[-96:]
            assert state.prices == pytest.approx(expected, rel=1e-5, abs=1e-9)
        env.step(WAIT)
    assert env.step(FIRST)[1] == pytest.approx(-series[4 * WEEK + hour + 1])


def test_a_history_is_played_from_a_random_midnight_and_keeps_its_weekdays():
    """Each price is its hour since a Monday's midnight. The history begins on the Saturday before."""
    history = hourly(np.arange(-48.0, 12 * WEEK), "2025-01-04T00:00")
    firsts = set()
    for seed in range(4):
        prices = drawn(shop_of(job({0: 1})), seed, prices={"history": history}).prices
        assert np.diff([*prices.earlier, prices.prices[0]]) == pytest.approx(1)
        assert round(prices.prices[0]) % WEEK == prices.hour_of_week and prices.hour_of_week % 24 == 0
        firsts.add(round(prices.prices[0]))
    assert len(firsts) > 2


def test_a_price_file_is_a_history(tmp_path):
    hours = np.datetime64("2025-01-06T00:00") + np.arange(9 * WEEK) * np.timedelta64(60, "m")
    rows = [f"{hour},{100 + n % 24}" for n, hour in enumerate(hours)]
    (tmp_path / "prices.csv").write_text("\n".join(["time,price (EUR/MWh)", *rows]))
    env = make(shop_of(job({0: 2})), scenario={"prices": {"history": str(tmp_path / "prices.csv")}})
    assert episode(env, waits=0)[-1][4]["cost"] > 0
    assert env.instance.tariff.prices[:24] == pytest.approx(0.1 + np.arange(24) / 1000)
    assert env.instance.tariff.currency == "EUR" and check(env.instance, env.schedule).cost == pytest.approx(
        env.state.cost
    )


def test_a_reset_can_pick_a_shop_and_a_scenario_from_their_lists():
    env = make(["3J2M", "4J2M"], scenario=[{}, {"prices": {}}])
    for index, scenario in ((0, 1), (1, 0)):
        env.reset(seed=0, options={"instance": index, "scenario": scenario})
        assert len(env.instance.jobs) == 3 + index and (env.state.published_hours < 96) == scenario
