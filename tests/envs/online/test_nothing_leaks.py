"""The one law: two scenarios that agree up to an hour show the same up to that hour. Each test sees a planted leak."""

from dataclasses import replace

import numpy as np
import pytest

from fjsp_gym import Instance, restore, snapshot
from fjsp_gym.envs.online import episode_factory, episode_view, outcome
from fjsp_gym.envs.online.data import online_data
from fjsp_gym.envs.online.disturbances import Downtimes
from fjsp_gym.envs.online.realisation import Realisation, ended_operations
from fjsp_gym.kernels.online.data import OnlineData
from tests.envs.online.episodes import (
    BREAKDOWNS,
    DISTURBED,
    STREAM,
    all_that_shows,
    always_draw,
    job,
    make,
    random_action,
    realisation_of,
    running_shop,
    shop_of,
)
from tests.working_shops import working_shop

HOUR = 13  # until which the two of a pair agree. The next day's prices come out then
STEPS_WITH_A_FRAME = (6, 12, 40)  # and with the instance, both of which are slow to build


def story(env, seed, until=HOUR):
    """Play randomly, and list all that shows before an hour."""
    rng = np.random.default_rng(seed)
    shown = []
    step = env.reset(seed=seed)
    while step[-1]["now"] < until and env.schedule is None:
        shown.append(all_that_shows(env, step))
        if len(shown) in STEPS_WITH_A_FRAME:
            shown[-1] |= {"instance": env.instance, "frame": env.render_mode and env.render()}
        step = env.step(random_action(env, rng))
    return shown


def differences(first, second, seed=0, until=HOUR):
    """Name the things that differ between two environments before an hour."""
    stories = story(first, seed, until), story(second, seed, until)
    assert min(map(len, stories)) > 0
    found = {key for a, b in zip(*stories, strict=False) for key in a if a[key] != b[key]}
    return found if len(stories[0]) == len(stories[1]) else found | {"length"}


def other_orders(env):
    drawn = realisation_of(env)
    is_later = drawn.orders.release >= HOUR
    kept = drawn.orders.select(np.flatnonzero(~is_later))
    later = drawn.orders.select(np.arange(4))
    return replace(drawn, orders=kept.followed_by(later._replace(release=np.full(4, HOUR + 0.01))))


def other_prices(env):
    drawn = realisation_of(env)
    prices = drawn.prices.prices.copy()
    prices[24:] = 3 * prices[:23:-1]
    return drawn.with_changes(prices=drawn.prices._replace(prices=prices))


def other_breakdowns(env):
    drawn = realisation_of(env)
    machine, *times = drawn.downtimes
    return drawn.with_changes(downtimes=Downtimes(machine, *(np.where(each >= HOUR, each + 5, each) for each in times)))


def other_durations(env):
    drawn = realisation_of(env)
    floor = env._episode.simulation.floor
    ended = ended_operations(floor)
    factors = np.where(drawn.has_begun, 1.0, 2 * drawn.factors)
    factors[ended] = drawn.factors[ended]
    return drawn.with_changes(factors=factors)


OTHER_FUTURES = {
    "orders": other_orders,
    "prices": other_prices,
    "breakdowns": other_breakdowns,
    "durations": other_durations,
}
LONG_STREAM = {"orders": STREAM["orders"] | {"jobs": 40}}


def pair_of(kind, seed, **arguments):
    """Return two environments whose realisations differ in one kind of uncertainty, from `HOUR` on."""
    if kind == "orders":
        arguments |= {"scenario": LONG_STREAM | {"prices": {}} | BREAKDOWNS}
    else:
        arguments |= {"scenario": DISTURBED, "instance": working_shop(seed, jobs=9, fixes=False)}
    first, second = (make(render_mode="ansi", **arguments) for _ in range(2))
    story(first, seed)
    return first, always_draw(second, OTHER_FUTURES[kind](first))


@pytest.mark.parametrize("kind", OTHER_FUTURES)
@pytest.mark.parametrize("seed", range(3))
def test_a_pair_shows_the_same_until_its_futures_part_and_differs_afterwards(kind, seed):
    first, second = pair_of(kind, seed, shaping=seed == 1)
    assert differences(first, second, seed) == set()
    first.render_mode = second.render_mode = None
    assert "outcome" in differences(first, second, seed, until=3 * HOUR)


def knowing_the_actual_shop(drawn, *rules):
    data = online_data(drawn, *rules)
    data.future.outlooks[:-1] = data.future.outlooks[1:]
    return OnlineData(**data.__getstate__() | {"shop": data.future.shop})


@pytest.mark.parametrize("kind", ["prices", "breakdowns", "durations"])
def test_a_leak_into_the_features_is_seen(kind, monkeypatch):
    monkeypatch.setattr(episode_factory, "online_data", knowing_the_actual_shop)
    assert "outcome" in differences(*pair_of(kind, 0))


def test_orders_that_are_known_too_early_are_seen(monkeypatch):
    monkeypatch.setattr(Realisation, "known_from", property(lambda drawn: np.maximum(drawn.nominal.job_release - 3, 0)))
    assert "outcome" in differences(*pair_of("orders", 0))


