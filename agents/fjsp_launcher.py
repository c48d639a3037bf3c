"""The start of the `fjsp` command. It lies outside `fjsp_agents`, to be in place before that package's slow imports."""

import gc
import os
import signal
import sys

INTERRUPTED = 130


def _exit_at_once(*_: object) -> None:
    # Not KeyboardInterrupt: a library that is being imported may swallow it, or turn it into an ImportError.
    os._exit(INTERRUPTED)


def _exit_on_interrupt() -> None:
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:  # a background job goes on ignoring Ctrl-C
        signal.signal(signal.SIGINT, _exit_at_once)


def _raise_on_interrupt() -> None:
    if signal.getsignal(signal.SIGINT) is _exit_at_once:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def main() -> None:
    _exit_on_interrupt()
    gc.disable()  # what is imported stays to the end, so looking through it for garbage only costs time
    from fjsp_agents import cli

    gc.freeze()
    gc.enable()
    try:
        _raise_on_interrupt()  # a command saves its work first
        cli.main()
    except KeyboardInterrupt:
        raise SystemExit(INTERRUPTED) from None
    finally:
        _exit_on_interrupt()  # Python would print one that comes while it shuts down


# `python -m` imports the package before it runs `__main__`. Meanwhile argv[0] is "-m", in place of the module's name.
if sys.argv[:1] == ["-m"] and sys.orig_argv[-len(sys.argv) :][0].endswith("fjsp_agents.cli"):
    _exit_on_interrupt()
