"""A plan's settings in words, and how an answer stands to the settings of today."""

from collections.abc import Iterable
from typing import Any

from networks.errors import counted, listed
from networks.messages import Message
from networks.numbers import money
from sensorplan.presentation import wording
from sensorplan.presentation.fields import extra_of
from sensorplan.presentation.remedies import solver_title
from sensorplan.runs.case import check_plan
from sensorplan.study.documents import WholeStudy
from sensorplan.study.plan import Plan
from sensorplan.study.results import Result
from sensorplan.study.study import RunRecord
from solvers.catalogue import model_named
from solvers.core.formulation import bought_types, sites_of

OUT_OF_DATE = Message(
    "The study's data or settings have changed since this layout was found.", topic="out-of-date"
)


def settings(plan: Plan, result: Result) -> dict[str, str]:
    """The prices, limits and rules, and each other setting that is not at its default."""
    rules, searched, sign = plan.rules, result.status != "scored", plan.rules.currency
    limits = {
        "Budget": result.budget is not None and money(result.budget, sign),
        "Most sensors to buy": result.max_sensors is not None and f"{result.max_sensors:,}",
        "Fixed": listed((place.label for place in rules.fixed), 12),
        "Forbidden": listed((place.label for place in rules.forbidden), 12),
        "Forbidden road classes": listed(rules.forbidden_classes, 12),
        "Blocked routes are left out": rules.partial and "yes",
        "Connectors may take sensors": rules.allow_connectors and "yes",
    }
    bought = bought_types(model_named(plan.model), rules) if searched else ()
    own_prices = [price.cost for price in rules.site_costs]
    prices = {
        **{f"Price of a {kind.name}": money(kind.price, sign) for kind in bought},
        "Sites with a price of their own": own_prices
        and f"{len(own_prices):,}, at {money(sum(own_prices), sign)} in all",
        **{f"Price on {name} roads": money(each, sign) for name, each in rules.class_costs.items()},
    }
    search = {
        "Solver": f"{solver_title(plan.solver)}, seed {plan.seed}",
        "Time limit": f"{plan.time_limit:g} s",
    }
    rows = [
        *(limits.items() if searched else ()),
        *prices.items(),
        *_changed(model_named(result.model).parameters.model_fields, plan.params),
        *_changed(type(plan.routing).model_fields, plan.routing.model_dump(exclude_defaults=True)),
        *(search.items() if searched else ()),
    ]
    return {title: str(text) for title, text in rows if text}


def _changed(fields: dict[str, Any], values: dict[str, Any]) -> Iterable[tuple[str, str]]:
    for name, value in values.items():
        text = listed(value, 30) if isinstance(value, list | tuple) else wording.cell("", value)
        if name in fields:
            text = extra_of(fields[name]).get("labels", {}).get(text, text)
            yield fields[name].title or name, "a table of your own" if "\n" in text else text


def changes_since(whole: WholeStudy, run: RunRecord, result: Result) -> tuple[str, ...]:
    """Warnings for the export of a run that the study has moved on from."""
    study = whole.study
    if study.is_current(run) or not result.has_layout:
        return ()
    if (
        study.data != run.data
        or model_named(study.plan.model).sites != model_named(run.plan.model).sites
    ):
        return (OUT_OF_DATE,)
    dataset, rules = whole.datasets[study.data], study.plan.rules
    problem = check_plan(dataset, study.plan)
    sites = sites_of(model_named(study.plan.model), problem)
    standing = sites.located(result.sensors)
    bought = ((at, s) for at, s in standing if getattr(s, "status", "") != "existing")
    barred = [sensor.label for site, sensor in bought if problem.forbidden[site]]
    equipped = {site for site, _ in standing}
    lacking = [place.label for site, place in sites.located(rules.fixed) if site not in equipped]
    breaches = (
        f"{words} {counted(len(labels), 'site')} that you have since {rule}: {listed(labels)}."
        for words, labels, rule in (
            ("It uses", barred, "forbidden"),
            ("It lacks", lacking, "fixed"),
        )
        if labels
    )
    return (OUT_OF_DATE.before("".join(f" {breach}" for breach in breaches)),)
