"""Every public name has a docstring that covers its parameters, and whose examples run."""

import doctest
import inspect
import re
from functools import cached_property

import pytest

import fjsp_agents
import fjsp_gym

PACKAGES = (fjsp_gym, fjsp_agents)
NEED_AN_EXAMPLE = """
    Instance generate Decoder FJSPImproveEnv MOFJSPImproveEnv FJSPVectorEnv FJSPSearchEnv SB3VecEnv
    solve Result train evaluate load_policy makespan_lower_bound cost_lower_bound
"""


def members(cls):
    """The public methods and properties that this project defines for a class, the inherited ones included."""
    ours = [base for base in reversed(cls.__mro__) if base.__module__.startswith(("fjsp_gym", "fjsp_agents"))]
    for name, member in {name: member for base in ours for name, member in vars(base).items()}.items():
        if name == "__call__" or not name.startswith("_"):
            if isinstance(member, property | cached_property):
                yield name, member.fget if isinstance(member, property) else member.func
            elif inspect.isfunction(function := getattr(member, "__func__", member)):
                yield name, function


def public_objects():
    for package in PACKAGES:
        for name in package.__all__:
            if callable(value := getattr(package, name)):
                yield name, value
            if inspect.isclass(value):
                yield from ((f"{name}.{key}", member) for key, member in members(value))


PUBLIC = dict(public_objects())
WITH_EXAMPLES = [name for name, value in PUBLIC.items() if ">>>" in (value.__doc__ or "")]


def parameters(value):
    if inspect.isclass(value) and issubclass(value, Exception) and not inspect.isfunction(value.__init__):
        return []
    names = getattr(value, "model_fields", None) or inspect.signature(value).parameters
    return [name for name in names if name not in ("self", "cls") and not name.startswith("_")]


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_a_docstring_that_names_its_parameters(name):
    text = PUBLIC[name].__doc__  # not `inspect.getdoc`, which would accept a base class's
    assert text
    # A parameter counts as named by an entry under Args or Attributes, or in backticks.
    assert [each for each in parameters(PUBLIC[name]) if not re.search(rf"(?m)^ +\**{each}\b.*:|`{each}`", text)] == []


def test_the_main_names_have_examples():
    assert set(NEED_AN_EXAMPLE.split()) <= set(WITH_EXAMPLES)


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_a_docstrings_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # The namespace is empty, so an example runs as it is pasted.
    examples = doctest.DocTestParser().get_doctest(inspect.cleandoc(PUBLIC[name].__doc__), {}, name, None, None)
    report = []
    outcome = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS).run(examples, out=report.append)
    assert outcome.failed == 0, "".join(report)
