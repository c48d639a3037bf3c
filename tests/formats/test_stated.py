"""What was stated about a shop stays with its result, and holds for the shop as edited since."""

import gc
import json
import shutil

import numpy as np
import pytest

from fjsp_gym import History, InputError, InputNote, Schedule, load_instance
from fjsp_gym.formats import stated as stated_module
from fjsp_gym.formats.dates.rotas import Rota, rotas_of, stated_rotas
from fjsp_gym.formats.dates.shifts import parse_shifts
from fjsp_gym.formats.overrides import with_site_values
from fjsp_gym.formats.result_json import read_result, result_text
from fjsp_gym.formats.shops.options import ShopOptions
from fjsp_gym.formats.sources import open_shop_on
from fjsp_gym.formats.stated import Breakdown, Stated, stated_details, stated_of, with_stated
from tests.fixed_shops import shop_of, step

pytestmark = pytest.mark.filterwarnings("ignore::fjsp_gym.InputNote")

MONDAY = "2024-04-08 00:00"
EARLY, LATE, NIGHT = "Mon-Fri 06:00-14:00", "Mon-Fri 14:00-22:00", "Mon-Fri 00:00-06:00"
OPERATIONS = "job,machine,time (h)\nA,Saw,1\nB,Mill,2\n"
HOLIDAY = "from,to,kind\n2024-04-09,2024-04-09,holiday\n"


@pytest.fixture
def tables(tmp_path):
    def write(operations=OPERATIONS, shifts=None, **others):
        folder = tmp_path / "shop"
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        if shifts:
            days, hours = shifts.split()
            others["shifts"] = f"days,from,to\n{days},{hours.replace('-', ',')}\n"
        for name, text in {"operations": operations, **others}.items():
            (folder / f"{name}.csv").write_text(text)
        return folder

    return write


@pytest.fixture
def saved(tmp_path):
    def through_a_result(shop):
        count = len(shop.operations)
        schedule = Schedule(makespan=1, cost=1, machine=[0] * count, speed=[0] * count, start=[0] * count)
        (tmp_path / "result.json").write_text(result_text(shop, [schedule], stated_details(shop)))
        return read_result(tmp_path / "result.json")[0]

    return through_a_result


@pytest.fixture
def edited(saved):
    def open_edit(plan, source, **flags):
        plan = saved(plan)
        return open_shop_on(source, plan.tariff, plan, **flags)

    return open_edit


def weeks(shop):
    return {rota.week for rota in rotas_of(shop)}


def test_a_rota_is_read_from_the_result_where_it_could_not_be_inferred(tables, saved, tmp_path):
    every_monday = "from,to,kind\n" + "".join(f"{168 * n} h,{168 * n + 24} h,holiday\n" for n in range(53))
    shop = saved(load_instance(tables(shifts=EARLY, closures=every_monday), start=MONDAY))
    assert rotas_of(shop)[0] == Rota(parse_shifts(EARLY), tuple((168 * n, 168 * n + 24) for n in range(53)))
    assert rotas_of(load_instance(tmp_path / "result.json")) == rotas_of(shop)
    assert json.loads((tmp_path / "result.json").read_text())["format"] == "fjsp-result/2"
    assert rotas_of(with_stated(shop, Stated()))[0] != rotas_of(shop)[0]


def test_a_rota_holds_only_while_the_periods_to_come_are_its_own(tables):
    shop = load_instance(tables(), start=MONDAY, shifts=EARLY)
    with_overtime = shop.machines[1].replace(off_shift=shop.machines[1].off_shift[1:])
    shop = shop.replace(machines=[shop.machines[0], with_overtime])
    early = Rota(parse_shifts(EARLY), ())
    assert stated_rotas(shop) == [early, None] and stated_rotas(shop.replace(now=6)) == [early, early]


def test_statements_follow_a_copy_reach_no_other_shop_and_are_freed():
    shop = load_instance("3J2M", grid="1h")
    assert stated_of(shop.replace(site={"limit": 99})).overridden == {"grid": None}
    assert stated_details(load_instance("3J2M")) == {}
    key = id(shop.machines[0])
    del shop
    gc.collect()
    assert key not in stated_module._BY_FIRST_MACHINE


