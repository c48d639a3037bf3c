import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.shops import ROOT


def ranges(lines):
    return {canonicalize_name(each.name): each.specifier for each in map(Requirement, lines)}


PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
RANGES = ranges(sum(PROJECT["optional-dependencies"].values(), PROJECT["dependencies"]))


@pytest.mark.parametrize(
    ("name", "versions"),
    [
        ("highspy", ["1.10.0"]),
        ("openpyxl", ["3.1.0", "3.1.1"]),
        ("tensorboard", ["2.16.2", "2.17.0", "2.20.0"]),
        ("torch", ["2.3.1", "2.4.0"]),
    ],
)
def test_the_ranges_exclude_versions_that_are_known_to_fail(name, versions):
    assert not list(RANGES[name].filter(versions))


def test_the_ranges_admit_the_tested_versions():
    lines = (ROOT / "configs/constraints.txt").read_text(encoding="utf-8").splitlines()
    tested = ranges(line for line in lines if line and not line.startswith("#"))
    for name in tested.keys() & RANGES.keys():
        (pin,) = tested[name]
        assert pin.version in RANGES[name], name
