import os
import subprocess
import sys
import tomllib

import pytest

from tests.shops import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
SCRIPT = ["-c", "from {} import {} as main; main()".format(*PROJECT["project"]["scripts"]["fjsp"].split(":"))]
MODULE = ["-m", "fjsp_agents.cli"]
PRESS_CTRL_C = """
import atexit, signal, sys
signal.signal(signal.SIGINT, signal.{handler})

def press():
    try:
        signal.raise_signal(signal.SIGINT)
    except KeyboardInterrupt as error:  # as extension modules do
        raise ImportError("initialization failed") from error

sys.addaudithook(lambda event, details: event == "import" and details[0] == {moment!r} and press())
atexit.register(lambda: {moment!r} == "exit" and press())
"""


def interrupt(folder, command, moment, handler="default_int_handler"):
    """Press Ctrl-C as the module `moment` is imported, or at exit."""
    (folder / "sitecustomize.py").write_text(PRESS_CTRL_C.format(moment=moment, handler=handler))
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(folder), *sys.path])}
    done = subprocess.run([sys.executable, *command, "--version"], env=environment, capture_output=True, text=True)
    return done.returncode, done.stderr


@pytest.mark.parametrize(("command", "moment"), [(SCRIPT, "gymnasium"), (MODULE, "gymnasium"), (MODULE, "exit")])
def test_ctrl_c_outside_a_command_ends_quietly_with_130(tmp_path, command, moment):
    assert interrupt(tmp_path, command, moment) == (130, "")


def test_an_ignored_ctrl_c_stays_ignored(tmp_path):
    assert interrupt(tmp_path, SCRIPT, "gymnasium", "SIG_IGN") == (0, "")


def test_the_wheel_ships_the_launcher():
    assert "agents/fjsp_launcher.py" in PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["only-include"]
