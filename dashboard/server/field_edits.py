"""What a change to one of the page's fields does to a study."""

from typing import Any

from pydantic import BaseModel

from dashboard.server.action_types import OUT_OF_STEP
from dashboard.server.site_edits import price_site
from dashboard.server.traffic_edits import weigh_gateway
from dashboard.server.view import View
from networks.dataset import RouteOptions
from networks.errors import InputError
from networks.validation import changed
from sensorplan.presentation.questions import question_named
from sensorplan.study import edits
from sensorplan.study.plan import Plan
from sensorplan.study.site_rules import held_to_the_road
from sensorplan.study.study import StudyRecord
from solvers.core.formulation import bought_types, type_named


def with_field(view: View, path: str, value: Any) -> StudyRecord:
    study, rules = view.study, view.plan.rules
    group, _, name = path.partition(".")
    value = None if value == "" else value
    match group:
        case "study" if name in ("name", "side"):
            return changed(study, **{name: value})
        case "plan" if name in ("solver", "time_limit", "seed", "front"):
            return edits.with_plan(study, **_or_default(Plan, name, value))
        case "question":
            return edits.with_question(study, *question_named(str(value)))
        case "params":
            if name == "cell_length":
                study = study.with_fields(plan=held_to_the_road(view.plan, view.dataset))
            return edits.with_param(study, name, value)
        case "routing":
            if name == "zones" and value is not None:
                value = [zone.strip() for zone in str(value).split(",") if zone.strip()] or None
            return edits.with_routing(study, **_or_default(RouteOptions, name, value))
        case "rules" if name in _SIMPLE_RULES:
            return edits.with_rules(study, **{name: value})
        case "rules" if name == "currency":
            return edits.with_rules(study, currency=str(value or "").strip() or "$")
        case "site_price":
            return price_site(view, name, value)
        case "price" if value is None:
            raise InputError(NO_PRICE)
        case "price" | "abilities":
            return edits.with_type(study, type_named(name, rules).name, **{group: value})
        case "class_cost":
            prices = {k: v for k, v in (rules.class_costs | {name: value}).items() if v is not None}
            return edits.with_rules(study, class_costs=prices)
        case "buy":
            names = {str(at): kind.name for at, kind in enumerate(bought_types(view.model, rules))}
            return edits.with_rules(study, buy=tuple((names | {name: value}).values()))
        case "gateway":
            return weigh_gateway(view, name, value)
        case "run_name":
            return edits.renamed(study, study.run_called(name), str(value or ""))
    raise InputError(OUT_OF_STEP)


_SIMPLE_RULES = ("budget", "max_sensors", "partial", "allow_connectors", "forbidden_classes")

NO_PRICE = "A sensor needs a price. Type 0 if it costs nothing."


def _or_default(settings: type[BaseModel], name: str, value: Any) -> dict[str, Any]:
    """An emptied field goes back to its default."""
    field = settings.model_fields.get(name)
    return {name: field.default if value is None and field else value}
