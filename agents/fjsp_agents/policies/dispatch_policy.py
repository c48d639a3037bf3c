"""Policies of FJSPDispatch-v0 that score each action's row alike: networks, and the classic dispatching rules."""

from fjsp_agents.policies.row_scorer import RowScorer
from fjsp_gym import DISPATCH_FEATURE_NAMES
from fjsp_gym.envs.dispatch.parts import DispatchParts, candidate_rows

# A classic rule orders the operations. None lets a machine stand idle while a job waits for it, and all take the speed
# that the load plan suggests for the hour's price, or a higher one if the job needs it.
_PRIORITIES = {
    "spt": {"work": -10.0},
    "mwkr": {"job_work_left": 20.0},
    "mor": {"job_operations_left": 20.0},
    "fifo": {"queue_time": 20.0},
    "least-energy": {"extra_energy": -20.0},
}
_EVERY_RULE = {"is_pass": -1e3, "is_wait": -1e3, "idle_gap": -100.0, "speed_error": -0.5, "speed_shortfall": -1.0}
# The apparent tardiness cost rule. A machine prefers what few others can do, and passes on what they would do better.
_TARDINESS_RULE = {
    "tardiness_index": 20.0,
    "inflexibility": 3.0,
    "extra_work": -10.0,
    "lag_to_other_machine": -10.0,
    "is_pass": -3.0,
}
RULE_NAMES = tuple(_PRIORITIES)


class ScorerPolicy(RowScorer):
    feature_names = DISPATCH_FEATURE_NAMES
    parts = DispatchParts()
    rows_of = staticmethod(candidate_rows)


linear_term = ScorerPolicy.linear_term


def classic_rule(name: str) -> ScorerPolicy:
    return ScorerPolicy(name, linear_term(_EVERY_RULE | _PRIORITIES[name]))


def tardiness_rule() -> ScorerPolicy:
    return ScorerPolicy("atc", linear_term(_EVERY_RULE | _TARDINESS_RULE))


def uniform_dispatching() -> ScorerPolicy:
    return ScorerPolicy("random", linear_term({}), mu=1.0)
