"""The command that repeats a run."""

import re
import shlex
from collections.abc import Iterator, Mapping
from typing import Any

from sensorplan.files.study_file import SUFFIX
from sensorplan.study.plan import Origin, Plan
from sensorplan.study.study import RunRecord, StudyRecord
from solvers.catalogue import model_named
from solvers.core.rules import Place, Rules
from solvers.core.sensors import DEFAULT_TYPES

LONGEST = 600  # characters; past it, the saved study is the better way to hand over the settings


def file_stem(study: StudyRecord) -> str:
    return re.sub(r"[^\w]+", "-", study.name.lower()).strip("-")[:60] or "study"


def command_for(study: StudyRecord, run: RunRecord, *, scored: bool = False) -> str:
    """It spells the settings out where options can say them all, and else names the saved study."""
    if run.command:
        return run.command
    saved = ["sensorplan", "evaluate" if scored else "solve", file_stem(study) + SUFFIX]
    if not scored and _can_be_spelt(run):
        spelt = shlex.join(["sensorplan", "solve", *_source(run.origin), *_settings(run.plan)])
        if len(spelt) <= LONGEST:
            return spelt
    return shlex.join([*saved, *_options({"run": run.name})])


def export_command(study: StudyRecord, run: RunRecord) -> str:
    """Writes the run's own layout from the saved study, with no search."""
    chosen = _options({"run": run.name, "point": None if run.picked is None else run.picked + 1})
    words = ["sensorplan", "export", file_stem(study) + SUFFIX, *chosen, "-o", "layout.csv"]
    return shlex.join(words)


def _can_be_spelt(run: RunRecord) -> bool:
    rules = run.plan.rules
    kind = model_named(run.plan.model).sites
    plain_places = all(
        place.kind == kind
        and not (place.type or place.end or place.both_directions or place.reach_m)
        and "," not in _id_of(place)
        for place in (*rules.fixed, *rules.forbidden)
    )
    tables = any("\n" in str(value) for value in run.plan.params.values())
    in_files = rules.existing or rules.site_costs or tables or run.origin.assembled
    usual_types = {kind.name for kind in DEFAULT_TYPES} <= {kind.name for kind in rules.types}
    return plain_places and usual_types and not in_files


def _source(origin: Origin) -> Iterator[str]:
    if origin.source:
        yield f"./{origin.source}" if origin.source.startswith("-") else origin.source
    named = origin.model_dump(include={"place", "demand", "routes", "zone_polygons", "counts"})
    yield from _options(named | {"bbox": origin.bbox and ",".join(map(str, origin.bbox))})
    yield from _options(origin.options.model_dump(exclude_defaults=True))


def _settings(plan: Plan) -> Iterator[str]:
    routing = plan.routing.model_dump(exclude_defaults=True)
    yield from _options({"model": plan.model, **plan.params})
    yield from _options(routing | {"zones": ",".join(routing.get("zones", ())) or None})
    yield from _options(_rule_options(plan.rules))
    solving = {"solver", "time_limit", "seed", "front"}
    yield from _options(plan.model_dump(include=solving, exclude_defaults=True))


def _rule_options(rules: Rules) -> dict[str, Any]:
    usual = {kind.name: kind for kind in DEFAULT_TYPES}
    own = [k for k in rules.types if k.name not in usual or k.abilities != usual[k.name].abilities]
    repriced = [k for k in rules.types if k not in own and k.price != usual[k.name].price]
    simple = {"budget", "max_sensors", "allow_connectors", "partial", "currency"}
    return {
        "add_type": [f"{k.name}={_text(k.price)}:{','.join(k.abilities)}" for k in own],
        "type": rules.buy,
        "cost": [f"{kind.name}={_text(kind.price)}" for kind in repriced],
        "class_cost": [f"{name}={_text(price)}" for name, price in rules.class_costs.items()],
        "fix": ",".join(map(_id_of, rules.fixed)) or None,
        "forbid": ",".join(map(_id_of, rules.forbidden)) or None,
        "forbid_class": rules.forbidden_classes,
        **rules.model_dump(include=simple, exclude_defaults=True),
    }


def _id_of(place: Place) -> str:
    return place.link or place.node or _text(place.position_m)


def _options(values: Mapping[str, Any]) -> Iterator[str]:
    for name, value in values.items():
        option = name.replace("_", "-")
        if isinstance(value, bool):
            yield f"--{option}" if value else f"--no-{option}"
        elif value is not None:
            for each in value if isinstance(value, list | tuple) else [value]:
                text = _text(each)
                yield from [f"--{option}={text}"] if text.startswith("-") else [f"--{option}", text]


def _text(value: Any) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