def test_a_wrong_statement_in_a_result_is_named(tables, saved, tmp_path):
    saved(load_instance(tables()))
    document = json.loads((tmp_path / "result.json").read_text()) | {"stated": {"breakdowns": [{"machine": "Saw"}]}}
    (tmp_path / "result.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=r"stated: breakdowns\[0\]\.start: is missing"):
        read_result(tmp_path / "result.json")


@pytest.mark.parametrize(
    ("own", "flag", "own_now", "flag_now", "holds"),
    [
        (None, EARLY, None, None, EARLY),
        (LATE, EARLY, LATE, None, EARLY),
        (LATE, EARLY, NIGHT, None, NIGHT),
        (None, EARLY, LATE, None, LATE),
        (LATE, EARLY, LATE, NIGHT, NIGHT),
        (LATE, None, NIGHT, None, NIGHT),
        (LATE, None, None, None, LATE),
    ],
)
def test_the_latest_statement_of_the_shifts_holds_through_two_edits(
    own, flag, own_now, flag_now, holds, tables, edited
):
    plan = load_instance(tables(shifts=own), start=MONDAY, shifts=flag)
    source = tables(OPERATIONS + "C,Drill,1\n", shifts=own_now)
    once = edited(plan, source, shifts=flag_now)
    assert weeks(once) == weeks(edited(once, source)) == {parse_shifts(holds)}
    assert once.machines[2].off_shift == load_instance(source, start=MONDAY, shifts=holds).machines[2].off_shift


def test_a_shop_without_a_calendar_keeps_the_holidays_and_one_with_shifts_drops_them(tables, edited):
    plan = load_instance(tables(shifts=EARLY, closures=HOLIDAY), start=MONDAY)
    with pytest.warns(InputNote, match="The edited shop has no shifts"):
        assert edited(plan, tables()).machines[0].off_shift[1] == (14, 54)
    assert edited(plan, tables(shifts=EARLY)).machines[0].off_shift[1] == (14, 30)
    assert edited(plan, plan, shifts="daily 00:00-24:00").machines[0].off_shift == ((24, 48),)


def test_stated_holidays_stay_when_a_shop_gets_its_first_shifts(tables, edited):
    plan = load_instance(tables(closures=HOLIDAY), start=MONDAY)
    assert edited(plan, plan, shifts=EARLY).machines[0].off_shift[1] == (14, 54)


def test_the_shifts_flag_holds_for_an_instance_with_shifts_written_out(tables, edited):
    source = load_instance(tables(shifts=LATE, closures=HOLIDAY), start=MONDAY)
    plan = load_instance(source, shifts=EARLY)
    assert edited(plan, source).machines == plan.machines != source.machines


@pytest.mark.parametrize(("own", "own_now", "holds"), [("", "", 0.5), (1, 1, 0.5), (1, 2, 2), ("", 2, 2)])
def test_the_grid_flag_holds_until_the_shop_changes_its_grid(own, own_now, holds, tables, edited):
    plan = load_instance(tables(settings=f"setting,value\ngrid (h),{own}\n"), grid="30min")
    source = tables(settings=f"setting,value\ngrid (h),{own_now}\n")
    assert edited(edited(plan, source), source).grid == holds


@pytest.mark.parametrize(("own_limit", "limit"), [(50, 40), (60, 60)])
def test_a_sites_flags_hold_for_the_values_that_the_shop_did_not_change(own_limit, limit, tables, edited):
    plan = load_instance(tables(settings="setting,value\npower limit,50\npaid peak,5\n"))
    plan = with_site_values(plan, {"limit": 40, "demand_charge": 3})
    source = tables(settings=f"setting,value\npower limit,{own_limit}\npaid peak,7\n")
    site = edited(edited(plan, source), source).site
    assert (site.limit, site.demand_charge, site.paid_peak) == (limit, 3, 7)


def test_the_tables_are_read_as_before_unless_a_flag_is_given_anew(tables, edited, tmp_path):
    text = "job,machine,甲,乙,due\nA,Saw,1,5,01/05/2024\n"
    source = tmp_path / "orders.csv"
    source.write_bytes(text.encode("gbk"))
    plain = load_instance(tables(), start=MONDAY)
    reading = ShopOptions.of(["time=甲", "ignore=乙"], "instant", None)
    plan = open_shop_on(source, plain.tariff, dates="dmy", encoding="gbk", reading=reading)
    again = edited(plan, source)
    assert again == plan and again.jobs[0].due == 24 * 24 and stated_of(again).reading.zero_time == "instant"
    swapped = edited(plan, source, reading=ShopOptions.of(["time=乙", "ignore=甲"], None, None))
    assert edited(swapped, source).operations[0].options[0].time == 5


def test_remembered_flags_do_not_refuse_a_shop_that_has_no_use_for_them(tables, edited):
    plan = load_instance(tables("job,machine,xyz\nA,Saw,1\n"), columns={"time": "xyz"})
    assert len(edited(plan, tables()).jobs) == 2 and len(edited(plan, "3J2M").jobs) == 3
    with pytest.raises(InputError, match="--map job=abc"):
        edited(plan, tables(), reading=ShopOptions.of(["job=abc"], None, None))


def test_a_benchmark_file_keeps_its_unit_and_its_drawn_energy_when_a_job_is_added(edited, tmp_path):
    source = tmp_path / "shop.fjs"
    source.write_text("2 2\n1 1 1 30\n1 1 2 60\n")
    plan = load_instance(source, time_unit="min", energy="paper")
    source.write_text("3 2\n1 1 1 30\n1 1 2 60\n1 1 2 90\n")
    shop = edited(plan, source)
    assert [each.options[0].time for each in shop.operations] == [0.5, 1, 1.5] and shop.transport == plan.transport
    for new, old in zip(shop.machines, plan.machines, strict=True):
        assert new.power == old.power and np.array_equal(new.setup_times[:2, :2], old.setup_times)


def test_a_history_and_the_breakdowns_move_with_hour_zero(tables):
    tariff = load_instance(tables(), start=MONDAY).tariff
    waits = [{"kind": "idle", "machine": 0, "start": start, "end": end} for start, end in ((0, 1), (1, 3), (3, 4))]
    shop = shop_of([step({0: 1})], machines=[{"downtime": [[4, 6]]}], tariff=tariff, now=5)
    shop = shop.replace(history=History(activities=waits))
    shop = with_stated(shop, Stated(breakdowns=[Breakdown(machine="machine 0", start=4, end=6)]))
    later = load_instance(shop, start="2024-04-08 02:00")
    assert [(each.start, each.end) for each in later.history.activities] == [(0, 1), (1, 2)]
    assert stated_of(later).breakdowns == (Breakdown(machine="machine 0", start=2, end=4),)
    assert load_instance(shop, start="2024-04-08 05:00").history is None
