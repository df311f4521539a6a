"""Words remedies as keywords, where the command would give flags."""

import functools
from collections.abc import Callable, Iterable
from typing import ParamSpec, TypeVar

from networks.errors import InputError
from sensorplan.presentation.remedies import with_keywords

P = ParamSpec("P")
R = TypeVar("R")


def sentences(messages: Iterable[str]) -> tuple[str, ...]:
    return tuple(map(with_keywords, messages))


def public(method: Callable[P, R]) -> Callable[P, R]:
    """Its InputErrors name the keywords that would help."""

    @functools.wraps(method)
    def worded(*args: P.args, **kwargs: P.kwargs) -> R:
        try:
            return method(*args, **kwargs)
        except InputError as error:
            error.args = (with_keywords(error.message),)
            raise

    return worded
