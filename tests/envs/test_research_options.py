"""Fresh instances, masks in the info, and snapshots, in every environment."""

import gc
import pickle
import weakref

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import check_env, data_equivalence

import fjsp_agents
from fjsp_gym import GeneratorSettings, InputError, InstanceRanges, generate, load_instance, restore, snapshot
from fjsp_gym.kernels.problem_data import problem_data_of
from fjsp_gym.problem.usage import USAGE
from tests.envs.parts import OWN

RANGES = InstanceRanges(jobs=(2, 7), machines=(2, 4))
COMPILED = ["FJSPTou-v0", "FJSPDispatch-v0"]
EVERY = [*COMPILED, "mo-FJSPTou-v0", "FJSPSearch-v1"]


def make(env_id, **arguments):
    return gym.make(env_id, **({"work": 3e5} if "Search" in env_id else {}), **arguments)


def play(env, steps, seed=0):
    """The steps of random actions, across episodes."""
    rng, seen = np.random.default_rng(seed), []
    for _ in range(steps):
        seen.append(outcome := env.step(int(rng.integers(min(env.action_space.n, 9)))))
        if outcome[2] or outcome[3]:
            seen.append(env.reset())
    return seen


@pytest.mark.parametrize("env_id", EVERY)
def test_each_reset_draws_a_fresh_instance_and_names_it(env_id):
    env = make(env_id, instance=RANGES)
    with pytest.raises(ResetNeeded):
        env.unwrapped.instance  # noqa: B018
    names = [env.reset(seed=0 if n % 6 == 0 else None)[1]["instance"] for n in range(12)]
    assert names[:6] == names[6:] and len(set(names)) == 6
    assert len({name.partition("@")[0] for name in names}) > 2
    assert env.step(2)[4]["instance"] == names[-1] and env.unwrapped.instance == generate(names[-1])
    with pytest.raises(InputError, match="draws a fresh instance"):
        env.reset(options={"instance": 0})


@pytest.mark.parametrize("env_id", COMPILED)
@pytest.mark.filterwarnings("error")
def test_the_checker_is_silent(env_id):
    check_env(make(env_id, instance=RANGES, mask_in_info=True).unwrapped, skip_render_check=True)


@pytest.mark.parametrize("env_id", COMPILED)
@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
@pytest.mark.parametrize("instance", [RANGES, "3J2M"], ids=["drawn", "fixed"])
def test_the_vector_environment_equals_single_ones(env_id, mode, instance):
    arguments = {"instance": instance, "mask_in_info": True}
    ours = gym.make_vec(env_id, 3, autoreset_mode=mode, **arguments)
    theirs = gym.make_vec(env_id, 3, "sync", {"autoreset_mode": gym.vector.AutoresetMode(mode)}, **arguments)

    def same(a, b):
        if isinstance(a, dict):
            return a.keys() == b.keys() and all(same(a[key], b[key]) for key in a)
        return all(map(same, a, b)) if np.ndim(a) and a.dtype == object else np.array_equal(a, b)

    assert all(map(same, ours.reset(seed=5), theirs.reset(seed=5)))
    ends = 0
    for actions in np.random.default_rng(0).integers(9, size=(90, 3)):
        outcome = ours.step(actions)
        assert all(map(same, outcome, theirs.step(actions)))
        assert np.array_equal(outcome[4]["action_mask"], ours.action_masks())
        ends += (outcome[2] | outcome[3]).sum()
    assert ends > 5 and ours.call("instance") == theirs.call("instance")


@pytest.mark.parametrize("make_env", [gym.make, gym.make_vec])
@pytest.mark.parametrize("env_id", COMPILED)
def test_the_shops_of_past_episodes_are_freed(env_id, make_env):
    alive = []

    def draw(rng):
        shop = RANGES(rng)
        alive.append(weakref.ref(problem_data_of(shop)))
        return shop

    env = make_env(env_id, instance=draw)
    for seed in range(10):
        env.reset(seed=seed)
    gc.collect()
    assert [each() is not None for each in alive] == [False] * 9 + [True]


