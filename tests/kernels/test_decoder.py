import numpy as np
import pytest
from hypothesis import given

from fjsp_gym import Decoder, Encoding, FJSPImproveEnv, InputError, Tariff, check
from fjsp_gym.kernels.prices import paid, prices_of
from tests.shops import HAND, HAND_ENCODING, HAND_SCHEDULE, SEEDS, env_at, odd_shop, plain_shop


def test_decodes_the_shop_worked_by_hand():
    assert Decoder(HAND).decode(HAND_ENCODING) == HAND_SCHEDULE


def test_the_papers_vectors_follow_the_sequence():
    assert Encoding.from_vectors([0, 1, 0, 1], [0, 1, 1, 0], [1, 0, 0, 0]) == HAND_ENCODING
    encoding = Encoding.from_vectors([1, 1, 0, 0], [1, 0, 0, 1], [0, 0, 1, 0])
    assert (encoding.machine.tolist(), encoding.speed.tolist()) == ([0, 1, 1, 0], [1, 0, 0, 0])
    assert np.array(encoding.vectors).tolist() == [[1, 1, 0, 0], [1, 0, 0, 1], [0, 0, 1, 0]]


def test_features_worked_by_hand():
    env = FJSPImproveEnv(HAND)
    env.reset(options={"schedule": HAND_SCHEDULE})
    assert list(env.features.values()) == pytest.approx(
        [2, 2, 4, 0, 7, 6.5, 0.5, 89.75, 44.875, 5.875]  # noqa: RUF005
        + [9, 4.5, 0.5, 72, 36, 12, 3.5, 1.75, 0.75, 8, 4, 3.5]
        + [0.5, 0.25, 0.25, 3, 1.5, 1.5, 1.5, 0.75, 0.25, 6.75, 3.375, 1.125]
    )
    assert env.state.critical_path == (2, 3)


@given(SEEDS)
def test_features_agree_with_the_checker(seed):
    env = FJSPImproveEnv(shop := odd_shop(seed))
    observation, _ = env.reset(seed=seed)
    audit, features = check(shop, env.schedule), env.features
    assert observation in env.observation_space
    for kind, cost in audit.cost_of.items():
        hours = np.zeros(len(shop.machines))
        for activity in audit.activities:
            hours[activity.machine] += (activity.kind == kind) * (activity.end - activity.start)
        found = [features[f"{kind}_{name}"] for name in ("cost", "time", "time_mean", "time_std")]
        assert found == pytest.approx([cost, hours.sum(), hours.mean(), hours.std()], abs=1e-6)
    counts = np.bincount(env.schedule.machine, minlength=len(shop.machines))
    assert features["operations_per_machine_std"] == pytest.approx(counts.std())


@given(SEEDS)
def test_encoding_a_decoded_schedule_gives_it_back(seed):
    env, decoder = FJSPImproveEnv(odd_shop(seed)), Decoder(odd_shop(seed))
    env.reset(seed=seed)
    assert decoder.decode(decoder.encode(env.schedule)) == env.schedule


@given(SEEDS)
def test_the_critical_path_is_tight_from_a_release_to_the_makespan(seed):
    env = FJSPImproveEnv(shop := odd_shop(seed))
    env.reset(seed=seed)
    found = {(each.kind, each.operation): each for each in check(shop, env.schedule).activities}
    path = [found["processing", op] for op in env.state.critical_path]
    hour = shop.jobs[path[0].job].release
    for before, run in zip([None, *path], path, strict=False):
        link = before and found.get(("setup" if before.machine == run.machine else "transport", run.operation))
        assert run.start == pytest.approx(hour + (link.end - link.start if link else 0))
        hour = run.end
    assert hour == pytest.approx(env.schedule.makespan)


@pytest.mark.parametrize("idle_from", ["zero", "first-operation"])
def test_the_path_does_not_depend_on_the_idle_rule(idle_from):
    shop = plain_shop([[{0: 2}, {1: 3}], [{2: 1}]], idle_from=idle_from)
    assert env_at(shop, [0, 1, 0], [0, 1, 2]).state.critical_path == (0, 1)


@pytest.mark.parametrize("stretch", [1, 1.0371])  # on a grid, and off every grid
def test_prices_far_into_a_repeating_tariff_and_past_one_that_ends(stretch):
    tariff = Tariff(starts=[0, 2 * stretch], prices=[-7, 3], end=5 * stretch, repeat=True)
    for cycles in (0, 3, 100_000):
        assert paid(prices_of(tariff), (5 * cycles + 3.0) * stretch) == pytest.approx((-5 * cycles - 11) * stretch)
    assert paid(prices_of(tariff.replace(repeat=False)), 7.0 * stretch) == pytest.approx((-5 + 14) * stretch)


@pytest.mark.parametrize(
    ("encoding", "message"),
    [
        (([0, 0, 0, 1], [0, 1, 1, 0], [0] * 4), r"sequence\[2\]: job 0 occurs more often"),
        (([0, -1, 0, 1], [0, 1, 1, 0], [0] * 4), "job -1 does not exist"),
        (([0, 2**32, 0, 1], [0, 1, 1, 0], [0] * 4), "does not exist"),
        (([0, 1, 0, 1], [1, 1, 1, 0], [0] * 4), "operation 0 cannot run on machine 1"),
        (([0, 1, 0, 1], [0, 1, 1, 0], [0, 1, 0, 0]), "at speed level 1"),
        (([0, 1, 0], [0, 1, 1, 0], [0] * 4), "sequence has the shape"),
        (([0.5, 1, 0, 1], [0, 1, 1, 0], [0] * 4), "whole numbers"),
    ],
)
def test_a_wrong_encoding_never_reaches_the_decoder(encoding, message):
    with pytest.raises(InputError, match=message):
        Decoder(HAND).decode(Encoding(*encoding))


def test_a_batch_gives_each_rows_objectives_or_names_the_wrong_row():
    batch = Encoding(*(np.tile(each, (3, 1)) for each in vars(HAND_ENCODING).values()))
    assert Decoder(HAND).objectives(batch).tolist() == [[7, 89.75]] * 3
    batch.machine[2, 0] = 9
    with pytest.raises(InputError, match="row 2: operation 0"):
        Decoder(HAND).objectives(batch)
