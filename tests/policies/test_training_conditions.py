"""A model never runs on other inputs than those of its training without a refusal or a note."""

import json
from collections import OrderedDict
from functools import partial

import gymnasium as gym
import numpy as np
import pytest
import yaml
from stable_baselines3 import DQN, PPO
from stable_baselines3.common.vec_env import SubprocVecEnv, VecFrameStack, VecNormalize

import fjsp_agents
from fjsp_agents import SB3VecEnv, evaluate, load_policy, train
from fjsp_agents.experiments.serialization import PolicyFile
from fjsp_agents.policies.env_adapter import dispatch_env_for
from fjsp_agents.training.comparison import random_rival
from fjsp_gym import GeneratorSettings, InputError, InputNote, InstanceRanges, generate, load_instance

SHORT = {"n_steps": 32, "batch_size": 32, "n_epochs": 1, "seed": 0}
solve = partial(fjsp_agents.solve, "6J3M", algorithm="eda-dqn", generations=2)


@pytest.fixture(scope="module")
def normalised(tmp_path_factory):
    folder, envs = tmp_path_factory.mktemp("normalised"), VecNormalize(SB3VecEnv(4))
    model = PPO("MlpPolicy", envs, **SHORT).learn(256)
    model.save(folder / "model"), envs.save(folder / "stats.pkl")
    return folder / "model.zip", folder / "stats.pkl", load_policy(model).normalisation.shift


def reversed_actions():
    env = gym.make("fjsp_gym:FJSPTou-v0")
    return gym.wrappers.TransformAction(env, lambda action: 8 - action, env.action_space)


def forked(make):
    return SubprocVecEnv([make], "fork")


@pytest.mark.parametrize("was_reset", [False, True])
def test_untrained_statistics_are_refused(normalised, was_reset):
    fresh = VecNormalize(SB3VecEnv(4))
    if was_reset:
        fresh.reset()
    for source in (normalised[0], PPO.load(normalised[0], env=fresh)):
        with pytest.raises(InputError, match="not those of the training"):
            load_policy(source, env=fresh)


def test_a_normalised_model_loaded_onto_a_plain_environment_is_refused(normalised):
    model = PPO.load(normalised[0], env=gym.make("FJSPTou-v0"))
    with pytest.raises(InputError, match="trained under VecNormalize"):
        load_policy(model)
    assert np.array_equal(load_policy(model, vecnormalize=normalised[1]).normalisation.shift, normalised[2])


def test_frozen_statistics_and_scaled_rewards_are_accepted():
    frozen = VecNormalize(SB3VecEnv(4))
    frozen.reset()
    for _ in range(10):
        frozen.step(np.full(4, 8))
    frozen.training = False
    assert load_policy(PPO("MlpPolicy", frozen, **SHORT).learn(256)).normalisation
    assert not load_policy(
        PPO("MlpPolicy", VecNormalize(SB3VecEnv(4), norm_obs=False), **SHORT).learn(32)
    ).normalisation


def test_what_cannot_be_known_is_noted(tmp_path):
    PPO("MlpPolicy", reversed_actions(), **SHORT).learn(32).save(tmp_path / "ppo")
    DQN("MlpPolicy", VecNormalize(SB3VecEnv(1))).learn(8).save(tmp_path / "dqn")
    for source in (tmp_path / "ppo.zip", DQN.load(tmp_path / "dqn", env=gym.make("FJSPTou-v0"))):
        with pytest.warns(InputNote, match="assumed to be for FJSPTou-v0, with no wrapper"):
            load_policy(source)

    class Mine(gym.Wrapper):
        pass

    with pytest.warns(InputNote, match="under Mine, which is assumed"):
        load_policy(PPO("MlpPolicy", Mine(gym.make("FJSPTou-v0"))))


@pytest.mark.filterwarnings("error::fjsp_gym.InputNote")
def test_a_model_with_its_own_environment_needs_no_note():
    assert load_policy(PPO("MlpPolicy", gym.make("FJSPTou-v0"), **SHORT).learn(32)).name == "PPO"


@pytest.mark.parametrize(
    ("change", "bound"), [(lambda seen: seen * (np.arange(34) != 7), 10), (lambda seen: seen.clip(-5, 5), 5)]
)
def test_a_zip_gives_away_an_observation_wrapper(change, bound, tmp_path):
    env = gym.wrappers.TransformObservation(gym.make("FJSPTou-v0"), change, gym.spaces.Box(-bound, bound, (34,)))
    PPO("MlpPolicy", env, **SHORT).learn(32).save(tmp_path / "model")
    with pytest.raises(InputError, match="changed observations"):
        load_policy(tmp_path / "model")


