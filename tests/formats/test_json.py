import json

import pytest
from hypothesis import given

from fjsp_agents import Result
from fjsp_gym import PAPER_TARIFF, InputError, load_instance, save_instance
from fjsp_gym.formats.documents import parse_yaml
from fjsp_gym.formats.files import replacing
from tests.shops import HAND, HAND_SCHEDULE, SEEDS, hand_document, odd_shop


@given(seed=SEEDS)
def test_an_instance_survives_saving(seed, tmp_path):
    shop = odd_shop(seed).replace(name="Fräse </b>")
    save_instance(shop, tmp_path / "shop.json")
    assert load_instance(tmp_path / "shop.json") == shop


def test_defaults():
    job = {"operations": [{"options": [{"machine": 0, "time": 1}]}]}
    shop = load_instance({"format": "fjsp-instance/1", "machines": [{"power": [2]}], "jobs": [job]})
    assert (shop.tariff, shop.transport, shop.idle_from, shop.jobs[0].release) == (PAPER_TARIFF, None, "zero", 0)
    assert (shop.machines[0].speeds, shop.machines[0].idle_power, shop.operations[0].options[0].load) == ((1,), 0, 1)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_other_encodings_read_alike(encoding, tmp_path):
    (tmp_path / "shop.json").write_bytes(json.dumps(hand_document(), indent=1).replace("\n", "\r\n").encode(encoding))
    assert load_instance(tmp_path / "shop.json") == HAND


OPTION = "jobs.0.operations.1.options"


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (OPTION, [], r"jobs\[0\].operations\[1\].options: no machine can"),
        (f"{OPTION}.1.time", -1, r"options\[1\].time: must be greater than or equal to 0, not -1"),
        (f"{OPTION}.1.time", float("nan"), r"options\[1\].time: must be a finite number"),
        (f"{OPTION}.1.time", 1e300, r"options\[1\].time: must be less"),
        (f"{OPTION}.1.time", True, "must be a number, not True"),
        (f"{OPTION}.1.machine", 2, "there is no machine 2"),
        (f"{OPTION}.1.machine", 0, "machine 0 is listed twice"),
        (f"{OPTION}.1.laod", 1, r"options\[1\]: unknown key 'laod'; did you mean 'load'"),
        ("transport.powr", 1, "transport: unknown key 'powr'; did you mean 'power'"),
        ("machines.0.setup_times", [[0]], r"machines\[0\].setup_times: must be 2 × 2"),
        ("machines.0.setup_times", [[0, 1], [1]], "must be square"),
        ("machines.0.setup_times", [[0, "x"], [1, 0]], r"entry \[0\]\[1\] must be a number"),
        ("transport.times", [[0, 1], [-1, 0]], r"transport.times: entry \[1\]\[0\] must be from 0"),
        ("machines.0.speeds", [1], r"machines\[0\]: has 1 speed\(s\) but 2 power"),
        ("machines.0.speeds", [0, 1], r"speeds\[0\]: must be greater"),
        ("jobs", [], "jobs: needs at least 1"),
        ("jobs", [{}] * 10_001, "10,001 jobs are over the limit"),
        ("tariff.starts", [1, 2, 5], r"tariff: starts\[0\] must be 0"),
        ("tariff.starts", [0, 5, 2], "starts must rise"),
        ("tariff.end", 5, "must come after the last start"),
        ("tariff.timezone", "Mars/Base", "IANA name"),
        ("tariff.origin", "soon", "ISO time"),
        ("idle_from", "never", "idle_from: must be 'zero' or"),
        ("format", "fjsp-instance/9", "a newer fjsp-gym may read it"),
    ],
)
def test_a_mistake_is_named_by_file_and_place(path, value, message, tmp_path):
    document = place = hand_document()
    *parents, last = (int(part) if part.isdigit() else part for part in path.split("."))
    for part in parents:
        place = place[part]
    place[last] = value
    (tmp_path / "shop.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=f"shop.json: .*{message}"):
        load_instance(tmp_path / "shop.json")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (json.dumps(hand_document()).encode()[:200], "cut off"),
        (b"", "empty"),
        (b"[" * 100_000, "nested too deeply"),
        (b'{"name": 1, "name": 2}', "stands twice"),
        (b"\x89PNG\xff\x00", "is not text"),
        (b'{"name": "\\ud800"}', "format: is missing"),
    ],
    ids=range(6),
)
def test_a_damaged_file_is_refused(content, message, tmp_path):
    (tmp_path / "shop.json").write_bytes(content)
    with pytest.raises(InputError, match=message):
        load_instance(tmp_path / "shop.json")


def test_letter_case_spaces_and_decimal_commas_are_forgiven(tmp_path):
    text = (
        json.dumps(hand_document() | {"idle_from": "Zero "})
        .replace('"idle_power"', '"Idle Power "')
        .replace("1.5", '"1,5"')
    )
    (tmp_path / "shop.json").write_text(text.replace('"format"', '"FORMAT"').replace('"jobs"', '"Jobs"'))
    assert load_instance(tmp_path / "shop.json") == HAND


def test_a_copy_cannot_skip_validation():
    with pytest.raises(InputError, match="no machine 1"):
        HAND.model_copy(update={"machines": HAND.machines[:1], "transport": None})


def test_a_result_survives_saving_and_gives_its_instance(tmp_path):
    result = Result(HAND, (HAND_SCHEDULE,), {"algorithm": "by hand"})
    result.save(tmp_path)
    assert Result.load(tmp_path) == result
    assert load_instance(tmp_path / "result.json") == HAND
    assert (tmp_path / "front.csv").read_text() == "rank,makespan,cost,cost_bound\n0,7,89.75,\n"


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / "kept").write_text("old")
    with pytest.raises(InputError, match="No space"), replacing(tmp_path / "kept") as draft:
        draft.write_text("half")
        raise OSError(28, "No space left on device")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: &x [1]\nb: *x", "aliases"),
        ("[" * 5000, "not valid YAML"),
        ("a: 1\na: 2", "twice"),
        ("#" * 200_001, "limit"),
    ],
    ids=range(4),
)
def test_yaml_that_could_blow_up_or_mislead_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_yaml(text)
