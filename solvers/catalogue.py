"""Every model. The command's help, the page's form and the docs' table are made from this."""

from networks.errors import InputError, listed
from solvers import coverage, estimation, freeway, identification, readers
from solvers.core.model import Model

MODELS: dict[str, Model] = {
    model.name: model
    for family in (coverage, estimation, identification, freeway, readers)
    for model in family.MODELS
}


def model_named(name: str) -> Model:
    if name not in MODELS:
        raise InputError(f"There is no model '{name}'. Choose from {listed(MODELS, len(MODELS))}.")
    return MODELS[name]