def test_shops_with_equal_tariffs_share_their_price_tables():
    first = load_instance("3J2M")
    equal = load_instance(first.to_dict() | {"format": "fjsp-instance/1"})
    dearer = first.replace(tariff=first.tariff.replace(prices=[6, 8, 10, 8, 5]))
    assert problem_data_of(first).prices is problem_data_of(equal).prices is not problem_data_of(dearer).prices


@pytest.mark.parametrize("arguments", [{"observation": "padded_graph"}, {"candidates": "all"}])
def test_spaces_that_depend_on_the_size_need_ranges(arguments):
    env = gym.make("FJSPDispatch-v0", instance=RANGES, **arguments)
    for seed in range(20):
        assert env.reset(seed=seed)[0] in env.observation_space
        assert all(step[0] in env.observation_space for step in play(env, 5))
    with pytest.raises(InputError, match="give InstanceRanges or a list"):
        gym.make("FJSPDispatch-v0", instance=lambda rng: "3J2M", **arguments)


def test_a_draw_that_fails_is_named_and_asks_for_a_reset():
    answers = iter(["3J2M", None, "4J2M"])
    env = gym.make("FJSPTou-v0", instance=lambda rng: next(answers)).unwrapped
    env.reset(seed=0)
    with pytest.raises(InputError, match="what the function given as instance returned"):
        env.reset()
    with pytest.raises(ResetNeeded):
        env.step(0)
    assert env.reset()[1]["instance"] == "4J2M"


def test_the_reset_after_a_failed_draw_draws_anew():
    numbers = []
    env = gym.make("FJSPTou-v0", instance=lambda rng: numbers.append(rng.random()))
    for seed in (0, None):
        with pytest.raises(InputError):
            env.reset(seed=seed)
    assert numbers[0] != numbers[1]


def test_ranges_keep_to_their_sizes_and_settings():
    ranges = InstanceRanges(jobs=(3, 4), machines=2, settings=GeneratorSettings(speeds=(1,)))
    shops = [ranges(np.random.default_rng(seed)) for seed in range(20)]
    assert {(len(each.jobs), len(each.machines), each.machines[0].speeds) for each in shops} == {
        (3, 2, (1,)),
        (4, 2, (1,)),
    }
    with pytest.raises(ValueError, match="lowest first"):
        InstanceRanges(jobs=(4, 3))


@pytest.mark.parametrize("env_id", EVERY)
def test_the_info_holds_the_mask_on_request(env_id):
    env = make(env_id, mask_in_info=True)
    assert "action_mask" not in make(env_id).reset(seed=0)[1]
    assert np.array_equal(env.reset(seed=0)[1]["action_mask"], env.unwrapped.action_masks())
    assert np.array_equal(env.step(2)[4]["action_mask"], env.unwrapped.action_masks())


def test_sb3_gets_masks_as_arrays_and_the_instances_names():
    envs = fjsp_agents.SB3VecEnv(2, instance=RANGES, mask_in_info=True, max_episode_steps=1)
    envs.reset()
    before = [each["instance"] for each in envs.reset_infos]
    infos = envs.step(np.array([3, 3]))[3]
    assert [each["instance"] for each in infos] == before != [each["instance"] for each in envs.reset_infos]
    assert infos[0]["action_mask"].shape == (9,)


@pytest.mark.parametrize("env_id", EVERY)
@pytest.mark.parametrize("instance", [["6J3M", "3J2M"], RANGES], ids=["listed", "drawn"])
def test_a_restored_episode_repeats_to_its_end_and_beyond(env_id, instance):
    env, other = make(env_id, instance=instance), make(env_id, instance=instance)
    env.reset(seed=1), other.reset(seed=2)
    play(env, 3)
    moment = snapshot(env)
    expected = play(env, 60)
    for target, saved in ((env, moment), (env, moment), (other, pickle.loads(pickle.dumps(moment)))):
        restore(target, saved)
        assert data_equivalence(play(target, 60), expected, exact=True)
        play(target, 2, seed=9)


def test_a_snapshot_keeps_the_episodes_front_and_works_with_own_parts():
    env = gym.make("FJSPTou-v0", **OWN)
    env.reset(seed=0)
    play(env, 10)
    env.step(9)
    moment, front = snapshot(env), env.unwrapped.front
    env.reset()
    restore(env, moment)
    assert env.unwrapped.front == front and len(front) > 1


