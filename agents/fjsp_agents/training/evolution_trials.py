"""What evolution strategies try their perturbed scorers on, in each of the two environments that score rows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fjsp_agents.online.realisations import episode_factory
from fjsp_agents.online.rollouts import roll_out
from fjsp_agents.operators.construction.rollout import new_rollouts, serve_rollouts
from fjsp_agents.policies.dispatch_policy import ScorerPolicy
from fjsp_agents.policies.online_policy import OnlinePolicy
from fjsp_agents.policies.row_scorer import RowScorer
from fjsp_agents.policies.scorer import Scorer
from fjsp_agents.training.online_cases import online_cases
from fjsp_agents.training.settings import TrainingSettings
from fjsp_gym import Instance
from fjsp_gym.envs.online.episode_factory import Wish
from fjsp_gym.kernels.dispatch.candidates import BASIC_FEATURE_COUNT, DISPATCH_FEATURE_COUNT
from fjsp_gym.kernels.dispatch.data import dispatch_data_of
from fjsp_gym.kernels.dispatch.deadlines import deadline_range
from fjsp_gym.kernels.online.features import EXTRA_WORK, ONLINE_FEATURE_NAMES
from fjsp_gym.kernels.runtime.arrays import Floats2
from fjsp_gym.kernels.runtime.rng import Rng, draw_state
from fjsp_gym.kernels.runtime.threads import ThreadPool, worker_count

# Where the linear term starts: a plausible rule, which spares the first generations.
_FIRST_RULE = {
    "is_pass": -1.5,
    "is_wait": -0.3,
    "extra_work": -0.3,
    "machine_regret": -1.0,
    "setup": -0.5,
    "transport": -0.2,
    "job_work_left": 0.5,
    "idle_gap": -1.0,
    "idle_cost": -1.0,
    "urgency": 2.0,
    "speed_error": -0.7,
    "speed_shortfall": -1.0,
    "speed_regret": -0.7,
    "spare_cheaper_hours": -0.5,
    "surplus_price": -0.5,
    "overrun": -3.0,
}
_FIRST_ORDER_RULE = {"due_nearness": 1.0, "tardiness_index": 1.0, "shift_overhang": -0.3}
_TIGHTEST = 1.02  # tighter than the environment's, since solvers ask for the very end of the front
_FIRST_ONLINE_RULE = {
    "is_wait": -4.0,
    "work_ahead": -1.0,
    "weight": 1.0,
    "slack": -1.0,
    "signed_slack": -0.5,
    "demand": -0.5,
    "extra_work": -1.0,
    "delay": -1.0,
    "slowness": -0.5,
    "extra_energy": -1.0,
    "above_slack_mean": -1.0,
    "above_coming_mean": -1.0,
}
# The benchmark's machines are alike, have one speed and never close, and their power is free.
_ZERO_IN_JOB_STREAMS = ("electricity_share", "price_level", "price_trend", *ONLINE_FEATURE_NAMES[EXTRA_WORK:])


class Trial(NamedTuple):
    losses: Floats2  # [shop, scorer on it]
    steps: int
    figures: dict[str, float]


class DispatchTrials:
    """Each generation draws some shops with a deadline each."""

    policy_class: type[RowScorer] = ScorerPolicy
    first_rule = _FIRST_RULE | _FIRST_ORDER_RULE
    is_basic = np.arange(DISPATCH_FEATURE_COUNT) < BASIC_FEATURE_COUNT  # the others need calendars or orders

    def __init__(self, settings: TrainingSettings, instances: Sequence[Instance]) -> None:
        self._settings = settings
        self._shops = [dispatch_data_of(instance) for instance in instances]
        self._deadlines = np.array([deadline_range(data, _TIGHTEST) for data in self._shops])
        self.shows_all_features = any(data.shop.has_further_rules for data in self._shops)

    def use(self, scorers: Sequence[Scorer]) -> None:
        """Take the scorers, whose weights change from one run to the next."""
        workers = worker_count(None)
        self._rollouts = new_rollouts(self._shops, scorers, len(scorers), workers, keeps_schedules=False)
        self._rollouts.scorer[:] = np.arange(len(scorers))
        self._threads = ThreadPool(serve_rollouts, workers, self._rollouts)

    def run(self, rng: np.random.Generator) -> Trial:
        es = self._settings.es
        rollouts = self._rollouts
        group = 2 * es.pairs  # the rollouts on one shop
        share = 1.0 if self._settings.objective == "makespan" else es.makespan_share
        shops = rng.integers(len(self._deadlines), size=es.shops)
        low, high = self._deadlines[shops].T
        rollouts.shop[:] = np.repeat(shops, group)
        rollouts.deadline[:] = np.repeat(low * (high / low) ** rng.random(es.shops), group)
        rollouts.seeks_makespan[:] = np.repeat(rng.random(es.shops) < share, group)
        self._threads.run(es.shops * group)
        overruns = np.where(rollouts.seeks_makespan, 0, np.maximum(rollouts.makespan / rollouts.deadline - 1, 0))
        figures = {"episode/return": -rollouts.loss.mean(), "episode/overrun": overruns.mean()}
        return Trial(rollouts.loss.reshape(es.shops, group), int(rollouts.steps.sum()), figures)


class OnlineTrials:
    """Each generation draws fresh realisations, of each of the settings' scenarios equally often."""

    policy_class: type[RowScorer] = OnlinePolicy
    first_rule = _FIRST_ONLINE_RULE
    is_basic = ~np.isin(ONLINE_FEATURE_NAMES, _ZERO_IN_JOB_STREAMS)

    def __init__(self, settings: TrainingSettings, instances: Sequence[Instance]) -> None:
        self._count = settings.es.shops
        self._candidates = settings.online.candidates
        factories = [episode_factory(**arguments) for arguments in online_cases(settings, instances)]
        self._cases = [(each, Wish(scenario=n)) for each in factories for n in range(len(each.scenarios))]
        has_prices = any(scenario.prices for each in factories for scenario in each.scenarios)
        self.shows_all_features = has_prices or bool(settings.online.shop_scenarios)

    def use(self, scorers: Sequence[Scorer]) -> None:
        self._scorers = scorers

    def run(self, rng: np.random.Generator) -> Trial:
        stream = Rng(state=draw_state(rng))
        cases = [self._cases[n] for n in np.resize(rng.permutation(len(self._cases)), self._count)]
        realisations = [factory.realise(stream, wish)[1] for factory, wish in cases]
        numbers = np.arange(len(self._scorers)).reshape(self._count, -1)
        outcomes = roll_out(realisations, self._scorers, numbers, candidates=self._candidates)
        steps = int(outcomes.steps.sum())
        figures = {
            "episode/return": -outcomes.loss.mean(),
            "episode/tardiness": outcomes.tardiness.mean(),
            "actions/wait": outcomes.waits.sum() / steps,
        }
        return Trial(outcomes.loss, steps, figures)