def test_wrappers_in_other_processes_are_refused():
    for envs in (forked(reversed_actions), gym.vector.AsyncVectorEnv([reversed_actions], context="fork")):
        with pytest.raises(InputError, match="under TransformAction"):
            load_policy(lambda rows: rows, env=envs)
        envs.close()


def test_a_model_solves_after_its_processes_have_ended():
    envs = forked(partial(gym.make, "FJSPTou-v0", max_episode_steps=7, undo_dominated=True))
    model = PPO("MlpPolicy", envs, **SHORT).learn(32)
    expected, arguments = solve(policy=model).front, load_policy(model).env_arguments
    envs.close()
    assert solve(policy=model).front == expected and arguments["max_episode_steps"] == 7 and arguments["undo_dominated"]


def zoo_run(folder, model, statistics, **config):
    (settings := folder / "FJSPTou-v0").mkdir()
    (folder / "FJSPTou-v0.zip").write_bytes(model.read_bytes())
    (settings / "vecnormalize.pkl").write_bytes(statistics.read_bytes())
    (settings / "args.yml").write_text(yaml.dump(OrderedDict(algo="ppo", env_kwargs={"max_episode_steps": 5})))
    (settings / "config.yml").write_text(yaml.dump(OrderedDict(normalize=True, **config)))


def test_the_statistics_and_arguments_of_a_zoo_run_are_found(normalised, tmp_path):
    zoo_run(tmp_path, *normalised[:2])
    for source in (tmp_path, tmp_path / "FJSPTou-v0.zip"):
        policy = load_policy(source)
        assert np.array_equal(policy.normalisation.shift, normalised[2])
        assert policy.env_arguments == {"max_episode_steps": 5}


def test_a_zoo_run_under_an_action_wrapper_is_refused(normalised, tmp_path):
    zoo_run(
        tmp_path, *normalised[:2], env_wrapper=[{"gymnasium.wrappers.StickyAction": {"repeat_action_probability": 1}}]
    )
    with pytest.raises(InputError, match="under StickyAction"):
        load_policy(tmp_path)


def test_the_commands_take_the_statistics(normalised, fjsp):
    model, statistics, _ = normalised
    command = ("solve", "4J2M", "--algorithm", "eda-dqn", "--generations", 1, "--policy", model)
    status, _, errors = fjsp(*command)
    assert status == 2 and "--vecnormalize" in errors
    assert fjsp(*command, "--vecnormalize", statistics)[0] == 0
    assert "is not a file that VecNormalize.save wrote" in fjsp(*command, "--vecnormalize", model)[2]
    assert "needs one policy that is a model's zip" in fjsp("evaluate", "--vecnormalize", statistics)[2]


def test_a_tuple_observation_reaches_the_policy():
    space = gym.spaces.Tuple([gym.spaces.Box(-10, 10, (34,)), gym.spaces.Discrete(2)])
    env = gym.make("FJSPTou-v0", observation=lambda state: (state.observation, 1), observation_space=space)
    paired = load_policy(lambda seen: 3 * seen[1], env=env)
    assert solve(policy=paired).front == solve(policy=lambda rows: np.full(len(rows), 3)).front


def test_a_function_that_asks_gets_masks_and_a_generator():
    def sample(observations, masks, rng):
        return (masks + rng.random(masks.shape)).argmax(axis=1)

    first, again = solve(policy=sample), solve(policy=sample)
    assert first.front == again.front and first.evaluations == 100 + 2 * (50 + 50 * 20)  # every action had a move
    assert np.array_equal(*(evaluate(sample, "4J2M", episodes=4).returns for _ in "ab"))
    own = np.random.default_rng(0)
    assert load_policy(partial(lambda rows, rng: [int(rng is own)], rng=own))(np.zeros((1, 34))) == [1]


def always(action):
    return lambda rows: np.full(len(rows), action)


