"""The rules and the shipped policy of FJSPOnline-v0, in the environment and inside the kernel."""

import gymnasium as gym
import numpy as np
import pytest

from fjsp_agents import load_policy
from fjsp_agents.online.realisations import data_at, episode_factory
from fjsp_agents.online.rollouts import play_all
from fjsp_agents.policies.online_policy import RULES, OnlinePolicy
from fjsp_agents.policies.policy_file import policy_document, read_policy, write_policy
from fjsp_agents.policies.sources import ONLINE_BASELINES
from fjsp_gym import SCENARIOS, Instance, Orders, check

FREE = {"starts": [0], "prices": [0], "end": 24, "repeat": True}
PLAIN = {"weight": 1.0, "demand": 0.0}


def played(policy, seed=0, **arguments):
    env = gym.make("FJSPOnline-v0", **arguments)
    observation, _ = env.reset(seed=seed)
    total = 0.0
    terminated = False
    while not terminated:
        observation, reward, terminated, _, _ = env.step(policy(observation[None])[0])
        total += reward
    return total, env.unwrapped


def shop_of(*jobs, machines=1, tariff=FREE):
    """Each job is its due date, its late cost and its operations, each a time and its machines."""
    return Instance.from_dict(
        {
            "machines": [{"power": [1]}] * machines,
            "tariff": tariff,
            "jobs": [
                {
                    "due": due,
                    "late_cost": weight,
                    "operations": [{"options": [{"machine": k, "time": time} for k in ks]} for time, ks in route],
                }
                for due, weight, *route in jobs
            ],
        }
    )


def starts(rule, shop, **constants):
    return played(RULES[rule].build(PLAIN | constants), instance=shop)[1].schedule.start


SHORT_AND_URGENT = shop_of((7, 1, (1, [0])), (2, 1, (2, [0])))


@pytest.mark.parametrize(
    ("rule", "constants", "is_short_first"),
    [
        ("spt", {}, True),
        ("edd", {}, False),
        ("atc", {"look_ahead": 2}, False),
        ("atc", {"look_ahead": 100}, True),  # 6 h of slack in 150 weigh less than half the time
        ("covert", {"look_ahead": 8}, False),  # 1 × (1 - 6 / 8) is less than 1 / 2
        ("covert", {"look_ahead": 16}, True),
    ],
)
def test_a_rule_orders_two_jobs_by_its_formula(rule, constants, is_short_first):
    assert starts(rule, SHORT_AND_URGENT, **constants) == ((0, 1) if is_short_first else (2, 0))


def test_least_work_in_queue_favours_the_job_whose_next_machine_is_free():
    shop = shop_of((9, 1, (1, [0]), (1, [1])), (9, 1, (1.1, [0]), (1, [2])), (9, 1, (8, [1])), machines=3)
    assert starts("least-queue", shop, next_queue=2)[2] == 0 and starts("spt", shop)[0] == 0


def test_a_tuned_rule_leaves_a_machine_to_the_job_that_has_no_other():
    shop = shop_of((9, 1, (1, [0, 1])), (9, 1, (2, [0])), machines=2)
    assert starts("spt", shop, demand=0.1) == (0, 0) and starts("spt", shop) == (0, 1)


@pytest.mark.parametrize(("due", "start"), [(40, 3), (1, 0)])
def test_the_threshold_rule_waits_for_a_cheap_hour_unless_its_job_is_urgent(due, start):
    shop = shop_of((due, 1, (1, [0])), tariff={"starts": [0, 3], "prices": [1, 0.2], "end": 24, "repeat": True})
    assert starts("threshold", shop, work=0, slack=0.5, far=0, urgency=2, threshold=0.1) == (start,)


def hand_rule_starts(shop):
    """The rule in plain Python, with the mean time of the operations that have arrived."""
    times = [[each.options[0].time for each in job.operations] for job in shop.jobs]
    ready = [job.release for job in shop.jobs]
    done = [[] for _ in shop.jobs]
    free = [0.0] * len(shop.machines)
    now = ready[0]
    while now < np.inf:
        unit = np.mean(
            [time for job, route in zip(shop.jobs, times, strict=True) if job.release <= now for time in route]
        )
        index = {}
        for j, job in enumerate(shop.jobs):
            if ready[j] <= now and (left := times[j][len(done[j]) :]):
                slack = max(job.due - now - sum(left), 0)
                index[j] = (sum(left) + 2 * left[0]) / job.late_cost * np.exp(slack / (2 * unit))
        for j in sorted(index, key=index.get):
            options = shop.jobs[j].operations[len(done[j])].options
            if idle := [each.machine for each in options if free[each.machine] <= now]:
                free[idle[0]] = ready[j] = now + options[0].time
                done[j].append(now)
        now = min((hour for hour in (*free, *ready) if hour > now), default=np.inf)
    return [start for job in done for start in job]


def test_the_hand_rule_is_the_one_written_in_plain_python():
    _, env = played(load_policy("online-hand"), scenario={"orders": Orders(jobs=60, utilisation=0.95)})
    assert env.schedule.start == pytest.approx(hand_rule_starts(env.instance))


def short(name):
    return SCENARIOS[name].replace(orders=SCENARIOS[name].orders.replace(jobs=40))


@pytest.mark.parametrize("name", ["online", *ONLINE_BASELINES])
def test_a_policy_plays_in_the_kernel_as_in_the_environment(name):
    policy = load_policy(name)
    scenario = short("uncertain-0.7")
    total, env = played(policy, seed=3, scenario=scenario)
    outcomes = play_all(data_at(episode_factory(scenario=scenario), [3]), [policy])
    assert outcomes.loss[0, 0] == pytest.approx(-total) == pytest.approx(check(env.instance, env.schedule).cost)


def test_the_warm_up_does_not_count():
    scenario = short("stream-0.95")
    _, env = played(load_policy("online-spt"), scenario=scenario)
    lateness = check(env.instance, env.schedule).lateness
    counted = sum(env.instance.jobs[job].late_cost * hours for job, hours in lateness.items() if job >= 25)
    outcomes = play_all(data_at(episode_factory(scenario=scenario), [0]), [load_policy("online-spt")], warm_up=25)
    assert 0 < counted < env.schedule.cost and outcomes.tardiness[0, 0] == pytest.approx(counted)


def mean_losses(scenario, *names):
    realisations = data_at(episode_factory(scenario=scenario), range(16))
    return play_all(realisations, list(map(load_policy, names))).loss.mean(axis=0)


def test_on_job_streams_tuning_and_then_learning_pay():
    hand, tuned, linear, shipped = mean_losses(
        "stream-0.85", "online-hand", "online-tuned-hand", "online-linear", "online"
    )
    assert shipped < linear < tuned < 0.9 * hand


def test_under_market_prices_waiting_and_then_learning_pay():
    names = ("online-tuned-hand-market", "online-threshold-market", "online-linear-market", "online")
    never_waits, threshold, linear, shipped = mean_losses("uncertain-0.5", *names)
    assert shipped < linear < threshold < 0.9 * never_waits


def test_a_policy_is_stored_in_version_3(tmp_path):
    write_policy(tmp_path / "policy.json", load_policy("online"), {})
    stored = read_policy(tmp_path / "policy.json", "stored")
    assert isinstance(stored, OnlinePolicy) and policy_document(stored) == policy_document(load_policy("online"))
    assert policy_document(stored)["format"] == "fjsp-policy/3"
