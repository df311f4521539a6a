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
        reason = first["msg"].removeprefix("Value error, ").replace("Input should", "It must")
        given = f"{first['input']:g}" if isinstance(first["input"], float) else repr(first["input"])
        field = kind.model_fields.get(names[-1]) if names else None
        what = f"“{field.title}”" if field and field.title else f"The {name}{about}"
        raise InputError(f"{what} cannot be {given[:80]}. {reason}.") from None


def changed(settings: M, /, **values: Any) -> M:
    """A copy with other values, which are checked."""
    return validated(type(settings), {**dict(settings), **values})
