import hashlib
import json

import numpy as np
import pytest

from fjsp_gym import INSTANCE_GROUPS, GeneratorSettings, InputError, generate


def test_draws_within_the_stated_ranges():
    shop = generate("60J8M@2")
    assert (len(shop.jobs), len(shop.machines)) == (60, 8)
    assert {len(job.operations) for job in shop.jobs} == {3, 4, 5}
    assert {len(operation.options) for operation in shop.operations} == set(range(2, 9))
    times = np.array([option.time for operation in shop.operations for option in operation.options])
    assert 1.4 <= times.min() < 2 and 9 < times.max() <= 10.4
    assert np.allclose(times * 10, np.rint(times * 10))
    for machine in shop.machines:
        assert 3 <= machine.power[0] <= 6
        assert machine.power == pytest.approx([machine.power[0] * speed**2 for speed in (1, 2, 3, 4)])
        setups = machine.setup_times[~np.eye(60, dtype=bool)]
        assert (setups.min(), setups.max(), machine.setup_power, machine.idle_power) == (0.1, 0.5, 2, 1)
    transports = shop.transport.times[~np.eye(8, dtype=bool)]
    assert transports.min() >= 0.1 and transports.max() <= 0.5 and shop.transport.power == 1.5


def test_a_name_means_the_same_shop_in_every_release():
    shop = generate("10J5M@3").to_dict()
    text = json.dumps([shop[key] for key in ("machines", "jobs", "transport")], sort_keys=True)
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == "a7b983410d4aff77"


def test_seeds_differ_and_zero_is_the_default():
    assert generate("4J2M") == generate("4j2m@0") != generate("4J2M@1").replace(name="4J2M")


def test_ranges_are_parameters():
    shop = generate("5J1M", GeneratorSettings(operations_per_job=(2, 2), speeds=(1, 1.5), setup_time=(0, 0)))
    assert len(shop.operations) == 10 and shop.machines[0].speeds == (1, 1.5) and shop.machines[0].setup_times is None


def test_the_papers_groups():
    assert [len(names) for names in INSTANCE_GROUPS.values()] == [30, 12, 10]
    assert set(INSTANCE_GROUPS["calibration"]) < set(INSTANCE_GROUPS["comparison"])


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("99999999J5M", "jobs are over"),
        ("5J999M", "machines are over"),
        ("2000J100M", "setup times"),
        ("0J5M", "least 1"),
    ],
)
def test_refuses_what_is_beyond_the_limits(name, message):
    with pytest.raises(InputError, match=message):
        generate(name)
