"""Mending the old plan by moving few operations."""

import numpy as np
import pytest

from fjsp_agents import replan, solve
from fjsp_agents.replanning import reinsertion
from fjsp_agents.replanning.kept_plan import kept_plan, planned_genes
from fjsp_agents.replanning.matching import Place
from fjsp_agents.replanning.reinsertion import reinserted_plan, squeezed_plan
from fjsp_gym import check
from fjsp_gym.kernels.problem_data import problem_data_of
from tests.fixed_shops import shop_of, step

HOUR = [step({0: 1})]


def mended(instance, *places, deadline=np.inf):
    """The starts, given each operation's old machine and start, or None for a new one."""
    keys = [(j, n) for j, job in enumerate(instance.jobs) for n in range(len(job.operations))]
    planned = {key: Place(place[0], 0, place[1], np.nan) for key, place in zip(keys, places, strict=True) if place}
    shop = problem_data_of(instance)
    mode, start = planned_genes(instance, shop, planned)
    shop = shop.with_old_plan(mode, start, 1.0)
    plan = reinserted_plan(instance, shop, kept_plan(instance, shop, mode, start), deadline)
    return plan and plan.start.tolist()


def in_a_row(count):
    return [(0, hour) for hour in range(count)]


def due(hour, operations=HOUR):
    return {"operations": operations, "due": hour}


def test_a_late_job_changes_places_with_one_operation_and_delays_none():
    assert mended(shop_of(HOUR, HOUR, HOUR, HOUR, due(1)), *in_a_row(5)) == [4, 1, 2, 3, 0]


def test_a_late_job_takes_a_gap_before_it_displaces_anything():
    assert mended(shop_of(HOUR, HOUR, due(3)), (0, 0), (0, 1), (0, 9)) == [0, 1, 2]


def test_neither_a_fixed_operation_nor_one_with_a_due_date_is_displaced_if_another_can_be():
    shop = shop_of([step({0: 1}, at=0)], due(9), HOUR, HOUR, due(3))
    assert mended(shop, *in_a_row(5)) == [0, 1, 4, 3, 2]


def test_a_displaced_job_that_becomes_late_is_rushed_in_turn():
    assert mended(shop_of(due(2), HOUR, HOUR, due(1)), *in_a_row(4)) == [1, 3, 2, 0]


def test_work_in_a_breakdown_goes_into_a_gap_and_takes_only_its_own_job_along():
    shop = shop_of([step({0: 1}), step({1: 1})], HOUR, HOUR, HOUR, machines=[{"downtime": [[0, 1]]}, {}])
    assert mended(shop, (0, 0), (1, 1), (0, 1), (0, 2), (0, 4)) == [3, 4, 1, 2, 4]


def test_new_work_needs_a_gap_that_holds_its_setups_too():
    shop = shop_of(HOUR, HOUR, HOUR, HOUR, machines=[{"setup_times": np.full((4, 4), 0.5)}])
    assert mended(shop, (0, 0), (0, 2.5), (0, 5.5), None) == [0, 2.5, 5.5, 4]


def test_a_job_that_would_end_after_the_deadline_is_rushed_too():
    shop = shop_of([step({0: 2})], HOUR, HOUR, machines=[{"downtime": [[0, 2]]}])
    assert mended(shop, (0, 0), (0, 3), (0, 5)) == [6, 3, 5]
    assert mended(shop, (0, 0), (0, 3), (0, 5), deadline=6) == [2, 4, 5]


def test_a_job_that_is_squeezed_in_delays_only_what_follows_it_up_to_the_next_gap():
    instance = shop_of([step({0: 1}, at=0)], HOUR, HOUR, HOUR, due(2))
    shop = problem_data_of(instance)
    planned = {(job, 0): Place(0, 0, start, np.nan) for job, start in enumerate([0, 1, 2, 5, 9])}
    kept = kept_plan(instance, shop, *planned_genes(instance, shop, planned))
    squeezed = squeezed_plan(instance, shop, kept)
    assert squeezed.start.tolist() == [0, 2, 3, 5, 1] and squeezed_plan(instance, shop, squeezed) is None


def test_it_gives_up_when_too_many_operations_are_displaced(monkeypatch):
    monkeypatch.setattr(reinsertion, "_MOST_REINSERTIONS", 1)
    assert mended(shop_of(HOUR, HOUR, machines=[{"downtime": [[0, 2]]}]), *in_a_row(2)) is None


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("has_deadline", [False, True])
def test_a_new_due_date_in_a_full_shop_moves_few_operations(seed, has_deadline):
    plan = solve(f"60J6M@{seed}", objective="makespan", evaluations=2000, bound=False)
    if has_deadline:
        deadline = 1.15 * plan.fastest.makespan
        plan = solve(plan.instance, objective="cost", deadline=deadline, evaluations=10_000, bound=False)
    last = max(check(plan.instance, plan.recommended).activities, key=lambda each: each.end)
    jobs = list(plan.instance.jobs)
    jobs[last.job] = jobs[last.job].replace(due=last.end / 3)
    new = replan(plan, 0, instance=plan.instance.replace(jobs=jobs), evaluations=2000)
    assert new.meets_due_dates and len(new.details["replan"]["moved"]) < len(plan.recommended.start) / 3
