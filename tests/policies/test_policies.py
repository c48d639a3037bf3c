import json
from functools import partial

import gymnasium as gym
import numpy as np
import pytest
import torch
from sb3_contrib import MaskablePPO, RecurrentPPO
from stable_baselines3 import DQN, PPO
from stable_baselines3.common.vec_env import VecNormalize

import fjsp_agents
from fjsp_agents import SB3VecEnv, evaluate, load_policy
from fjsp_agents.policies.policy import NetworkPolicy
from fjsp_agents.policies.policy_file import write_policy
from fjsp_gym import InputError
from tests.envs.parts import OWN, slow_everything

SHORT = {"n_steps": 16, "batch_size": 16, "n_epochs": 1, "seed": 0}
solve = partial(fjsp_agents.solve, "6J3M", algorithm="eda-dqn", generations=2)


@pytest.fixture(scope="module")
def observation():
    return gym.make("FJSPTou-v0").reset(seed=0)[0]


def shares(policy, observation, masks=None):
    rows = np.tile(observation, (20_000, 1))
    actions = policy(rows, masks=None if masks is None else np.tile(masks, (20_000, 1)), rng=np.random.default_rng(0))
    return np.bincount(actions, minlength=9) / 20_000


def sharpened(model):
    with torch.no_grad():
        model.policy.action_net.weight.mul_(150)
    return model


def probabilities(model, observation, **masks):
    return model.policy.get_distribution(torch.as_tensor(observation[None]), **masks).distribution.probs[0].tolist()


def test_a_dqn_is_run_by_the_papers_softmax(observation):
    model = DQN("MlpPolicy", gym.make("FJSPTou-v0"), seed=0, policy_kwargs={"net_arch": [20, 20]})
    with torch.no_grad():
        model.q_net.q_net[-1].weight.mul_(5)
        expected = torch.softmax(1.9 * model.q_net(torch.as_tensor(observation[None])), 1)[0]
    assert expected.max() > 0.2 and shares(load_policy(model), observation) == pytest.approx(
        expected.tolist(), abs=0.012
    )


def test_ppo_and_its_zip_choose_as_in_torch(observation, tmp_path):
    model = sharpened(PPO("MlpPolicy", gym.make("FJSPTou-v0"), **SHORT).learn(16))
    model.save(tmp_path / "ppo")
    assert shares(load_policy(model), observation) == pytest.approx(probabilities(model, observation), abs=0.012)
    assert solve(policy=model).front == solve(policy=tmp_path / "ppo.zip").front != solve(policy="random").front


def test_maskable_ppo_trains_and_takes_only_actions_that_have_a_move(observation, tmp_path):
    model = sharpened(MaskablePPO("MlpPolicy", SB3VecEnv(2), **SHORT).learn(32))
    mask = np.arange(9) % 2 == 0
    expected = probabilities(model, observation, action_masks=mask)
    assert shares(load_policy(model), observation, mask) == pytest.approx(expected, abs=0.012)
    model.save(tmp_path / "masked")
    assert solve(policy=tmp_path / "masked").evaluations == 100 + 2 * (50 + 50 * 20)


def test_vec_normalize_is_applied_or_the_model_refused(observation, tmp_path):
    envs = VecNormalize(SB3VecEnv(4))
    model = sharpened(PPO("MlpPolicy", envs, **SHORT).learn(64))
    expected = probabilities(model, envs.normalize_obs(observation))
    model.save(tmp_path / "normalised")
    for policy in (load_policy(model), load_policy(tmp_path / "normalised.zip", env=envs)):
        assert shares(policy, observation) == pytest.approx(expected, abs=0.012)
    with pytest.raises(InputError, match=r"normalised\.zip: .*VecNormalize"):
        load_policy(tmp_path / "normalised.zip")


def test_an_lstm_keeps_its_memory_along_a_chain_and_repeats():
    model = RecurrentPPO("MlpLstmPolicy", SB3VecEnv(1), policy_kwargs={"lstm_hidden_size": 8}, **SHORT).learn(16)
    expected, calls, predict = solve(policy=model), [], model.predict

    def spy(observations, state=None, episode_start=None):
        calls.append((state is None, episode_start.all()))
        return predict(observations, state, episode_start)

    model.predict = spy
    assert solve(policy=model).front == expected.front
    assert calls == ([(True, True)] + [(False, False)] * 19) * 2


