import numpy as np
import pytest

from fjsp_agents import Result, solve
from fjsp_gym import check, load_schedule
from fjsp_gym.plots.report import packing
from tests.plots.pages import assert_holds_the_checkers_activities, download, drawn
from tests.shops import HAND, HAND_SCHEDULE, odd_shop, plain_shop


def test_opens_on_the_answer_and_follows_clicks_and_keys(show):
    page = show(result := solve("10J5M", evaluations=60_000))
    cards = page.locator(".card").all_inner_texts()
    assert [card.split()[0] for card in cards] == ["FASTEST", "RECOMMENDED", "CHEAPEST"] and all(
        "on electricity" in card or "in electricity" in card for card in cards
    )
    assert page.inner_text("#chosen").startswith(f"Rank {result.front.index(result.recommended)}:")
    picture = page.locator("#gantt").screenshot()
    page.locator(".point").last.click(force=True)
    page.keyboard.press("End")
    page.keyboard.press("ArrowLeft")
    assert drawn(page).inner_text("#chosen").startswith(f"Rank {len(result.front) - 2}:")
    assert page.locator("#gantt").screenshot() != picture and "best possible" in page.inner_text("#verdict")


@pytest.mark.parametrize("seed", range(8))
def test_its_cost_split_and_its_download_agree_with_the_checker(show, seed, tmp_path):
    shop = odd_shop(seed)
    shop = (
        shop.replace(tariff=shop.tariff.replace(origin="2024-10-27T00:20", timezone="Europe/Berlin"))
        if seed % 2
        else shop
    )
    page = show(result := solve(shop, evaluations=5000))
    audit = check(shop, result.recommended)
    shown = [
        float(text.replace(",", "")) for text in page.locator("#costs tbody tr:first-child td").all_inner_texts()[1:]
    ]
    assert shown == pytest.approx([*audit.cost_of.values(), audit.cost], abs=0.011)
    assert load_schedule(shop, download(page, tmp_path / "plan.csv")).start == pytest.approx(
        result.recommended.start, abs=1e-3
    )


@pytest.mark.parametrize("seed", range(8))
def test_every_bar_and_cost_of_every_schedule_is_the_checkers(show, seed, monkeypatch):
    monkeypatch.setattr(packing, "_BLOCK", 30)  # several blocks, of several schedules
    result = solve(odd_shop(seed), evaluations=3000, bound=False)
    assert_holds_the_checkers_activities(show(result), result, 1e-10)


def test_a_front_that_would_not_fit_keeps_every_schedule_to_the_second(show, monkeypatch):
    monkeypatch.setattr(packing, "_MOST_BYTES", 0)
    page = show(result := solve(odd_shop(1), evaluations=3000, bound=False))
    assert page.evaluate("data.blocks[0].ticksPerHour") == 3600
    assert_holds_the_checkers_activities(page, result, 0.51 / 3600)


def test_huge_costs_survive_the_packing(show):
    shop = HAND.replace(tariff=HAND.tariff.replace(prices=[1e11, 3e11, -1e11]))
    page = show(Result(shop, (HAND_SCHEDULE.replace(cost=89.75e11),)))
    assert page.evaluate("scheduleOf(0)")["activities"][-1]["cost"] == pytest.approx(-8e11)


def test_hover_tells_clock_times_and_names_stay_text(show, tmp_path):
    names = ["</script><script>alert(1)</script>", "=1+1 @@DATA@@ $x$"]
    tariff = HAND.tariff.replace(origin="2024-03-31T00:00", timezone="Europe/Berlin", currency="<b>")
    shop = HAND.replace(
        name=names[0], tariff=tariff, jobs=[job.replace(name=name) for job, name in zip(HAND.jobs, names, strict=True)]
    )
    page = show(Result(shop, (HAND_SCHEDULE,)))
    assert page.title() == page.inner_text("h1") == names[0]
    page.hover("#gantt", position={"x": page.evaluate("gantt.x(6)"), "y": 22})
    assert page.inner_text("#tip").splitlines()[:3] == [
        f"{names[1]}, step 2",
        "lathe at speed 1",
        "Sun 31 Mar 06:00 to Sun 31 Mar 08:00",
    ]
    assert "\"'=1+1" in download(page, tmp_path / "plan.csv").read_text(encoding="utf-8")


def test_a_missed_deadline_is_announced(show):
    assert "deadline of 1.0 h" in show(solve(HAND, deadline=1, evaluations=500)).inner_text("#alert")


def test_200_jobs_stay_under_10_mb_with_a_full_front(show, tmp_path):
    result = solve("200J10M", evaluations=2000, bound=False)
    page = show(Result(result.instance, (result.front * 400)[:400]))
    assert (tmp_path / "report.html").stat().st_size < 10e6 and page.input_value("#colouring") == "speed"


def degenerate_shop(seed):
    """Tiny, so that its cost and its bound differ only by rounding, and with times, powers or prices near nothing."""
    rng = np.random.default_rng(seed)
    hours, power, price = (
        float(rng.choice(each)) for each in ([0, 1e-5, 1 / 12, 1 / 12, 900], [0, 1, 1e-9, 1e9], [0, 5, -0.1, 1e-9])
    )
    jobs = [
        [{k: hours * int(rng.integers(1, 9))} for k in range(rng.integers(1, 3))] for _ in range(rng.integers(1, 3))
    ]
    machines = [{"power": [power]}] * 2
    return plain_shop(jobs, machines=machines, tariff={"starts": [0], "prices": [price], "end": 24, "repeat": True})


@pytest.mark.parametrize("seed", range(16))
def test_a_degenerate_result_opens(show, seed):
    page = show(solve(degenerate_shop(seed), evaluations=200))
    assert "NaN" not in page.inner_text("main") + page.inner_html("#front")
    assert page.evaluate("ticks(1, 1 + Number.EPSILON, 7).length") <= 8
