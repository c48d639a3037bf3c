"""A job's part and quantity, on their way from a planner's tables into every kind of file."""

import json
import pickle

import pytest

from fjsp_gym import InputError, Schedule, load_instance, save_instance
from fjsp_gym.formats.result_json import read_result, result_text

pytestmark = pytest.mark.filterwarnings("ignore::fjsp_gym.InputNote")
PLAN = Schedule(machine=[0, 0], speed=[0, 0], start=[0, 4], makespan=5, cost=25)


def shop_of(folder, **tables):
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text)
    return load_instance(folder)


@pytest.fixture
def shop(tmp_path):
    return shop_of(
        tmp_path,
        operations="part,machine,time per piece (min)\nshaft,lathe,6\n",
        jobs="order,part,quantity\nWO-1,shaft,40\nWO-2,shaft,10\n",
    )


def lots(shop):
    return [(job.name, job.part, job.quantity) for job in shop.jobs]


def test_an_order_keeps_its_name_and_gains_its_part_and_quantity(shop):
    assert lots(shop) == [("WO-1", "shaft", 40), ("WO-2", "shaft", 10)]
    assert [each.options[0].time for each in shop.operations] == pytest.approx([4, 1])


def test_a_part_that_names_its_job_and_a_quantity_that_varies_are_left_out(tmp_path):
    rows = "part,step,machine,time per piece (min),quantity\ngear,1,saw,6,12\ngear,2,mill,6,10\npin,1,saw,6,5\n"
    assert lots(shop_of(tmp_path, operations=rows)) == [("gear", None, None), ("pin", None, 5)]


@pytest.mark.parametrize("name", ["copy.json", "copy.xlsx", "copy"])
def test_a_converted_shop_keeps_them(shop, name, tmp_path):
    save_instance(shop, tmp_path / name)
    assert load_instance(tmp_path / name) == shop


def test_a_job_that_an_earlier_release_pickled_has_none(shop):
    job = shop.jobs[0].replace(part=None, quantity=None)
    earlier = job.replace()
    del earlier.__dict__["part"], earlier.__dict__["quantity"]
    assert pickle.loads(pickle.dumps(earlier)).to_dict() == job.to_dict()
    assert pickle.loads(pickle.dumps(earlier)).part is None


def test_a_result_keeps_them_without_a_newer_version(shop, tmp_path):
    path = tmp_path / "result.json"
    path.write_text(result_text(shop, [PLAN], {}))
    document = json.loads(path.read_text())
    assert (document["format"], document["instance"]["format"]) == ("fjsp-result/1", "fjsp-instance/1")
    assert "part" not in document["instance"]["jobs"][0]
    assert read_result(path) == (shop, (PLAN,), {})
    assert load_instance(path) == shop


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        ([{}], "an entry for each of the 2 jobs"),
        ([{}, {"due": 1}], r"lots\[1\]: may hold only"),
        ([{"quantity": 0}, {}], r"lots\[0\]: quantity"),
    ],
)
def test_damaged_lots_are_named(shop, stated, message, tmp_path):
    path = tmp_path / "result.json"
    path.write_text(json.dumps(json.loads(result_text(shop, [PLAN], {})) | {"lots": stated}))
    with pytest.raises(InputError, match=message):
        read_result(path)
