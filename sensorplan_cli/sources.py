"""Reads the options that are typed as text, and opens the source under them."""

from typing import Any

from networks.dataset import Dataset, Traffic
from networks.errors import InputError, listed
from networks.progress import Progress
from networks.traffic.pipeline import build_traffic
from sensorplan.files import sources
from sensorplan.files.plan_options import Given
from sensorplan.files.sources import OpenedSource
from sensorplan.presentation.typed_numbers import Quantity
from sensorplan.runs.tracker import Tracker
from sensorplan_cli import terminal
from sensorplan_cli.numbers import number_in, numbers_in
from solvers.catalogue import MODELS


def load(source: str | None, options: Given, progress: Progress) -> OpenedSource:
    given = {name: value for name, value in options.items() if value not in (None, [], ())}
    if "bbox" in given:
        given["bbox"] = numbers_in(given["bbox"], Quantity("--bbox"))
        if len(given["bbox"]) != 4:
            raise InputError("--bbox takes four numbers: west,south,east,north, in degrees.")
    given["add_type"] = dict(map(_new_type, given.get("add_type", ())))
    given["cost"] = dict(_priced(text, "--cost") for text in given.get("cost", ()))
    given["class_cost"] = dict(_priced(t, "--class-cost") for t in given.get("class_cost", ()))
    return sources.load(source, given, progress)


def _new_type(text: str) -> tuple[str, tuple[float, str]]:
    priced, _, abilities = text.rpartition(":")
    if not priced:
        raise InputError(f"--add-type '{text}' must read like radar=900:count,speed.")
    name, price = _priced(priced, "--add-type")
    return name, (price, abilities)


def _priced(text: str, option: str) -> tuple[str, float]:
    name, _, price = text.rpartition("=")
    if not name.strip():
        raise InputError(f"{option} '{text}' must read NAME=PRICE, such as counter=900.")
    return name.strip(), number_in(price, Quantity(f"{option} {name}", "money"))


def load_question(source: str | None, given: Given, tracker: Tracker) -> OpenedSource:
    loaded = load(source, given, tracker.progress)
    if not given.get("model") and not loaded.saved and loaded.dataset.network is not None:
        raise InputError(f"Choose a question with --model: {listed(MODELS, len(MODELS))}.")
    return loaded


def load_traffic(source: str | None, given: Any, *, with_routes: bool) -> tuple[Dataset, Traffic]:
    def work(tracker: Tracker) -> tuple[Dataset, Traffic]:
        loaded = load(source, given, tracker.progress)
        return loaded.dataset, build_traffic(
            loaded.dataset, loaded.plan.routing, with_routes=with_routes, progress=tracker.progress
        )

    return terminal.with_progress(work)
