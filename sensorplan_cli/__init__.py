"""The `sensorplan` command. Only the command that is asked for is imported, so --help is quick."""

import importlib
import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from networks.errors import InputError
from networks.messages import Message
from networks.progress import Stopped
from sensorplan.jobs.signals import ending_signals

BAD_INPUT, INFEASIBLE, NO_LAYOUT, INTERRUPTED = 2, 3, 4, 130

# name: (its panel in the help, what it does). Each has a module of its name in commands/.
COMMANDS = {
    "serve": ("Dashboard", "Serve the dashboard. This is the default."),
    "worker": ("Dashboard", "Run jobs for a shared server."),
    "studies": ("Dashboard", "List the studies in the workspace."),
    "solve": ("Plan", "Find a layout for a question."),
    "evaluate": ("Plan", "Score a layout on every question that it can answer."),
    "models": ("Plan", "List the questions, with their solvers and settings."),
    "compare": ("Decide", "Put layouts or a study's runs side by side."),
    "failures": ("Decide", "Rank sensors by what is lost if they fail."),
    "phases": ("Decide", "Order the installation to fit yearly budgets."),
    "sensitivity": ("Decide", "Repeat a run over seeds, or sweep one setting."),
    "runs": ("Decide", "List, name, restore or delete a saved study's runs."),
    "export": ("Decide", "Write a saved study's run as a layout or a report."),
    "info": ("Data", "Say what a source holds, and what was assumed."),
    "routes": ("Data", "Write the routes and their flows."),
    "traffic": ("Data", "Compare the traffic with the counts that it is fitted to."),
    "estimate": ("Data", "Estimate O/D demand, or every link's flow, from counts."),
    "equations": ("Data", "Write the equations that a layout's readings give."),
    "recover": ("Data", "Recover route flows from scan counts and link counts."),
}


def main(arguments: Sequence[str] | None = None) -> None:
    """Always ends in SystemExit."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # Windows would write a pipe or a file in a code page that lacks most street names.
            legacy = os.name == "nt" and "PYTHONIOENCODING" not in os.environ
            stream.reconfigure(encoding="utf-8" if legacy else None, errors="replace")
    handlers = {ending: signal.getsignal(ending) for ending in ending_signals()}
    try:
        _run(arguments)
    except InputError as error:
        _leave(error.message.after("Error: "), BAD_INPUT)
    except (Stopped, KeyboardInterrupt):
        _leave("Stopped before there was anything to keep.", INTERRUPTED)
    except Exception as error:
        import logging

        from sensorplan.presentation.faults import described

        if os.environ.get("SENSORPLAN_DEBUG"):
            logging.exception("The command failed")
        _leave(described(error).after("Error: "), 1)
    finally:
        for ending, handler in handlers.items():
            if signal.getsignal(ending) != handler:
                signal.signal(ending, handler)
    raise SystemExit(0)


def _run(arguments: list[str]) -> None:
    match arguments:
        case ["help", name, *_]:
            _run([name, "--help"])
        case ["--help" | "-h" | "help", *_]:
            print(_overview())
        case ["--version", *_]:
            from importlib.metadata import version

            print(f"sensorplan {version('sensorplan')}")
        case [name, *rest] if name in COMMANDS:
            from sensorplan_cli.invocation import invoke

            _, summary = COMMANDS[name]
            function = getattr(importlib.import_module(f"{__name__}.commands.{name}"), name)
            invoke(name, summary, function, rest)
        case [name, *_] if not name.startswith("-"):
            raise InputError(_no_command(name))
        case _:
            _run(["serve", *arguments])


def _overview() -> str:
    lines = [
        "Usage: sensorplan [COMMAND] [OPTIONS]",
        "",
        "  Where to put traffic sensors. With no command, it opens the dashboard.",
    ]
    for panel in dict.fromkeys(panel for panel, _ in COMMANDS.values()):
        lines += ["", f"{panel}:"]
        lines += [f"  {name:<13}{text}" for name, (at, text) in COMMANDS.items() if at == panel]
    lines += [
        "",
        "Try:",
        "  sensorplan solve sioux-falls --model screen-line -o layout.geojson",
        "  sensorplan COMMAND --help",
        "  sensorplan --version",
    ]
    return "\n".join(lines)


def _no_command(name: str) -> str:
    from difflib import get_close_matches

    if close := get_close_matches(name, COMMANDS, 1, 0.7):
        return f"There is no command '{name}'. Did you mean {close[0]}?"
    return (
        f"There is no command '{name}'. To open it in the dashboard, run: sensorplan serve {name}. "
        "For the commands, run: sensorplan --help"
    )


def _leave(message: str, status: int) -> NoReturn:
    if Message(message).remedies:  # which are slow to import
        from sensorplan.presentation.remedies import with_flags

        message = with_flags(message)
    print(printable(message), file=sys.stderr)
    raise SystemExit(status)


def printable(text: str) -> str:
    """A street name must not be able to drive the terminal."""
    return text.translate(_CONTROLS)


_CONTROLS = dict.fromkeys([*range(9), *range(0x0B, 0x20), *range(0x7F, 0xA0)], " ")
