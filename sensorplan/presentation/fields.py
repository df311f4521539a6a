"""Reads a setting's field, for the command's option and the page's control alike."""

import re
import types
from collections.abc import Mapping
from typing import Any, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from sensorplan.presentation.typed_numbers import Kind, Quantity


def value_type(field: FieldInfo) -> Any:
    """A field's type, without its `| None`."""
    kind = field.annotation
    if get_origin(kind) in (Union, types.UnionType):
        return next(each for each in get_args(kind) if each is not type(None))
    return kind


def extra_of(field: FieldInfo) -> Mapping[str, Any]:
    return field.json_schema_extra if isinstance(field.json_schema_extra, dict) else {}


def quantity_of(field: FieldInfo, title: str | None = None) -> Quantity | None:
    """How typed text becomes the field's number, or None if the field holds no number."""
    if value_type(field) not in (int, float):
        return None
    up_to_one = any(1 in (getattr(b, "le", None), getattr(b, "lt", None)) for b in field.metadata)
    kind: Kind = "whole" if value_type(field) is int else "share" if up_to_one else "decimal"
    unit = re.search(r"\((\w+)\)$", field.title or "")
    return Quantity(title or str(field.title), kind, unit[1] if unit else "")
