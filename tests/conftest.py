import os
import signal
import sys

import pytest
from hypothesis import HealthCheck, settings

from fjsp_agents.cli import main
from tests.shops import SHARED

os.environ["MPLBACKEND"] = "Agg"
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def shared():
    if not ((SHARED / "data").is_dir() and (SHARED / "tools/referee.py").is_file()):
        pytest.skip("the public data and the referee are not beside this checkout")
    return SHARED


@pytest.fixture
def ctrl_c():
    """A progress callback that presses Ctrl-C at its second call, even where the test run itself ignores it."""
    calls, before = [], signal.signal(signal.SIGINT, signal.default_int_handler)

    def press(*report):
        calls.append(report)
        if len(calls) == 2:
            signal.raise_signal(signal.SIGINT)

    yield press
    signal.signal(signal.SIGINT, before)


@pytest.fixture
def fjsp(capsys, monkeypatch, tmp_path):
    """Run the command in a scratch folder; return its status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["fjsp", *map(str, arguments)])
        with pytest.raises(SystemExit) as exit:
            main()
        return exit.value.code, *capsys.readouterr()

    return run
