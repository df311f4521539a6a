"""The sidebar's section on sensors, prices and budget."""

from dash import html

from dashboard.page import controls
from dashboard.page.controls import Choices, Component, does, hint, local
from dashboard.server.view import View
from solvers.core.formulation import bought_types
from solvers.core.sensors import ABILITY_WORDS, DEFAULT_TYPES, SensorType

ABILITIES = {str(ability): words.capitalize() for ability, words in ABILITY_WORDS.items()}
PRICE_ORIGINS = {"literature": "from a 2018 paper", "placeholder": "a placeholder"}


def panel(view: View, _: Choices) -> Component:
    rules, model = view.plan.rules, view.model
    bought = bought_types(model, rules)
    parts: list[Component] = [html.H2("Money")]
    for at, (role, kind) in enumerate(zip(model.roles, bought, strict=True)):
        able = {each.name: each.name for each in rules.types if each.can(role.ability)}
        choice = controls.select(f"buy.{at}", kind.name, "And" if at else "Buy", able)
        parts.append(html.Div([choice, _price(kind, rules.currency)], className="pair"))
    return parts


def assumed(view: View, _: Choices) -> Component:
    """On its own, so that a typed price does not redraw the controls around it."""
    bought, prices = bought_types(view.model, view.plan.rules), []
    for origin, words in PRICE_ORIGINS.items():
        if names := [kind.name for kind in bought if kind.price_origin == origin]:
            prices.append(f"{' and '.join(names)} price{'s' if names[1:] else ''}, {words}")
    return hint(f"Assumed: {'; '.join(prices)}.") if prices else None


def budget(view: View, choices: Choices) -> Component:
    rules = view.plan.rules
    limits = [
        controls.price(
            "rules.budget", rules.budget, "Budget", rules.currency, placeholder="No limit"
        ),
        controls.number(
            "rules.max_sensors", rules.max_sensors, "Most new sensors", placeholder="No limit"
        ),
    ]
    about = "Written before every price. It converts nothing."
    currency = controls.text("rules.currency", rules.currency, "Currency", description=about)
    types = _types(view, bought_types(view.model, rules), choices)
    return [
        html.Div(limits, className="pair"),
        controls.fold("types", "Sensor types and currency", [currency, *types], choices),
    ]


def _price(kind: SensorType, currency: str) -> Component:
    return controls.price(f"price.{kind.name}", kind.price, f"Price of a {kind.name}", currency)


def _types(view: View, bought: tuple[SensorType, ...], choices: Choices) -> list[Component]:
    parts, currency = [], view.plan.rules.currency
    built_in = {kind.name for kind in DEFAULT_TYPES}
    for kind in view.plan.rules.types:
        parts.append(
            controls.several(
                f"abilities.{kind.name}", kind.abilities, f"A {kind.name} can", ABILITIES
            )
        )
        if kind not in bought:
            parts.append(_price(kind, currency))
        if kind.name not in built_in:
            parts.append(
                controls.link_button(f"Remove the {kind.name}", does("remove_type", name=kind.name))
            )
    new = [
        controls.text("local.type_name", local(choices, "type_name"), "New type's name"),
        controls.price("local.type_price", local(choices, "type_price"), "Its price", currency),
    ]
    abilities = local(choices, "type_abilities", [])
    return [
        *parts,
        html.Div(new, className="pair"),
        controls.several("local.type_abilities", abilities, "It can", ABILITIES),
        controls.button("Add the type", does("add_type")),
    ]
