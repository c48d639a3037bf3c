"""Tests and intervals, on arrays of [observation, algorithm]. Only the tests take gaps."""

import math
import warnings
from typing import NamedTuple

import numpy as np
from scipy import stats

from fjsp_agents.experiments.scores import Array, mean


class Variance(NamedTuple):
    observations: int
    f: float
    p: float
    friedman_p: float


class Pairing(NamedTuple):
    pairs: int
    higher: int  # in how many the first is
    lower: int
    difference: float
    p: float


def complete(values: Array) -> Array:
    return values[~np.isnan(values).any(axis=1)]


def half_widths(values: Array) -> Array:
    """Of each mean's 95% interval."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return stats.t.ppf(0.975, len(values) - 1) * np.std(values, axis=0, ddof=1) / np.sqrt(len(values))


def paired_half_widths(values: Array) -> Array:
    """The same without what the algorithms share in an observation, such as its size (Cousineau and Morey)."""
    count = values.shape[1]
    if count < 2:
        return half_widths(values)
    return half_widths(values - mean(values, 1)[:, None]) * math.sqrt(count / (count - 1))


def analyse_variance(values: Array) -> Variance:
    """The paper's one-way ANOVA, and Friedman's test, which respects the pairing."""
    values = complete(values)
    if min(values.shape) < 2 or np.ptp(values) == 0:
        return Variance(len(values), math.nan, math.nan, math.nan)
    with warnings.catch_warnings(action="ignore"):
        f, p = stats.f_oneway(*values.T)
        return Variance(len(values), f, p, stats.friedmanchisquare(*values.T)[1] if values.shape[1] > 2 else math.nan)


def pair(first: Array, second: Array) -> Pairing:
    """Wilcoxon's two-sided signed-rank test."""
    gaps = (first - second)[~np.isnan(first - second)]
    unequal = gaps[gaps != 0]
    p = stats.wilcoxon(unequal).pvalue if len(unequal) else 1.0 if len(gaps) else math.nan
    return Pairing(len(gaps), int((gaps > 0).sum()), int((gaps < 0).sum()), float(mean(gaps)), float(p))


def holm(p: Array) -> Array:
    """Correct some p-values for their number."""
    order = np.argsort(p)[: np.count_nonzero(~np.isnan(p))]
    corrected = np.full(len(p), np.nan)
    corrected[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1)), 1)
    return corrected


def ranks(values: Array, is_higher_better: bool) -> Array:
    """From 1 within each observation; ties share their mean rank."""
    return stats.rankdata(
        -values if is_higher_better else values,
        axis=1,
    )
