"""Helpers for the tests that open the report."""

from collections import defaultdict

import numpy as np
import pytest

from fjsp_gym import check


def drawn(page):
    page.wait_for_selector("body[aria-busy=false]")
    return page


def download(page, path):
    with page.expect_download() as waiting:
        page.click("#download")
    waiting.value.save_as(path)
    return path


def assert_holds_the_checkers_activities(page, result, hours):
    for rank, schedule in enumerate(result.front):
        audit, held = check(result.instance, schedule), page.evaluate("rank => scheduleOf(rank)", rank)
        bars, kinds = defaultdict(list), [kind for kind in audit.cost_of if kind != "lateness"]
        for each in held["activities"]:
            bars[each["kind"], each["op"]].append(each)
        costs = np.zeros((len(result.instance.machines), len(kinds)))
        for each in audit.activities:
            costs[each.machine, kinds.index(each.kind)] += each.cost
            if each.kind == "processing" or each.end > each.start + 1e-6:
                bar = bars[each.kind, each.operation].pop(0)
                assert (bar["machine"], bar["job"], bar["power"]) == (each.machine, each.job, each.power)
                assert (bar["start"], bar["end"]) == pytest.approx((each.start, each.end), abs=hours)
                assert bar["cost"] == pytest.approx(each.cost, abs=5.1e-5 if each.kind == "processing" else 5.1e-3)
        assert not any(bars.values()) and np.array(held["costs"]) == pytest.approx(costs, abs=1e-6)
