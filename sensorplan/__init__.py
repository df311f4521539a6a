"""Plan traffic sensors. docs/api.md describes the names here; the submodules may change."""

import importlib.util
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from networks.errors import InputError
    from sensorplan.api import Analysis, Run, Study, models

__all__ = ["Analysis", "InputError", "Run", "Study", "models"]


def __getattr__(name: str) -> Any:
    """Late, so that importing a submodule does not import them all."""
    if name not in __all__:
        raise AttributeError(f"module 'sensorplan' has no attribute '{name}'")
    _check_not_hidden()
    home = "networks.errors" if name == "InputError" else "sensorplan.api"
    return getattr(importlib.import_module(home), name)


def _check_not_hidden() -> None:
    """A script's own folder is searched first, so a file there can hide one of our packages."""
    home = Path(__file__).resolve().parents[1]
    for package in ("networks", "solvers"):
        spec = importlib.util.find_spec(package)
        if spec and spec.origin and Path(spec.origin).resolve().parents[1] != home:
            found = Path(spec.origin)
            raise ImportError(
                f"{found.parent if found.stem == '__init__' else found} hides sensorplan's own "
                f"package '{package}'. Rename it, or move it away from your script."
            )


def __dir__() -> list[str]:
    return list(__all__)
