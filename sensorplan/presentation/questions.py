"""The catalogue as the page offers it: questions in a planner's words, in groups."""

from dataclasses import dataclass

from networks.dataset import Dataset
from networks.errors import InputError
from sensorplan.study.plan import Plan
from solvers.catalogue import MODELS
from solvers.readers.models import QUESTIONS as READER_QUESTIONS

GROUPS = {
    "coverage": "See traffic",
    "estimation": "Estimate O/D demand",
    "identification": "Tell routes apart",
    "freeway": "Travel times",
    "readers": "Travel times",
}
EMISSIONS = "emissions"


@dataclass(frozen=True)
class Question:
    """Several models may be variants of one question. The first is the usual one."""

    key: str
    text: str
    group: str
    variants: dict[str, str]


def questions_for(dataset: Dataset) -> list[Question]:
    grouped = {name: (text, variants) for text, variants in READER_QUESTIONS for name in variants}
    questions: dict[str, Question] = {}
    for model in MODELS.values():
        if (dataset.corridor if model.needs == "corridor" else dataset.network) is not None:
            text, variants = grouped.get(model.name, (model.question, {model.name: ""}))
            questions[text] = Question(next(iter(variants)), text, GROUPS[model.family], variants)
            if model.name == "screen-line":
                text = "Measure every vehicle's emissions"
                questions[text] = Question(EMISSIONS, text, GROUPS[model.family], {})
    return list(questions.values())


def question_of(dataset: Dataset, plan: Plan) -> Question:
    monitors = {kind.name for kind in plan.rules.types if kind.can("emissions")}
    emissions = plan.model == "screen-line" and bool(monitors.intersection(plan.rules.buy))
    return next(
        question
        for question in questions_for(dataset)
        if (question.key == EMISSIONS if emissions else plan.model in question.variants)
    )


def question_named(key: str) -> tuple[str, tuple[str, ...]]:
    """Its model, and the types that it buys."""
    if key == EMISSIONS:
        return "screen-line", ("monitor",)
    if key not in MODELS:
        raise InputError("Choose a question from the list.")
    return key, ()
