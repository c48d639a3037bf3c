"""Dispatching policies: the scorer in the kernel, the classic rules, and all of them in the solvers."""

import json

import gymnasium as gym
import numpy as np
import pytest
from sb3_contrib import MaskablePPO

from fjsp_agents import SEARCH_V1_ACTION_NAMES, SB3VecEnv, evaluate, load_policy, scaled_hypervolumes, solve
from fjsp_agents.policies.dispatch_policy import ScorerPolicy
from fjsp_agents.policies.policy_file import write_policy
from fjsp_agents.policies.scorer import choose_row, new_activations
from fjsp_gym import FJSPDispatchEnv, InputError, Instance
from fjsp_gym.kernels.dispatch.candidates import BASIC_FEATURE_COUNT
from fjsp_gym.kernels.runtime.rng import Rng
from fjsp_gym.problem.checker import check_front
from tests.shops import plain_shop

RULES = ("spt", "mwkr", "mor", "fifo", "least-energy")


def drawn_policy(hidden):
    rng, widths = np.random.default_rng(0), [48, *hidden, 1] if hidden is not None else []
    weights = [rng.standard_normal(shape, np.float32) for shape in zip(widths, widths[1:], strict=False)]  # noqa: RUF007
    biases = [rng.standard_normal(width, np.float32) for width in widths[1:]]
    return ScorerPolicy("drawn", rng.standard_normal(48, np.float32), weights, biases)


def drawn_rows(count):
    rows = np.random.default_rng(1).standard_normal((count, 28, 48), np.float32)
    rows[..., 0] = rows[..., 0] > -0.5
    rows[..., BASIC_FEATURE_COUNT:] = 0  # without a shop, a kernel runs in its build for the basic model
    return rows


@pytest.mark.parametrize("hidden", [None, [], [5], [31], [16, 33]])
def test_the_kernel_chooses_as_numpy_does_and_a_file_keeps_the_policy(hidden, tmp_path):
    policy, rows = drawn_policy(hidden), drawn_rows(50)
    scratch = new_activations(policy.scorer, 28)
    assert [choose_row(policy.scorer, each, 26, scratch, 0, Rng()) for each in rows] == policy(rows[:, :26]).tolist()
    write_policy(tmp_path / "policy.json", policy, {})
    assert np.array_equal(load_policy(tmp_path).scores(rows), policy.scores(rows))


def test_the_kernel_samples_from_the_softmax():
    policy, (rows,), rng = drawn_policy(None), drawn_rows(1), Rng()
    scratch = new_activations(policy.scorer, 28)
    counts = np.bincount([choose_row(policy.scorer, rows, 28, scratch, 4, rng) for _ in range(20_000)], minlength=28)
    weights = np.exp(policy.scores(rows) / 4) * rows[:, 0]
    assert counts / 20_000 == pytest.approx(weights / weights.sum(), abs=0.01) and not counts[rows[:, 0] == 0].any()


@pytest.mark.parametrize(("rule", "job"), [("spt", 0), ("mwkr", 1), ("mor", 2), ("fifo", 3), ("least-energy", 4)])
def test_a_classic_rule_picks_what_its_name_says(rule, job):
    jobs = [[{0: 1, 1: 0.5}], [{0: 3, 1: 2}, {1: 30}], [{0: 3, 1: 2}, {1: 1}, {1: 1}], [{0: 3, 1: 2}], [{0: 3}]]
    document = plain_shop([*jobs, [{0: 5}]]).to_dict()
    for each, release in zip(document["jobs"], (3, 3, 3, 1, 3, 0), strict=True):
        each["release"] = release
    env = FJSPDispatchEnv(Instance.from_dict(document), deadline=99, candidates="all")
    env.reset(seed=0)
    observation = env.step(2 + 5)[0]  # the last job keeps machine 0 busy until all the others have arrived
    while env.choices[2:, 1].max() == 1:
        observation = env.step(0)[0]
    assert load_policy(rule)(observation[None]).tolist() == [2 + job]


def test_the_trained_policies_beat_every_classic_rule():
    means = {name: evaluate(name, ["12J4M@77", "30J6M@77"], episodes=8).mean for name in ("dispatch", "linear", *RULES)}
    assert min(means["dispatch"], means["linear"]) > max(means[rule] for rule in RULES)


def test_a_rollout_is_an_episode_of_the_environment_whether_compiled_or_called():
    policy = load_policy("dispatch")
    arguments = {"algorithm": "dispatch", "objective": "makespan", "generations": 1, "bound": False}
    env = FJSPDispatchEnv("20J5M", objective="makespan")
    (observation, _), terminated = env.reset(seed=0), False
    while not terminated:
        observation, _, terminated, _, _ = env.step(policy(observation[None])[0])
    called = solve("20J5M", policy=load_policy(lambda rows: policy(rows), env=env), **arguments)
    assert called.fastest.makespan == pytest.approx(env.schedule.makespan)
    assert solve("20J5M", **arguments).fastest.makespan <= called.fastest.makespan + 1e-9  # one of its two samples