def test_a_snapshot_of_another_environment_is_refused():
    env = gym.make("FJSPTou-v0")
    env.reset(seed=0)
    others = [{"instance": "10J5M@1"}, {"undo_dominated": True}, {"max_episode_steps": -1}]
    for other in [gym.make("FJSPDispatch-v0"), *(gym.make("FJSPTou-v0", **each) for each in others)]:
        other.reset(seed=0)
        with pytest.raises(InputError, match="other instances, arguments or wrappers"):
            restore(other, snapshot(env))
    with pytest.raises(InputError, match="single environments"):
        snapshot(gym.make_vec("FJSPTou-v0"))


@pytest.mark.parametrize(
    ("env_id", "change"),
    [
        ("FJSPSearch-v1", {"instance": "3J2M@1"}),
        ("FJSPSearch-v1", {"reach": 2}),
        ("FJSPDispatch-v0", {"candidates": "all"}),  # which has as many rows here
    ],
)
def test_so_is_one_that_would_fit_in_size(env_id, change):
    arguments = {"instance": "6J2M"}
    env, other = make(env_id, **arguments), make(env_id, **arguments | change)
    env.reset(seed=0), other.reset(seed=0)
    with pytest.raises(InputError, match="other instances, arguments or wrappers"):
        restore(other, snapshot(env))


def test_a_snapshot_of_a_search_repeats_the_next_reset():
    env = make("FJSPSearch-v1", instance=RANGES)
    env.reset(seed=0)
    moment, following = snapshot(env), env.reset()
    restore(env, moment)
    assert data_equivalence(env.reset(), following, exact=True)


def test_each_schedule_that_dispatching_completes_counts_as_one_evaluation():
    env, before = gym.make("FJSPDispatch-v0", instance="2J2M"), USAGE.evaluations
    env.reset(seed=0)
    root = snapshot(env)
    for _ in range(3):
        restore(env, root)
        while not env.step(2)[2]:
            pass
    assert USAGE.evaluations - before == 3
    envs = gym.make_vec("FJSPDispatch-v0", 2, instance="2J2M", autoreset_mode="SameStep", mask_in_info=True)
    envs.reset(seed=0)
    ended = sum(envs.step([2, 2])[2].sum() for _ in range(30))
    assert USAGE.evaluations - before == 3 + ended > 3


def test_a_vector_of_graphs_takes_the_same_seeds_and_options_as_a_compiled_one():
    ours, theirs = gym.make_vec("FJSPTou-v0", 2, observation="graph"), gym.make_vec("FJSPTou-v0", 2)
    assert np.array_equal(ours.reset(seed=np.int64(3))[1]["cost"], theirs.reset(seed=3)[1]["cost"])
    ours.reset(options=(options := {"reset_mask": np.array([True, False])}))
    assert "reset_mask" in options


@pytest.mark.filterwarnings("error")
def test_the_first_search_environment_can_be_made_without_a_warning():
    assert gym.make(gym.spec("FJSPSearch-v0")).action_space.n == 19


def test_a_vector_of_own_parts_keeps_masks_states_and_fronts():
    envs = gym.make_vec("FJSPTou-v0", 2, **OWN)
    costs = envs.reset(seed=0)[1]["cost"]
    assert envs.action_masks().shape == (2, 10) and envs.state(1).cost == costs[1] == envs.front(1)[0].cost


def test_a_vector_of_vector_rewards():
    envs, single = gym.make_vec("mo-FJSPTou-v0", 3), gym.make("mo-FJSPTou-v0")
    envs.reset(seed=0), single.reset(seed=1)
    for step in range(20):
        rewards, truncated = envs.step(np.full(3, 8))[1::2]
        assert rewards in envs.reward_space and np.array_equal(rewards[1], single.step(8)[1])
        assert truncated.all() == (step == 19)
    assert not envs.step(np.full(3, 8))[1].any()


def test_the_search_environment_takes_every_render_mode():
    assert gym.make("FJSPSearch-v0", render_mode=None).render_mode is None
    env = make("FJSPSearch-v1", render_mode="ansi")
    env.reset(seed=0)
    assert "makespan" in env.render().lower()
