"""Controls and buttons. The page's script sends what they do to the server, in order.

A control's id names its field, so it stays mounted when its panel is drawn again. See
assets/modules/forms.js. A field that starts with `local.` stays in the browser until it is used.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, get_args, get_origin

import dash_mantine_components as dmc
from dash import html
from pydantic.fields import FieldInfo

from dashboard.server.quantities import quantity_at
from sensorplan.presentation.fields import extra_of, value_type

Component = Any
Choices = Mapping[str, Any]
"""What the browser keeps: open folds, local fields, and what is selected on the map."""


FITTING_LETTERS = 36  # in a closed list, in the narrowest sidebar


def _wired(kind: str, field: str, value: Any) -> dict[str, Any]:
    """A list or a tick box starts afresh when the study's value is another."""
    identity = (
        {kind: field} if kind == "text" else {kind: field, "was": json.dumps(value), "edits": 0}
    )
    return {"id": identity, "size": "xs", "data-field": field}


def number(field: str, value: float | str | None, label: str | None, **more: Any) -> Component:
    """Plain text, which the server reads: the browser would drop what it does not understand."""
    quantity = quantity_at(field)
    assert quantity is not None, field
    shown = quantity.shown(value) if isinstance(value, int | float) else value
    return text(field, shown, label, autoComplete="off", **more)


def price(
    field: str, value: float | str | None, label: str, currency: str, **more: Any
) -> Component:
    return number(
        field, value, label, leftSection=currency, leftSectionWidth=18 + 7 * len(currency), **more
    )


def text(field: str, value: str | None, label: str | None, **more: Any) -> Component:
    wiring = _wired("text", field, value)
    return dmc.TextInput(**wiring, value=value or "", label=label, debounce=True, **more)


def select(
    field: str,
    value: str | None,
    label: str | None,
    choices: Mapping[str, str] | list[Any],
    **more: Any,
) -> Component:
    more = {"allowDeselect": False, "maxDropdownHeight": 420} | more
    chosen = choices.get(value or "", "") if isinstance(choices, Mapping) else ""
    if len(chosen) > FITTING_LETTERS:  # the closed list cuts it off
        more["description"] = f"{more.get('description') or ''} Now: {chosen}.".strip()
    wiring = _wired("value", field, value)
    return dmc.Select(**wiring, value=value, label=label, data=_options(choices), **more)


def several(
    field: str, values: Sequence[str], label: str, choices: Mapping[str, str], **more: Any
) -> Component:
    wiring = _wired("value", field, list(values))
    return dmc.MultiSelect(
        **wiring, value=list(values), label=label, data=_options(choices), **more
    )


def check(field: str, value: bool, label: str, **more: Any) -> Component:
    return dmc.Checkbox(**_wired("checked", field, value), checked=value, label=label, **more)


def _options(choices: Mapping[str, str] | list[Any]) -> list[Any]:
    if isinstance(choices, list):
        return choices
    return [{"value": value, "label": label} for value, label in choices.items()]


def of_field(path: str, field: FieldInfo, value: Any) -> Component:
    """The control for one of a pydantic model's settings."""
    kind, label, help = value_type(field), str(field.title), {"description": field.description}
    if kind is bool:
        return check(path, bool(value), label, **help)
    if get_origin(kind) is Literal:
        labels = extra_of(field).get("labels", {})
        choices = {each: labels.get(each, each) for each in get_args(kind)}
        if field.default is None:
            return select(path, value or "", label, {"": "Automatic", **choices}, **help)
        return select(path, value, label, choices, **help)
    if get_origin(kind) is tuple:
        wiring = _wired("value", path, list(value or ()))
        return dmc.TagsInput(**wiring, value=list(value or ()), label=label, **help)
    if kind in (int, float):
        # An emptied field goes back to its default, which then shows through.
        unset = "Not set" if field.default is None else f"{field.default:g}"
        return number(path, value, label, placeholder=unset, **help)
    return text(path, value, label, **help)


def does(do: str, **fields: Any) -> dict[str, Any]:
    """The attribute that makes any element a button. See assets/modules/commands.js."""
    return {"data-do": json.dumps({"do": do, **fields})}


def starts(kind: str, using: Sequence[str] = (), **task: Any) -> dict[str, Any]:
    """Starts a job, with the local fields that `using` names."""
    return does("start", task={"kind": kind, **task}, using=list(using))


def uploads(kind: str, using: Sequence[str] = (), **task: Any) -> dict[str, Any]:
    """Asks for files, and starts a job on them."""
    return does("choose_files", task={"kind": kind, **task}, using=list(using))


def keeps_focus(name: str) -> dict[str, Any]:
    """The keyboard returns to the element of this name when its panel is drawn again."""
    return data(field=name)


def data(**attributes: str) -> dict[str, Any]:
    return {f"data-{name}": value for name, value in attributes.items()}


def aria(**attributes: Any) -> dict[str, Any]:
    return {
        f"aria-{name}": str(value).lower() if isinstance(value, bool) else value
        for name, value in attributes.items()
    }


def button(label: str, action: Mapping[str, Any], **more: Any) -> Component:
    return dmc.Button(label, **{"size": "compact-sm", "variant": "default", **action, **more})


def link_button(label: Any, action: Mapping[str, Any], **more: Any) -> Component:
    return html.Button(label, className="link", **action, **more)


def menu(label: str, items: Mapping[str, Mapping[str, Any]], size: str = "") -> Component:
    """The target's own wrapper is the button, as that is what Mantine tells screen readers of."""
    wrapper: Any = {"component": "button", "className": f"menu-button {size}"}
    entries = [dmc.MenuItem(text, **action) for text, action in items.items()]
    target = dmc.MenuTarget(label, boxWrapperProps=wrapper)
    return dmc.Menu([target, dmc.MenuDropdown(entries)], position="bottom-end")


def row(*children: Component) -> Component:
    return html.Div([child for child in children if child is not None], className="row")


def hint(words: Any) -> Component:
    return html.P(words, className="hint")


def fold(name: str, title: str, children: Iterable[Component], choices: Choices) -> Component:
    return html.Details(
        [html.Summary(title), html.Div(list(children), className="stack")],
        id=f"fold-{name}",  # or React would hand an open fold's element to its neighbour
        open=name in choices.get("folds", ()),
        **data(fold=name),
    )


def local(choices: Choices, name: str, default: Any = None) -> Any:
    return choices.get("local", {}).get(name, default)
