"""Builds typed settings from a user's values, with an error that a user can act on."""

from collections.abc import Mapping
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, FailFast, ValidationError

from networks.errors import InputError

M = TypeVar("M", bound=BaseModel)
T = TypeVar("T")

Many = Annotated[tuple[T, ...], FailFast()]
"""A list that may be long. Only its first fault is kept, since millions would fill the memory."""


def validated(kind: type[M], values: Mapping[str, Any], subject: str = "") -> M:
    try:
        return kind.model_validate(dict(values))
    except ValidationError as error:
        first = error.errors()[0]
        names = [str(part) for part in first["loc"] if isinstance(part, str)]
        name = names[-1].replace("_", " ") if names else "settings"
        about = f" of {subject}" if subject else ""
        if first["type"] == "extra_forbidden":
            raise InputError(f"'{name}' is not a setting{about}. Leave it out.") from None
        if first["type"] == "missing":
            raise InputError(f"The {name}{about} is missing. Give one.") from None
        reason = _reason(first)
        given = f"{first['input']:g}" if isinstance(first["input"], float) else repr(first["input"])
        given = "empty" if first["input"] in (None, "") else given
        field = kind.model_fields.get(names[-1]) if names else None
        what = f"“{field.title}”" if field and field.title else f"The {name}{about}"
        raise InputError(f"{what} cannot be {given[:80]}. {reason}.") from None


_REASONS = {
    "greater_than": "It must be over {gt}",
    "greater_than_equal": "It must be {ge} or more",
    "less_than": "It must be under {lt}",
    "less_than_equal": "It must be {le} or less",
    "string_too_short": "It must not be empty",
    "string_too_long": "It must have {max_length} characters at most",
    "string_pattern_mismatch": "It is not written as one",
    "literal_error": "It must be {expected}",
    "finite_number": "It must be a number",
}
_KINDS = {"int": "a whole number", "float": "a number", "bool": "yes or no", "string": "text"}


def _reason(fault: Mapping[str, Any]) -> str:
    """In our own words: the library's speak of inputs, strings and parsing."""
    if fault["type"] == "value_error":
        return str(fault["msg"]).removeprefix("Value error, ").removesuffix(".")
    if fault["type"] in _REASONS:
        limits = fault.get("ctx", {}).items()
        told = {k: f"{v:,.12g}" if isinstance(v, int | float) else v for k, v in limits}
        return _REASONS[fault["type"]].format_map(told)
    kind = _KINDS.get(fault["type"].partition("_")[0])
    return f"It must be {kind}" if kind else "Give another value"


def changed(settings: M, /, **values: Any) -> M:
    """A copy with other values, which are checked."""
    return validated(type(settings), {**dict(settings), **values})
