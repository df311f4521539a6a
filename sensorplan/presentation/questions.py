"""The catalogue as the page offers it: questions in a planner's words, in groups."""

from dataclasses import dataclass

from networks.dataset import Dataset
from networks.errors import InputError
from sensorplan.study.plan import Plan
from solvers.catalogue import MODELS
from solvers.core.model import Model, Preset


@dataclass(frozen=True)
class Question:
    """Several models may be variants of one question. The first is the usual one."""

    key: str
    text: str
    purpose: str
    variants: dict[str, str]  # each model's aim
    preset: Preset | None = None


def questions_for(dataset: Dataset | None) -> list[Question]:
    """Those that its data can answer or, with no dataset, all."""
    questions: dict[str, Question] = {}
    for model in MODELS.values():
        if dataset is None or (dataset.corridor if model.needs == "corridor" else dataset.network):
            text, variants = _shared_question(model)
            questions[text] = Question(next(iter(variants)), text, model.purpose, variants)
            for each in model.presets:
                questions[each.question] = Question(
                    each.key, each.question, model.purpose, {}, each
                )
    return list(questions.values())


def _shared_question(model: Model) -> tuple[str, dict[str, str]]:
    if model.variant is None:
        return model.question, {model.name: ""}
    text = model.variant[0]
    ranked = sorted(MODELS.values(), key=lambda each: each.variant_rank)
    return text, {m.name: m.variant[1] for m in ranked if m.variant and m.variant[0] == text}


def question_of(dataset: Dataset, plan: Plan) -> Question:
    bought = [kind for kind in plan.rules.types if kind.name in plan.rules.buy]
    presets = MODELS[plan.model].presets
    preset = next((p for p in presets if any(kind.can(p.ability) for kind in bought)), None)
    return next(
        question
        for question in questions_for(dataset)
        if (question.preset == preset if preset else plan.model in question.variants)
    )


def question_named(key: str) -> tuple[str, tuple[str, ...]]:
    """Its model, and the types that it buys."""
    for model in MODELS.values():
        for preset in model.presets:
            if preset.key == key:
                return model.name, preset.buy
    if key not in MODELS:
        raise InputError("Choose a question from the list.")
    return key, ()