def test_evaluation_plays_in_the_policys_environment():
    def mean(**arguments):
        return evaluate(always(8), "6J3M", episodes=16, env=gym.make("FJSPTou-v0", **arguments)).mean

    assert mean(reward=lambda *_: 1.0, max_episode_steps=100) == 100
    variants = [{}, {"max_episode_steps": 100}, {"undo_dominated": True}, {"strategy": "fast"}, {"strict_reward": True}]
    assert len({mean(**each) for each in variants}) == len(variants)
    assert mean() == evaluate(always(8), "6J3M", episodes=16).mean
    model = PPO("MlpPolicy", gym.make("FJSPTou-v0", reward=lambda *_: 2.0, max_episode_steps=3))
    assert evaluate(model, "4J2M", episodes=2).mean == 6


def test_so_it_does_for_run_folders_and_for_dispatching(tmp_path):
    train(tmp_path, config={"steps": 8, "env": {"max_episode_steps": 4}})
    assert evaluate(tmp_path, "4J2M", episodes=2).env_arguments["max_episode_steps"] == 4
    env = gym.make("FJSPDispatch-v0", objective="makespan")
    returns = evaluate("mwkr", "6J3M", episodes=4, env=env).returns
    assert np.ptp(returns) == 0 < np.ptp(evaluate("mwkr", "6J3M", episodes=4).returns)  # no deadline is drawn


def test_rules_and_random_choice_play_with_the_environments_actions(tmp_path):
    def mean(policy, candidates):
        return evaluate(policy, "8J3M", episodes=2, env=gym.make("FJSPDispatch-v0", candidates=candidates)).mean

    assert len({mean(policy, each) for policy in ("spt", "random") for each in (1, 24, "all")}) == 6
    PPO("MlpPolicy", gym.make("FJSPDispatch-v0", candidates=1)).save(tmp_path / "short")
    assert evaluate(random_rival(load_policy(tmp_path / "short")), "8J3M", episodes=2).mean == mean("random", 1)
    env = gym.make("FJSPTou-v0", extra_actions=[lambda state, rng: None])
    assert evaluate("random", "4J2M", episodes=2, env=env).action_share["<lambda>"] > 0


def test_an_environment_that_cannot_apply_is_noted():
    with pytest.warns(InputNote, match="is for FJSPDispatch-v0, not FJSPTou-v0; env is ignored"):
        load_policy("spt", env=gym.make("FJSPTou-v0"))


def test_a_model_of_all_candidates_sees_other_shops_in_the_layout_of_its_training():
    trained_on = gym.make("FJSPDispatch-v0", instance=["4J2M", "2J2M"], candidates="all", deadline=20)
    policy = load_policy(PPO("MlpPolicy", trained_on))
    shown = dispatch_env_for(policy, load_instance("2J2M"), **policy.env_arguments).reset(seed=0)[0]
    assert np.array_equal(shown, trained_on.reset(seed=0, options={"instance": 1})[0])
    as_many_rows = generate("16J2M", GeneratorSettings(speeds=(1,)))
    with pytest.raises(InputError, match="at most 4 jobs and 4 speeds, but the shop has 16 and 1"):
        evaluate(policy, as_many_rows)


def test_stacked_frames_are_refused():
    with pytest.raises(InputError, match="under VecFrameStack"):
        load_policy(always(3), env=VecFrameStack(SB3VecEnv(1), 2))


def test_a_study_notices_other_statistics():
    assert PolicyFile(".zip", b"model", b"old").fingerprint != PolicyFile(".zip", b"model", b"new").fingerprint


def test_training_says_why_it_takes_no_shops_in_memory(tmp_path):
    for instance in (InstanceRanges(jobs=2, machines=2), load_instance("2J2M"), [load_instance("2J2M")]):
        with pytest.raises(InputError, match="takes names and paths"):
            train(tmp_path, instance=instance)


def test_the_command_shows_the_best_constant_action_and_the_fronts(fjsp):
    command = ("evaluate", "random", "--instance", "10J5M", "--episodes", 64, "--evaluations", 3000)
    figures = json.loads(fjsp(*command, "--json")[1])
    means = [evaluate(always(action), "10J5M", episodes=64, seed=1).mean for action in range(9)]
    best = list(figures["policy"]["action_share"])[int(np.argmax(means))]
    assert figures["constant"]["name"] == best and figures["constant"]["mean"] > figures["random"]["mean"]
    volumes = figures["fronts"]["scaled_hypervolume"]
    assert volumes["policy"] == volumes["random"] != volumes["constant"]
    assert fjsp(*command)[1].count(f"always {best}") == 2
