"""The sidebar's section on fixed, forbidden and existing sensors, and prices by link."""

from dash import html

from dashboard.page import controls
from dashboard.page.controls import Choices, Component, aria, does, hint, local, uploads
from dashboard.server.view import View
from solvers.core.formulation import bought_types

MARK_TITLES = {"existing": "Existing sensors", "fixed": "Fixed", "forbidden": "Forbidden"}
SITE_COLUMNS = {"link": "link_id", "node": "node_id", "cell": "station, postmile or position_m"}
MOST_CLASSES = 30


def panel(view: View, choices: Choices) -> Component:
    rules = view.plan.rules
    counts = {mark: len(getattr(rules, mark)) for mark in MARK_TITLES}
    said = ", ".join(f"{count:,} {mark}" for mark, count in counts.items() if count)
    title = f"Link rules: {said}" if said else "Link rules and existing sensors"
    types = {kind.name: kind.name for kind in rules.types}
    usual = local(choices, "name")
    usual = usual if usual in types else bought_types(view.model, rules)[-1].name
    parts = [
        *(_line(MARK_TITLES[mark], count, mark) for mark, count in counts.items()),
        _line("Prices by link", len(rules.site_costs), None),
        hint(
            f"A file lists {SITE_COLUMNS[view.model.sites]}, or holds points. Prices need cost too."
        ),
        controls.select("local.name", usual, "Existing sensors without a type are", types),
        *_by_class(view, choices),
    ]
    if view.model.sites != "cell":
        parts.append(
            controls.check(
                "rules.partial", rules.partial, "Serve the rest if some routes are blocked"
            )
        )
        parts.append(
            controls.check(
                "rules.allow_connectors", rules.allow_connectors, "Allow sensors on zone connectors"
            )
        )
    return controls.fold("rules", title, parts, choices)


def _line(title: str, count: int, mark: str | None) -> Component:
    adding = uploads("add", ["name"] if mark == "existing" else [], what=mark or "costs")
    return controls.row(
        html.Span(f"{title}: {count:,}" if count else title, className="grow"),
        controls.link_button(
            "Clear", does("clear", mark=mark), **aria(label=f"Clear {title.lower()}")
        )
        if count
        else None,
        controls.button(
            "From a file…", adding, size="compact-xs", **aria(label=f"{title} from a file")
        ),
    )


def _by_class(view: View, choices: Choices) -> list[Component]:
    network, rules = view.dataset.network, view.plan.rules
    classes = sorted(set(network.road_classes) - {""}) if network else []
    if not classes or view.model.sites != "link":
        return []
    prices = [
        controls.price(
            f"class_cost.{name}",
            rules.class_costs.get(name),
            name,
            rules.currency,
            placeholder="Usual",
        )
        for name in classes[:MOST_CLASSES]
    ]
    names = {name: name for name in classes}
    return [
        controls.several(
            "rules.forbidden_classes", rules.forbidden_classes, "Forbid road classes", names
        ),
        controls.fold(
            "classes", "Prices by road class", [html.Div(prices, className="pair")], choices
        ),
    ]
