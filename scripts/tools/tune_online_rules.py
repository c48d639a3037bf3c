"""Tune the constants of the online rules by the cross-entropy method, for job streams and for day-ahead prices.

It writes them into the package. The tuned linear rules come from `train_shipped.py online-linear` and
`online-linear-market`.
"""

import argparse
import json

import numpy as np

from fjsp_agents.online.realisations import data_at, episode_factory
from fjsp_agents.online.rollouts import play_all
from fjsp_agents.policies.online_policy import RULES, Rule
from fjsp_agents.policies.sources import ONLINE_BASELINES, ONLINE_RULES_FILE, ONLINE_TUNINGS
from fjsp_gym import SCENARIOS, Scenario

FIRST_SEED = 10**9  # far from those that any test or benchmark plays
ROUNDS, TRIALS, ELITE = 10, 16, 4
EPISODES = 4  # per scenario and round
STREAM_JOBS = 1000  # a short stream ends before its queues have grown
FIRST_SPREAD, LEAST_SPREAD = 0.9, 0.1  # of a constant's logarithm
AVERAGED_ROUNDS = 3


def tuning_scenario(name: str) -> Scenario:
    scenario = SCENARIOS[name]
    return scenario if scenario.prices else scenario.replace(orders=scenario.orders.replace(jobs=STREAM_JOBS))


def tuned(rule: Rule, rounds: list[list]) -> dict[str, float]:
    rng = np.random.default_rng(0)
    mean = np.log(list(rule.first_constants.values()))
    spread = np.full(len(mean), FIRST_SPREAD)
    means = []
    for realisations in rounds:
        trials = mean + spread * rng.standard_normal((TRIALS, len(mean)))
        policies = [rule.build(dict(zip(rule.first_constants, np.exp(trial), strict=True))) for trial in trials]
        losses = play_all(realisations, policies).loss
        elite = trials[np.argsort((losses / losses.mean(axis=1, keepdims=True)).mean(axis=0))[:ELITE]]
        mean = elite.mean(axis=0)
        spread = np.maximum((spread + elite.std(axis=0)) / 2, LEAST_SPREAD)
        means.append(mean)
    constants = np.exp(np.mean(means[-AVERAGED_ROUNDS:], axis=0))
    return {name: float(f"{value:.3g}") for name, value in zip(rule.first_constants, constants, strict=True)}


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__).parse_args()
    found = {}
    for ending, names in ONLINE_TUNINGS.items():
        factories = [episode_factory(scenario=tuning_scenario(name)) for name in names]
        seeds = FIRST_SEED + np.arange(ROUNDS * len(names) * EPISODES).reshape(ROUNDS, len(names), EPISODES)
        rounds = [
            [data for factory, own in zip(factories, row.tolist(), strict=True) for data in data_at(factory, own)]
            for row in seeds
        ]
        for name, rule in RULES.items():
            if (key := f"online-{name}{ending}") in ONLINE_BASELINES:
                found[key] = tuned(rule, rounds)
                print(key, found[key], flush=True)
    ONLINE_RULES_FILE.write_text(json.dumps(found, indent=1) + "\n", encoding="utf-8")
