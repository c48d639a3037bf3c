"""One episode as a result, and its plan in hindsight."""

import gymnasium as gym
import numpy as np
import pytest

from fjsp_agents import Result, hindsight, load_policy, play_online, run_experiment, solve
from fjsp_gym import InputError, Instance, check

UNCERTAIN = {"prices": {}, "breakdowns": {"mean_uptime": 10}, "durations": {}}


def first(observations):
    return np.ones(len(observations), np.int64)


@pytest.mark.parametrize("objective", ["cost", "tardiness", "flow_time"])
@pytest.mark.parametrize("policy", ["online-atc", first], ids=["kernel", "function"])
def test_it_plays_the_episode_of_the_environment(policy, objective):
    scenario = UNCERTAIN | {"orders": {"jobs": 8}}
    env = gym.make("FJSPOnline-v0", instance="6J3M", scenario=scenario, objective=objective)
    loaded = load_policy(policy, env=env)
    observation, _ = env.reset(seed=3)
    total = 0.0
    terminated = False
    while not terminated:
        observation, reward, terminated, _, _ = env.step(loaded(observation[None])[0])
        total += reward
    result = play_online(policy, "6J3M", scenario=scenario, seed=3, objective=objective)
    assert (result.instance, result.cheapest) == (env.unwrapped.instance, env.unwrapped.schedule)
    assert result.details["online"]["value"] == pytest.approx(-total)


def test_a_result_is_saved_with_its_report_and_passes_the_check(fjsp):
    result = play_online("rolling-horizon", "4J2M", scenario=UNCERTAIN)
    result.save("run")
    assert Result.load("run").details["online"] == result.details["online"]
    assert fjsp("check", "run")[0] == 0


def test_hindsight_finds_what_no_online_policy_can_know():
    """The long job would have had to wait for an urgent one that had not arrived."""
    long = {"operations": [{"options": [{"machine": 0, "time": 4}]}], "due": 20, "late_cost": 1}
    urgent = {"operations": [{"options": [{"machine": 0, "time": 1}]}], "release": 1, "due": 2, "late_cost": 10}
    free = {"starts": [0], "prices": [0], "end": 24, "repeat": True}
    shop = Instance.from_dict({"machines": [{"power": [1]}], "jobs": [long, urgent], "tariff": free})
    played = play_online("online-hand", shop)
    assert played.cheapest.cost == pytest.approx(30)
    assert hindsight(played, evaluations=2000).cheapest.cost == 0


def test_hindsight_is_never_worse_than_the_best_schedule_that_was_run():
    played = [play_online(each, "6J3M", scenario=UNCERTAIN) for each in ("random", "rolling-horizon")]
    reference = hindsight(played, evaluations=1)
    assert check(reference.instance, reference.cheapest).cost <= min(each.cheapest.cost for each in played) + 1e-6


def test_hindsight_refuses_what_it_cannot_compare():
    one, other = (play_online("online-hand", "4J2M", scenario=UNCERTAIN, seed=seed) for seed in (0, 1))
    with pytest.raises(InputError, match="different episodes"):
        hindsight([one, other])
    with pytest.raises(InputError, match="objective flow_time"):
        hindsight(play_online("online-hand", "4J2M", objective="flow_time"))
    with pytest.raises(InputError, match="must be a result"):
        hindsight([])


def test_a_policy_of_another_environment_is_refused():
    with pytest.raises(InputError, match="is for FJSPDispatch-v0, not FJSPOnline-v0"):
        play_online("spt")


@pytest.mark.parametrize("algorithm", ["eda-dqn-plus", "eda-dqn", "dispatch", "milp"])
def test_no_solver_takes_an_online_policy(algorithm):
    with pytest.raises(InputError, match="FJSPOnline-v0, which no solver runs"):
        solve("4J2M", algorithm=algorithm, policy="online-atc", evaluations=10)


def test_no_study_takes_an_online_policy(tmp_path):
    study = {"instances": ["4J2M"], "algorithms": [{"algorithm": "eda-dqn-plus", "policy": "online-atc"}]}
    with pytest.raises(InputError, match="FJSPOnline-v0, which no solver runs"):
        run_experiment(study | {"budget": {"evaluations": 10}}, tmp_path)
