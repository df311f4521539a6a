"""Undo: what each edit replaced, so that it can be put back."""

from typing import Any

from sensorplan.study.study import Step, StudyRecord

MOST_STEPS = 50
MOST_CHARACTERS = 5_000_000  # in all steps together, so that a study stays quick to save


def recorded(before: StudyRecord, after: StudyRecord) -> StudyRecord:
    """`after`, with the way back to `before` as its last step. What is only on show is no edit."""
    old, new = _settings(before), _settings(after)
    replaced = {
        part: {
            name: value for name, value in old[part].items() if new[part].get(name, value) != value
        }
        for part in old
    }
    if not any(replaced.values()):
        return after
    steps = [*after.local.undo, Step(**replaced)][-MOST_STEPS:]
    sizes = [len(step.model_dump_json()) for step in steps]
    while len(steps) > 1 and sum(sizes) > MOST_CHARACTERS:
        del steps[0], sizes[0]
    return after.locally(undo=tuple(steps))


def undone(study: StudyRecord) -> StudyRecord:
    if not study.local.undo:
        return study
    step, fields = study.local.undo[-1], study.model_dump(mode="json")
    fields["plan"]["rules"] |= step.rules
    fields["plan"] |= step.plan
    fields["local"] |= step.local | {"undo": fields["local"]["undo"][:-1]}
    for run in fields["runs"]:
        run |= step.runs.get(run["id"], {})
    return StudyRecord.model_validate(fields | step.study)


def _settings(study: StudyRecord) -> dict[str, dict[str, Any]]:
    plan = study.plan.model_dump(mode="json")
    remembered = {"limit_suggested", "params_by_model", "type_by_ability"}
    return {
        "rules": plan.pop("rules"),
        "plan": plan,
        "study": study.model_dump(mode="json", include={"name", "data", "origin", "notes", "side"}),
        "local": study.local.model_dump(mode="json", include=remembered),
        "runs": {run.id: {"name": run.name, "data": run.data} for run in study.runs},
    }