@pytest.mark.parametrize("kind", OTHER_FUTURES)
def test_a_frame_is_drawn_from_nothing_unrevealed(kind, monkeypatch):
    """The text shows only the hours so far, so the whole shop is compared from which a frame is drawn."""
    for is_cut in (True, False):
        pair = pair_of(kind, 0)
        for env in pair:
            story(env, 0, until=HOUR / 2)
        assert (pair[0]._scene() == pair[1]._scene()) == is_cut
        monkeypatch.setattr(outcome, "as_revealed", lambda drawn, floor: drawn)


def with_later_jobs(count, seed):
    """Return a shop with some jobs from `HOUR` on, listed among those that come before."""
    shop = working_shop(3, jobs=12, fixes=False).to_dict()
    early, spare = shop["jobs"][:8], working_shop(seed, fixes=False).to_dict()["jobs"]
    later = [each | {"release": HOUR + 200 * n, "due": 900, "late_cost": 50} for n, each in enumerate(spare[:count])]
    order = [*range(8, 8 + count)[::2], *range(4), *range(8, 8 + count)[1::2], *range(4, 8)]
    for machine in shop["machines"]:
        if machine.get("setup_times") is not None:
            machine["setup_times"] = np.array(machine["setup_times"])[np.ix_(order, order)]
    return Instance.from_dict(shop | {"jobs": [(early + later)[index] for index in order]})


@pytest.mark.parametrize("scenario", [None, DISTURBED], ids=["default", "disturbed"])
@pytest.mark.parametrize("count", [0, 2, 4], ids=["fewer", "other", "more"])
def test_a_shops_later_jobs_do_not_show(scenario, count):
    pair = [
        make(shop, scenario=scenario, render_mode="ansi") for shop in (with_later_jobs(2, 1), with_later_jobs(count, 2))
    ]
    assert differences(*pair) == set()


@pytest.mark.parametrize("shop", [working_shop(0), working_shop(5), running_shop(2)], ids=["fixed", "odd", "history"])
def test_a_later_job_does_not_show_in_a_shop_that_is_running(shop):
    machines = [
        each if each.setup_times is None else each.replace(setup_times=np.pad(each.setup_times, (0, 1), "maximum"))
        for each in shop.machines
    ]
    hour = shop.now + HOUR
    longer = shop.replace(machines=machines, jobs=[*shop.jobs, job({0: 9}, release=hour, due=999)])
    assert any(each.fixed for each in shop.operations)
    for scenario in (None, DISTURBED):
        assert differences(make(shop, scenario=scenario), make(longer, scenario=scenario), until=hour) == set()


def test_indices_that_count_the_later_jobs_are_seen(monkeypatch):
    monkeypatch.setattr(Realisation, "is_listed_by_arrival", True)
    monkeypatch.setattr("fjsp_gym.OnlineState.job", lambda state, index: None)
    assert differences(make(with_later_jobs(2, 1)), make(with_later_jobs(4, 2))) == {"choices", "state"}


def test_an_instance_with_the_later_jobs_is_seen(monkeypatch):
    monkeypatch.setattr(episode_view, "stated_instance", lambda drawn, is_included: drawn.shop)
    assert differences(make(with_later_jobs(2, 1)), make(with_later_jobs(4, 2))) == {"instance"}


def test_the_pictures_of_a_pair_are_the_same():
    pair = [make(with_later_jobs(count, count), scenario=DISTURBED, render_mode="rgb_array") for count in (1, 4)]
    for env in pair:
        env.reset(seed=0)
        while env.step(1)[4]["cost"] == 0:
            pass
    assert pair[0].state.now < HOUR and np.array_equal(pair[0].render(), pair[1].render())


def test_a_new_future_owes_nothing_to_the_true_one():
    endings = []
    for count in (1, 4):
        env = make(with_later_jobs(count, count), scenario=DISTURBED)
        story(env, 0, until=HOUR / 2)
        restore(env, snapshot(env), new_future=7)
        endings.append([all_that_shows(env, env.step(1)) for _ in range(30)] + [env.instance, env.schedule])
    assert endings[0] == endings[1] and endings[0][-1] is not None


def test_the_indices_are_those_of_the_known_instance():
    env = make(shop_of(job({0: 1}, {0: 1}, release=2, name="later"), job({0: 3}, {0: 1}, name="first")))
    env.reset(seed=0)
    assert [each.name for each in env.instance.jobs] == ["first"] == [env.state.job(0).name]
    assert env.choices[1].tolist() == [0, 0, 0] and env.state.open_jobs.tolist() == [0]
    env.step(1)
    assert [each.name for each in env.instance.jobs] == ["later", "first"]
    assert env.state.open_jobs.tolist() == [1, 0] and sorted(env.choices[1:3, 0]) == [0, 3]
    assert env.state.last_job_type.tolist() == [1] and env.state.job_type.tolist() == [1, 0]
