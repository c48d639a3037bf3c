"""What the shipped policy of FJSPOnline-v0 gains on episodes that no training has seen, and how fast it runs.

`yardstick` plays the public benchmark in full. `prices` plays all kinds of uncertainty together.
Both take run folders too. `horizon` compares with the rolling horizon, and `speed` times long streams.
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from scipy import stats
from yardsticks import confidence_half_width

from fjsp_agents import load_policy, play_online
from fjsp_agents.online.realisations import data_at, episode_factory
from fjsp_agents.online.rollouts import Outcomes, play_all
from fjsp_agents.policies.sources import ONLINE_BASELINES
from fjsp_gym import SCENARIOS, DayAheadPrices, Scenario, load_tariff
from fjsp_gym.envs.online.parts import DEFAULT_CANDIDATES
from fjsp_gym.problem.scenarios import YARDSTICK_WARM_UP

FIRST_SEED = 7_000_000
YARDSTICK_RUNS = 30
PRICE_EPISODES = 200
HORIZON_EPISODES = 6
SPEED_REPEATS = 7


def play(names: list[str], scenario: Scenario, episodes: int, warm_up: int = 0) -> dict[str, Outcomes]:
    realisations = data_at(episode_factory(scenario=scenario), range(FIRST_SEED, FIRST_SEED + episodes))
    policies = {name: load_policy(name) for name in names}
    return {
        name: play_all(
            realisations, [each], warm_up=warm_up, candidates=each.env_arguments.get("candidates", DEFAULT_CANDIDATES)
        )
        for name, each in policies.items()
    }


def against(ours: np.ndarray, theirs: np.ndarray) -> str:
    """Describe by how much the shipped policy is lower, with Wilcoxon's test over the episodes."""
    shares = 100 * (theirs - ours).ravel() / theirs.mean()
    if not shares.any():
        return ""
    p_value = stats.wilcoxon(shares).pvalue
    return f"online is {shares.mean():.1f} ± {confidence_half_width(shares):.1f}% lower, p = {p_value:.2g}"


def yardstick(folders: list[str]) -> None:
    names = ["online", *(name for name in ONLINE_BASELINES if not name.endswith("-market")), *folders]
    for utilisation in (0.75, 0.85, 0.95):
        scenario = SCENARIOS[f"yardstick-{utilisation}"]
        minutes_per_job = 60 / (scenario.orders.jobs - YARDSTICK_WARM_UP)
        outcomes = play(names, scenario, YARDSTICK_RUNS, YARDSTICK_WARM_UP)
        print(f"utilisation {utilisation}: mean weighted tardiness and flow time in minutes")
        for name, each in outcomes.items():
            figures = f"{minutes_per_job * each.tardiness.mean():7.1f} {minutes_per_job * each.flow_time.mean():5.0f}"
            print(f"  {name:24} {figures}  {against(outcomes['online'].tardiness, each.tardiness)}", flush=True)


def with_history(name: str, history: Path | None) -> Scenario:
    scenario = SCENARIOS[name]
    if history is None or scenario.prices is None:
        return scenario
    return scenario.replace(prices=DayAheadPrices(history=load_tariff(history)))


def prices(history: Path | None, folders: list[str]) -> None:
    names = ["online", "online-hand", *(name for name in ONLINE_BASELINES if name.endswith("-market")), *folders]
    for scenario in ("uncertain-0.5", "uncertain-0.7"):
        outcomes = play(names, with_history(scenario, history), PRICE_EPISODES)
        print(f"{scenario}: the cost of an episode")
        for name, each in outcomes.items():
            print(f"  {name:26} {each.loss.mean():7.0f}  {against(outcomes['online'].loss, each.loss)}", flush=True)


def cost_and_seconds(name: str, scenario: Scenario, seed: int) -> tuple[float, float]:
    online = play_online(name, scenario=scenario, seed=seed).details["online"]
    return online["value"], online["processor_seconds"]


def horizon(history: Path | None) -> None:
    seeds = range(FIRST_SEED, FIRST_SEED + HORIZON_EPISODES)
    for name in ("stream-0.85", "stream-0.95", "uncertain-0.7"):
        scenarios = [with_history(name, history)] * len(seeds)
        with ProcessPoolExecutor() as pool:
            ours, theirs = (
                np.array(list(pool.map(cost_and_seconds, [player] * len(seeds), scenarios, seeds)))
                for player in ("online", "rolling-horizon")
            )
        costs = f"{ours[:, 0].mean():.0f} against {theirs[:, 0].mean():.0f}"
        times = np.median(theirs[:, 1] / ours[:, 1])
        print(f"{name}: {costs}, in {times:.0f} times the time; {against(ours[:, 0], theirs[:, 0])}", flush=True)


def speed() -> None:
    policy = load_policy("online")
    for name in ("yardstick-0.85", "yardstick-0.95"):
        scenario = SCENARIOS[name]
        longer = scenario.replace(orders=scenario.orders.replace(jobs=10 * scenario.orders.jobs))
        streams = [data_at(episode_factory(scenario=each), [FIRST_SEED]) for each in (scenario, longer)]
        seconds = np.zeros((SPEED_REPEATS, len(streams)))
        for repeat, n in np.ndindex(seconds.shape):
            began = time.perf_counter()
            play_all(streams[n], [policy], workers=1)
            seconds[repeat, n] = time.perf_counter() - began
        short, long = np.median(seconds, axis=0)
        print(f"{name}: {short:.3f} s, and ten times the jobs in {long / short:.1f} times that")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["yardstick", "prices", "horizon", "speed"])
    parser.add_argument("folders", nargs="*", metavar="RUN")
    parser.add_argument("--history", type=Path, metavar="FILE", help="real prices, in place of made-up ones")
    given = parser.parse_args()
    parts = {
        "yardstick": lambda: yardstick(given.folders),
        "prices": lambda: prices(given.history, given.folders),
        "horizon": lambda: horizon(given.history),
        "speed": speed,
    }
    parts[given.part]()
