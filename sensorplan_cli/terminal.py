"""What commands print: progress on standard error, answers on standard output."""

import json
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import wait
from contextlib import suppress
from typing import Any, TypeVar

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from networks.messages import Message
from networks.numbers import figure
from sensorplan.jobs.signals import ending_signals
from sensorplan.presentation.remedies import with_flags
from sensorplan.presentation.wording import cell
from sensorplan.runs.search import in_thread
from sensorplan.runs.tracker import Status, Tracker
from sensorplan.study.results import plain
from sensorplan.study.sheets import Sheet
from sensorplan_cli import printable

T = TypeVar("T")

QUIET_SECONDS = 0.7  # a stage that is over sooner is not worth a line in a log
REPEAT_SECONDS = 5.0
MOST_ROWS = 40


def with_progress(work: Callable[[Tracker], T]) -> T:
    """Ctrl-C, or a request to end, stops the work and keeps its best. A second Ctrl-C gives up."""
    tracker, console = Tracker(), Console(stderr=True)
    _stop_on_ending_signals(tracker)
    future = in_thread(lambda: work(tracker))
    shown, since, width = "", time.monotonic(), console.width - 1
    try:
        while not future.done():
            try:
                wait([future], 0.1)
                status, waited = tracker.status, time.monotonic() - since
                if console.is_terminal:
                    _show_progress(f"\r{_line(status)[:width]:{width}}")
                elif waited > (REPEAT_SECONDS if status.stage == shown else QUIET_SECONDS):
                    _show_progress(f"{tracker.seconds:5.1f} s  {_line(status)}\n")
                    shown, since = status.stage, time.monotonic()
            except KeyboardInterrupt:
                if tracker.stop.is_set():
                    raise
                tracker.stop.set()
    finally:
        if console.is_terminal:
            _show_progress(f"\r{'':{width}}\r")  # old Windows consoles know no escape codes
    return future.result()


def _show_progress(text: str) -> None:
    with suppress(OSError):  # the terminal has been closed
        print(text, end="", file=sys.stderr, flush=True)


def _stop_on_ending_signals(tracker: Tracker) -> None:
    """They stay caught until the command ends, so that its files are still written."""
    terminals = [descriptor for descriptor in (1, 2) if os.isatty(descriptor)]

    def stop(number: int, _: object) -> None:
        tracker.stop.set()
        for descriptor in terminals if number == getattr(signal, "SIGHUP", None) else ():
            os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)

    if threading.current_thread() is threading.main_thread():
        for ending in ending_signals():
            signal.signal(ending, stop)


def _line(status: Status) -> str:
    parts = [status.stage if status.done is None else f"{status.stage} ({status.done:.0%})"]
    if status.objective is not None:
        parts.append(f"best {figure(status.objective)}")
    if status.bound is not None:
        parts.append(f"bound {figure(status.bound)}")
    return printable(", ".join(parts))


def say(*lines: str) -> None:
    for line in lines:
        print(printable(with_flags(line)))


def say_each(title: str, lines: Iterable[str]) -> None:
    say(*(Message(line).after(f"{title}: ") for line in lines))


def print_json(value: Any) -> None:
    print(json.dumps(_flagged(plain(value)), allow_nan=False))


def _flagged(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _flagged(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_flagged, value))
    return with_flags(value) if isinstance(value, Message) else value


def print_sheet(sheet: Sheet, most: int = MOST_ROWS) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    rows = sheet.rows[:most]
    for at, title in enumerate(sheet.columns):
        words = any(isinstance(row[at], str) for row in rows)
        table.add_column(
            Text(printable(title)), overflow="fold", justify="left" if words else "right"
        )
    for row in rows:
        texts = map(cell, sheet.columns, row)
        table.add_row(*(Text(printable(text)) for text in texts))
    console = Console() if sys.stdout.isatty() else Console(width=160)
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))
    if len(sheet.rows) > most:
        say(f"... and {len(sheet.rows) - most:,} more rows. Write them all with -o FILE.")
