"""The options that commands share. Most are made from the settings' own fields."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

import typer
from pydantic.fields import FieldInfo

from networks.bundled import BUNDLED
from networks.dataset import ReadOptions, RouteOptions
from networks.errors import listed
from sensorplan.files.plan_options import CLEARABLE, MODEL_FIELDS
from sensorplan.presentation.fields import extra_of, quantity_of, value_type
from sensorplan.presentation.typed_numbers import Quantity
from sensorplan_cli.invocation import MODEL_PANEL, READING_PANEL
from sensorplan_cli.numbers import parser_of
from solvers.catalogue import MODELS

Option = inspect.Parameter
F = TypeVar("F", bound=Callable[..., None])

Source = Annotated[
    str | None,
    typer.Argument(
        metavar="SOURCE",
        help=f"A file, a folder, a saved study, or one of {', '.join(BUNDLED)}.",
        show_default=False,
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
LayoutFile = Annotated[
    Path | None,
    typer.Option("--layout", metavar="FILE", help="An exported layout, or a CSV with link_id."),
]
TableOutput = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="A .csv or .xlsx file.")
]
Outputs = Annotated[
    list[Path] | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="A .geojson, .csv, .gpkg or .xlsx layout, an .html report, or a .sensorplan study. "
        "A study that is there already gains the run. Repeatable.",
    ),
]
AnalysisOutput = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="A .csv or .xlsx file; or the study itself, to keep this for the run's report.",
    ),
]
RunName = Annotated[
    str | None, typer.Option("--name", metavar="TEXT", help="The run's name in a study or report.")
]


def with_options(*groups: Iterable[Option]) -> Callable[[F], F]:
    """Adds these options to a command, which takes them as `**options`. One not given is None."""

    def extend(command: F) -> F:
        signature = inspect.signature(command)
        own = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
        every = [*own, *(option for group in groups for option in group)]
        command.__signature__ = signature.replace(parameters=every)  # type: ignore[attr-defined]
        command.__annotations__ = {parameter.name: parameter.annotation for parameter in every}
        return command

    return extend


def _option(panel: str, name: str, kind: Any, metavar: str | None, help: str) -> Option:
    """`kind` is a type or, for a number, its Quantity."""
    flag, parser = name.replace("_", "-"), None
    if isinstance(kind, Quantity):
        kind, parser = float, parser_of(replace(kind, title=f"--{flag}"))
    info = typer.Option(
        f"--{flag}/--no-{flag}" if kind is bool else f"--{flag}",
        parser=parser,
        metavar=metavar,
        help=help,
        rich_help_panel=panel,
        show_default=False,
    )
    return Option(name, Option.KEYWORD_ONLY, default=None, annotation=Annotated[kind | None, info])


def _group(panel: str, *rows: tuple[str, Any, str | None, str]) -> list[Option]:
    return [_option(panel, *row) for row in rows]


def _of_field(panel: str, name: str, field: FieldInfo) -> Option:
    kind, text = value_type(field), f"{field.title}. {field.description}"
    metavar = {int: "N", float: "X", str: "TEXT"}.get(kind)
    if get_origin(kind) is Literal:
        text, kind, metavar = f"{text} One of {', '.join(get_args(kind))}.", str, "NAME"
    elif get_origin(kind) is tuple:
        text, kind, metavar = f"{text} Repeatable.", list[str], "TEXT"
    elif extra_of(field).get("widget") == "table":
        kind, metavar = Path, "FILE"
    if (
        field.default not in (None, ())
        and not isinstance(field.default, bool)
        and field.default != ""
    ):
        text += f" Default: {field.default}."
    return _option(panel, name, quantity_of(field) or kind, metavar, text)


INPUT_BUT_COUNTS = [  # `recover` has a --counts of its own
    *_group(
        "Input",
        ("place", str, "NAME", "Download this place from OpenStreetMap."),
        ("bbox", str, "W,S,E,N", "Download this box from OpenStreetMap."),
        ("demand", Path, "FILE", "Trips between zones: CSV, Excel, OMX or TNTP."),
        ("routes", Path, "FILE", "Routes to use as they stand."),
        ("zone_polygons", Path, "FILE", "Zones as polygons."),
        ("freeway", list[Path], "FILE", "Speeds or trajectories to add to a network. Repeatable."),
        ("place_corridor", str, "LINK,LINK", "Lay the freeway data from one link to another."),
        ("run", str, "NAME", "In a saved study: the run whose settings and layout to take."),
    ),
    *(_of_field("Zones and routes", *each) for each in RouteOptions.model_fields.items()),
    *(_of_field(READING_PANEL, *each) for each in ReadOptions.model_fields.items()),
]

INPUT = [
    *INPUT_BUT_COUNTS,
    _option(
        "Input",
        "counts",
        list[Path],
        "FILE",
        "Measured volumes, to which the traffic is fitted. Repeatable.",
    ),
]

RULES = [
    *_group(
        "Money",
        ("type", list[str], "TYPE", "The sensor type to buy; two for the mixed model."),
        ("cost", list[str], "TYPE=PRICE", "A type's price. Repeatable."),
        ("add_type", list[str], "TYPE=PRICE:CAN", "Your own type, such as radar=900:count,speed."),
        ("link_costs", Path, "FILE", "link_id,cost and, optionally, type: the whole price there."),
        ("class_cost", list[str], "CLASS=PRICE", "The whole price on a road class. Repeatable."),
        ("currency", str, "SYMBOL", "Written before every price, such as € or CHF. Default: $."),
        ("budget", Quantity("", "money"), "X", "The most to spend."),
        (
            "max_sensors",
            Quantity("", "whole"),
            "N",
            "The most sensors to buy. Existing ones do not count.",
        ),
    ),
    *_group(
        "Rules",
        (
            "fix",
            list[str],
            "IDS",
            "Links that must have a sensor; nodes or metres in their models.",
        ),
        ("forbid", list[str], "IDS", "Links that must have none, such as 6,39."),
        ("existing", Path, "FILE", "Sensors in the ground, by link id or as points."),
        ("fix_file", Path, "FILE", "More fixed sensors."),
        ("forbid_file", Path, "FILE", "More forbidden links."),
        ("forbid_class", list[str], "CLASS", "A road class that takes no sensor. Repeatable."),
        ("allow_connectors", bool, None, "Let centroid connectors take sensors."),
        ("partial", bool, None, "Serve all the rest when the rules block some routes or pairs."),
        ("clear", list[str], "RULE", f"Drop a saved study's own: {', '.join(CLEARABLE)}."),
    ),
]


def _panel_of(name: str) -> str:
    users = (model.name for model in MODELS.values() if name in model.parameters.model_fields)
    return f"{MODEL_PANEL} {listed(users, 10)}"


SCORING = [
    *_group(
        "Question",
        (
            "model",
            str,
            "NAME",
            "Such as screen-line or flow-capture. `sensorplan models` lists all.",
        ),
        ("time_limit", Quantity("", unit="s"), "SECONDS", "Default: 30."),
        ("seed", Quantity("", "whole"), "N", "The same seed gives the same answer. Default: 0."),
    ),
    *(
        _of_field(_panel_of(name), name, MODEL_FIELDS[name])
        for name in dict.fromkeys(n for m in MODELS.values() for n in m.parameters.model_fields)
    ),
]

QUESTION = [
    *SCORING,
    *_group(
        "Question",
        ("solver", str, "NAME", "Default: auto. `sensorplan models` lists the others."),
        ("front", bool, None, "Also find the best layout under each smaller budget."),
    ),
]

EXPORT = _group(
    "Export",
    ("drive_on", str, "SIDE", "The side on which traffic drives: right (default) or left."),
)


StudyFile = Annotated[Path, typer.Argument(metavar="STUDY", help="A .sensorplan file.")]


MIXED = "route-flows-mixed"  # the question that reads both scanners and counters

Counts = Annotated[Path, typer.Option("--counts", metavar="FILE", help="What was observed.")]
