"""Policies of FJSPOnline-v0 that score each action's row alike: networks, and the classic dynamic rules."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from fjsp_agents.policies.row_scorer import RowScorer
from fjsp_gym import ONLINE_FEATURE_NAMES
from fjsp_gym.envs.online.parts import OnlineParts, online_rows
from fjsp_gym.kernels.online.features import SLACK_UNIT
from fjsp_gym.kernels.online.shortlist import SLACK_WEIGHT

Constants = Mapping[str, float]

# Every rule takes the machine that ends the operation soonest, at top speed. Only the price threshold ever waits.
_EVERY_RULE = {"is_wait": -200.0, "extra_work": -2.0, "delay": -2.0, "pause": -0.5, "slowness": -2.0}
_OVER_THRESHOLD = -1e5  # the score of a unit of price above the threshold, which waiting then beats
_COVERT_CORNERS = np.array([0.0, 0.3, 0.55, 0.75, 0.88, 0.96, 0.995])  # of the lines that stand for log(1 − x)


class OnlinePolicy(RowScorer):
    feature_names = ONLINE_FEATURE_NAMES
    parts = OnlineParts()
    rows_of = staticmethod(online_rows)


def _linear_rule(name: str, weights: Constants) -> OnlinePolicy:
    return OnlinePolicy(name, OnlinePolicy.linear_term(_EVERY_RULE | dict(weights)))


def _with_hinges(rule: OnlinePolicy, inputs: Constants, corners: np.ndarray, slopes: np.ndarray) -> OnlinePolicy:
    """Add to a rule's score a piecewise linear function of a weighted sum of features. Its slope changes at corners."""
    first = np.outer(OnlinePolicy.linear_term(inputs), np.ones(len(corners)))
    weights = [first.astype(np.float32), slopes.astype(np.float32)[:, None]]
    return OnlinePolicy(rule.name, rule.linear, weights, [-corners.astype(np.float32), np.zeros(1, np.float32)])


def _shared(constants: Constants) -> dict[str, float]:
    """Every tuned rule favours heavy jobs, and the machine that other queued work needs least."""
    return {"weight": constants["weight"], "demand": -constants["demand"]}


def _spt(constants: Constants) -> OnlinePolicy:
    return _linear_rule("spt", _shared(constants) | {"work": -1.0})


def _edd(constants: Constants) -> OnlinePolicy:
    return _linear_rule("edd", _shared(constants) | {"time_to_due": -SLACK_UNIT})


def _atc(constants: Constants) -> OnlinePolicy:
    return _linear_rule("atc", _shared(constants) | {"work": -1.0, "slack": -SLACK_UNIT / constants["look_ahead"]})


def _covert(constants: Constants) -> OnlinePolicy:
    slopes = np.diff(np.log(1 - _COVERT_CORNERS)) / np.diff(_COVERT_CORNERS)
    rule = _linear_rule("covert", _shared(constants) | {"work": -1.0})
    inputs = {"slack_ratio": 1 / constants["look_ahead"]}
    return _with_hinges(rule, inputs, _COVERT_CORNERS, np.diff(slopes, prepend=0, append=0))


def _least_work_in_queue(constants: Constants) -> OnlinePolicy:
    return _linear_rule("least-queue", _shared(constants) | {"work": -1.0, "next_queue": -constants["next_queue"]})


def _tuned_hand_rule(constants: Constants) -> OnlinePolicy:
    weights = {"work_ahead": -1.0, "work": -constants["work"], "slack": -SLACK_UNIT * constants["slack"]}
    return _linear_rule("tuned-hand", _shared(constants) | weights)


def _price_threshold(constants: Constants) -> OnlinePolicy:
    """Hold back an operation while its load times the price above the coming mean outweighs its job's urgency."""
    excess = {"above_coming_mean": 1.0, "above_slack_mean": constants["far"], "urgency": -constants["urgency"]}
    rule = _with_hinges(
        _tuned_hand_rule(constants), excess, np.array([constants["threshold"]]), np.array([_OVER_THRESHOLD])
    )
    rule.name = "threshold"
    return rule


def hand_rule() -> OnlinePolicy:
    """Return the rule that starts the least (work left + 2 × time) / weight × exp(slack / two mean operations)."""
    return _linear_rule("hand", {"work_ahead": -1.0, "weight": 1.0, "slack": -SLACK_UNIT * SLACK_WEIGHT})


def uniform_online() -> OnlinePolicy:
    return OnlinePolicy("random", OnlinePolicy.linear_term({}), mu=1.0)


class Rule(NamedTuple):
    build: Callable[[Constants], OnlinePolicy]
    first_constants: Constants  # from which tuning sets out; all are positive


_SHARED = {"weight": 1.0, "demand": 0.5}
_HAND = _SHARED | {"work": 0.1, "slack": SLACK_WEIGHT}
RULES = {
    "spt": Rule(_spt, _SHARED),
    "edd": Rule(_edd, _SHARED),
    "atc": Rule(_atc, _SHARED | {"look_ahead": 2.0}),
    "covert": Rule(_covert, _SHARED | {"look_ahead": 2.0}),
    "least-queue": Rule(_least_work_in_queue, _SHARED | {"next_queue": 0.3}),
    "tuned-hand": Rule(_tuned_hand_rule, _HAND),
    "threshold": Rule(_price_threshold, _HAND | {"far": 0.5, "urgency": 1.0, "threshold": 0.05}),
}
