import shutil

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

from fjsp_agents import Result, solve
from fjsp_gym import check, load_schedule
from fjsp_gym.plots.report import packing
from fjsp_gym.plots.report.page import write_report
from fjsp_gym.problem.activities import KINDS, ActivityColumns, Timing
from tests.shops import HAND, HAND_SCHEDULE, odd_shop

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("the report's tests need Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)


@pytest.fixture
def show(browser, tmp_path):
    """Open a result's report offline. Any error or request fails the test."""
    page, trouble = browser.new_page(offline=True, viewport={"width": 1300, "height": 1500}), []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("dialog", lambda dialog: trouble.append(dialog.message))
    page.on(
        "request", lambda request: request.url.startswith(("file:", "blob:", "data:")) or trouble.append(request.url)
    )

    def show(result):
        result.save(tmp_path)
        page.goto((tmp_path / "report.html").as_uri())
        return drawn(page)

    yield show
    page.close()
    assert trouble == []


def drawn(page):
    page.wait_for_selector("body[aria-busy=false]")
    return page


def download(page, path):
    with page.expect_download() as waiting:
        page.click("#download")
    waiting.value.save_as(path)
    return path


def test_opens_on_the_answer_and_follows_clicks_and_keys(show):
    page = show(result := solve("10J5M", evaluations=60_000))
    cards = page.locator(".card").all_inner_texts()
    assert [card.split()[0] for card in cards] == ["FASTEST", "RECOMMENDED", "CHEAPEST"] and all(
        "Saves" in card for card in cards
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


def assert_holds_the_checkers_activities(page, result, hours):
    for rank, schedule in enumerate(result.front):
        audit, held = check(result.instance, schedule), page.evaluate("rank => scheduleOf(rank)", rank)
        bars = {(each["kind"], each["op"]): each for each in held["activities"]}
        costs = np.zeros((len(result.instance.machines), len(KINDS)))
        for each in audit.activities:
            costs[each.machine, KINDS.index(each.kind)] += each.cost
            if each.kind == "processing" or each.end > each.start + 1e-6:
                bar = bars.pop((each.kind, each.operation))
                assert (bar["machine"], bar["job"], bar["power"]) == (each.machine, each.job, each.power)
                assert (bar["start"], bar["end"]) == pytest.approx((each.start, each.end), abs=hours)
                assert bar["cost"] == pytest.approx(each.cost, abs=5.1e-5 if each.kind == "processing" else 5.1e-3)
        assert not bars and np.array(held["costs"]) == pytest.approx(costs, abs=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_every_bar_and_cost_of_every_schedule_is_the_checkers(show, seed, monkeypatch):
    monkeypatch.setattr(packing, "_BLOCK", 30)  # several blocks, of several schedules
    result = solve(odd_shop(seed), evaluations=3000, bound=False)
    assert_holds_the_checkers_activities(show(result), result, 1e-10)


def test_a_front_that_would_not_fit_keeps_every_schedule_to_the_second(show, monkeypatch):
    monkeypatch.setattr(packing, "_ROOM", 0)
    page = show(result := solve(odd_shop(1), evaluations=3000, bound=False))
    assert page.evaluate("data.blocks[0].ticksPerHour") == 3600
    assert_holds_the_checkers_activities(page, result, 0.51 / 3600)


def test_huge_costs_survive_the_packing(show):
    shop = HAND.replace(tariff=HAND.tariff.replace(prices=[1e11, 3e11, -1e11]))
    page = show(Result(shop, (HAND_SCHEDULE.replace(cost=89.75e11),)))
    assert page.evaluate("scheduleOf(0)")["activities"][-1]["cost"] == pytest.approx(-8e11)


def test_an_operation_in_pieces_and_a_new_kind_need_no_change_to_the_page(browser, tmp_path, monkeypatch):
    whole = Timing.activities

    def with_a_pause(timing):
        *rows, last = zip(*whole(timing), strict=True)
        pieces = [(0, 5, 6, -4), (len(KINDS), 7, 8, -1), (0, 8, 9, 4)]
        rows += [(kind, *last[1:4], start, end, 4, cost) for kind, start, end, cost in pieces]
        return ActivityColumns(*map(np.array, zip(*rows, strict=True)))

    monkeypatch.setattr(Timing, "activities", with_a_pause)
    monkeypatch.setattr(packing, "KINDS", (*KINDS, "restart"))
    write_report(tmp_path / "report.html", HAND, [HAND_SCHEDULE.replace(makespan=9)], 0, None, {})
    with browser.new_page(offline=True, viewport={"width": 1300, "height": 1500}) as page:
        page.goto((tmp_path / "report.html").as_uri())
        assert drawn(page).locator("#costs th").all_inner_texts()[-2:] == ["Restart", "Total"]
        page.hover("#gantt", position={"x": page.evaluate("gantt.x(7.5)"), "y": 26})
        assert page.inner_text("#tip").startswith("Restart for flange")
        assert download(page, tmp_path / "plan.csv").read_text(encoding="utf-8").endswith(",5,9,30,8,0\n")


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
