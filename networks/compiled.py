"""Loops that numba compiles on first use, and that small inputs run as plain Python.

Importing numba and loading cached code takes about a second, and compiling takes several, so
nothing here touches numba until `compiled` is asked for.
"""

import functools
import time
import types
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, Generic, ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")


class CompileClock:
    """Times numba's compiling, so that the wait can be explained and not charged to a solver."""

    def __init__(self) -> None:
        self._depth = 0  # numba compiles one function at a time, with its callees inside it
        self._state: tuple[float, float | None] = (0.0, None)  # seconds so far, and since when

    @property
    def running(self) -> bool:
        return self._depth > 0

    def seconds(self) -> float:
        spent, since = self._state
        return spent if since is None else spent + time.monotonic() - since

    def step(self, change: int) -> None:
        self._depth += change
        self._state = (self.seconds(), time.monotonic() if self.running else None)


COMPILING = CompileClock()
_compile_listeners: list[Callable[[], None]] = []


class Kernel(Generic[P, R]):
    """A function in numba's subset of Python. A plain call interprets it; `compiled` is fast.

    A kernel may call kernels of its own file only: numba's cache watches one file a function.
    Compiled code releases the GIL but cannot be interrupted, so call it in short slices.
    """

    def __init__(self, function: Callable[P, R]) -> None:
        self._function = function

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        return self._function(*args, **kwargs)

    def choose(self, *, small: bool) -> Callable[P, R]:
        return self._function if small else self.compiled

    @functools.cached_property
    def compiled(self) -> Callable[P, R]:
        numba = _numba()
        source: Any = self._function
        scope = dict(source.__globals__)
        for name in source.__code__.co_names:
            if isinstance(scope.get(name), Kernel):
                scope[name] = scope[name].compiled
        function = types.FunctionType(source.__code__, scope, source.__name__, source.__defaults__)
        dispatcher = numba.njit(nogil=True)(function)
        with suppress(RuntimeError):  # neither the install nor the user's folder can be written
            dispatcher._cache = _forgiving_cache()(function)
        return dispatcher


@contextmanager
def when_compiling(listener: Callable[[], None]) -> Iterator[None]:
    """Call `listener` whenever numba starts to compile, so that the wait can be explained."""
    _compile_listeners.append(listener)
    try:
        yield
    finally:
        _compile_listeners.remove(listener)


@functools.cache
def _numba() -> Any:
    import numba
    from numba.core import event

    class Timer(event.Listener):
        def on_start(self, _: object) -> None:
            for listener in _compile_listeners:
                listener()
            COMPILING.step(1)

        def on_end(self, _: object) -> None:
            COMPILING.step(-1)

    event.register("numba:compile", Timer())
    return numba


@functools.cache
def _forgiving_cache() -> Any:
    from numba.core.caching import FunctionCache

    class ForgivingCache(FunctionCache):
        """numba's cache on disk, in which a damaged file or a full disk is only a miss."""

        def load_overload(self, sig: Any, target_context: Any) -> Any:
            try:
                return super().load_overload(sig, target_context)
            except Exception:  # unpickling raises many kinds
                with suppress(OSError):
                    self.flush()
                return None

        def save_overload(self, sig: Any, data: Any) -> None:
            with suppress(Exception):
                super().save_overload(sig, data)

    return ForgivingCache