def test_dispatching_lifts_a_short_solve_of_a_large_shop():
    fronts = [solve("150J8M@3", evaluations=15_000, settings={"dispatch": on}).points for on in (True, False)]
    with_it, without = scaled_hypervolumes(fronts)
    assert with_it > 1.02 * without


@pytest.mark.parametrize("algorithm", ["dispatch", "eda-dqn-plus"])
def test_a_maskable_ppo_model_plugs_in_also_from_its_zip(algorithm, tmp_path):
    envs = SB3VecEnv(4, environment="FJSPDispatch-v0", instance="4J2M", candidates=8)
    model = MaskablePPO("MlpPolicy", envs, n_steps=16, batch_size=32, seed=0).learn(64)
    model.save(tmp_path / "model")
    results = [
        solve("6J3M", algorithm=algorithm, policy=each, evaluations=5000) for each in (model, tmp_path / "model")
    ]
    assert results[0].front == results[1].front and check_front(results[0].instance, results[0].front)


def test_the_default_solver_takes_a_policy_of_each_environment():
    always = load_policy(lambda rows: np.full(len(rows), 19), env=gym.make("FJSPSearch-v1"))
    details = solve("10J5M", policy=["spt", always, lambda rows: np.full(len(rows), 3)], evaluations=50_000).details
    assert list(details["actions"]) == [SEARCH_V1_ACTION_NAMES[19]] == ["redispatch"]
    assert details["policy"] == "spt + <lambda> + <lambda>"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"policy": ["spt", "mor"]}, "both policies of FJSPDispatch"),
        ({"policy": "spt", "settings": {"dispatch": False}}, "dispatch: is off"),
        ({"policy": "spt", "algorithm": "eda-dqn"}, "is for FJSPDispatch-v0"),
        ({"policy": "bandit", "algorithm": "dispatch"}, "needs one of FJSPDispatch-v0"),
        ({"policy": ["spt", "mor"], "algorithm": "dispatch"}, "no more policies than 1"),
    ],
)
def test_a_policy_in_the_wrong_place_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        solve("4J2M", **arguments)


def test_a_run_folder_with_the_name_of_a_rule_still_opens(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "linear").mkdir()
    assert load_policy("linear").environment == "FJSPDispatch-v0"
    write_policy(tmp_path / "linear/policy.json", load_policy("shipped"), {})
    assert load_policy("linear").environment == "FJSPTou-v0"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"linear": [1.0]}, "48 finite numbers"),
        ({"activation": "tanh"}, "relu"),
        ({"format": "fjsp-policy/4"}, "newer"),
    ],
)
def test_a_damaged_file_is_named(change, message, tmp_path):
    write_policy(path := tmp_path / "policy.json", drawn_policy([5]), {})
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(InputError, match=message):
        load_policy(path)


def test_a_model_of_all_candidates_is_refused_wherever_its_actions_would_mean_something_else(tmp_path):
    env = gym.make("FJSPDispatch-v0", instance="4J3M", candidates="all")
    MaskablePPO("MlpPolicy", env, seed=0).save(path := tmp_path / "model.zip")
    with pytest.raises(InputError, match="an observation of its own"):
        load_policy(path)
    assert solve("4J3M@1", algorithm="dispatch", policy=load_policy(path, env=env), generations=1).front
    with pytest.raises(InputError, match="ties it to at most 4 jobs and 4 speeds, but the shop has 6 and 4"):
        solve("6J3M", algorithm="dispatch", policy=load_policy(path, env=env), generations=1)


def test_dispatch_gives_a_plain_function_its_own_observations_and_aims_at_the_deadline_at_once():
    policy, arguments = load_policy("dispatch"), {"algorithm": "dispatch", "generations": 1}
    cheap = solve("10J5M", policy=lambda rows: policy(rows), objective="cost", deadline=60, **arguments).cheapest
    assert cheap.cost < 0.5 * solve("10J5M", objective="makespan", **arguments).fastest.cost


def test_a_policy_for_the_makespan_gets_a_note_where_it_is_to_lower_the_cost():
    arguments = {"algorithm": "dispatch", "evaluations": 300, "bound": False}
    policy = drawn_policy(None)._in_environment({"objective": "makespan"})
    assert "trained for the makespan alone" in solve("4J2M", policy=policy, **arguments).details["notes"][0]
    assert "notes" not in solve("4J2M", policy=policy, objective="makespan", **arguments).details