def test_a_policy_with_own_parts_runs_in_the_loop(tmp_path):
    env = gym.make("FJSPTou-v0", **OWN)
    model = PPO("MlpPolicy", env, **SHORT).learn(16)
    model.save(tmp_path / "own")
    with pytest.raises(InputError, match=r"load_policy\(model, env=env\)"):
        load_policy(tmp_path / "own")
    assert solve(policy=model).front == solve(policy=load_policy(tmp_path / "own", env=env)).front
    assert evaluate(model, "4J2M", episodes=8).action_share["slow_everything"] > 0
    only_own = load_policy(
        lambda rows: np.full(len(rows), 9), env=gym.make("FJSPTou-v0", extra_actions=[slow_everything])
    )
    assert not any(solve(policy=only_own).cheapest.speed)


def test_a_model_is_never_run_on_other_inputs_of_the_same_shape(tmp_path):
    space = gym.make("FJSPTou-v0").observation_space
    own = gym.make("FJSPTou-v0", observation=lambda state: state.observation[::-1], observation_space=space)
    wrapped = PPO("MlpPolicy", gym.wrappers.TransformObservation(gym.make("FJSPTou-v0"), np.negative, space), **SHORT)
    PPO("MlpPolicy", own, **SHORT).save(tmp_path / "own")
    wrapped.learn(16).save(tmp_path / "wrapped")
    PPO("MlpPolicy", "CartPole-v1").save(tmp_path / "cartpole")
    refusals = {
        tmp_path / "own": "observation of its own",
        tmp_path / "wrapped": "changed observations",
        tmp_path / "cartpole": r"shape \(4,\)",
        wrapped: "TransformObservation",
    }
    for source, message in refusals.items():
        with pytest.raises(InputError, match=message):
            load_policy(source)


def test_a_function_is_called_in_batches_across_the_population():
    shapes = []
    solve(policy=lambda rows: shapes.append(rows.shape) or np.zeros(len(rows), int))
    assert shapes == [(50, 34)] * 40


@pytest.mark.parametrize("answer", [3, [9] * 50, [-1] * 50, [0.5] * 50, np.zeros((50, 9), int), None])
def test_a_function_that_answers_wrongly_is_refused(answer):
    with pytest.raises(InputError, match="must return 50 whole numbers from 0 to 8"):
        solve(policy=lambda rows: answer)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda document: document["layers"][0]["weight"].pop(), r"layers\[0\]: .* must take 34 inputs"),
        (lambda document: document["layers"][0]["weight"][3].pop(), "rows differ"),
        (lambda document: document["layers"].pop(), "scores 5 actions"),
        (lambda document: document.update(mu="hot"), "mu: must be a valid number"),
    ],
)
def test_a_policy_file_reads_back_and_a_wrong_one_is_named(spoil, message, tmp_path):
    rng, path = np.random.default_rng(0), tmp_path / "policy.json"
    weights = [rng.normal(size=shape).astype(np.float32) for shape in ((34, 5), (5, 9))]
    write_policy(path, NetworkPolicy("made", weights, [each[0] for each in weights]), {})
    assert all(map(np.array_equal, load_policy(tmp_path).weights, weights))
    spoil(document := json.loads(path.read_text()))
    path.write_text(json.dumps(document))
    with pytest.raises(InputError, match=f"policy.json: .*{message}"):
        load_policy(path)


def test_evaluation_counts_what_happened():
    scored = evaluate(lambda rows: np.full(len(rows), 3), ["4J2M", "6J3M"], episodes=70)
    assert scored.returns.shape == (2, 70) and scored.action_share["swap"] == 1
    assert 0 < scored.success_rate["swap"] < 1 and np.isnan(scored.success_rate["shift"])
    standard_error = np.sqrt(scored.returns.var(axis=1, ddof=1).mean() / 140)
    assert scored.interval[1] - scored.mean == pytest.approx(1.977 * standard_error, rel=1e-3)
