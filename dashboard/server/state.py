"""What the page polls: the job's progress, and a key for each thing that it draws."""

import hashlib
from typing import Any

from pydantic_core import to_json

from dashboard.server.view import View
from networks.numbers import figure, percent
from sensorplan.jobs.record import Job
from sensorplan.presentation.remedies import remedies_of, with_controls
from sensorplan.study.results import ScoredLayout
from sensorplan.study.study import Notice
from solvers.catalogue import model_named

PATIENCE_SECONDS = 3
SMALLER_SHARE = 0.7


def state_of(view: View) -> dict[str, Any]:
    study, notice = view.study, view.study.local.notice
    return {
        "study": study.id,
        "name": study.name,
        "revision": study.local.revision,
        "canUndo": bool(study.local.undo),
        "notice": notice and _notice(view, notice),
        "job": view.job and _progress(view, view.job),
        "shown": study.shown,
        "tab": _fitting_tab(view),
        "keys": _keys(view),
    }


def _notice(view: View, notice: Notice) -> dict[str, Any]:
    """A refusal for size comes with a smaller share of the trips to try."""
    share, kept, remedies = None, view.plan.routing.demand_share, remedies_of(notice.text)
    for remedy in remedies if notice.level == "error" else ():
        if remedy.option == "demand_share":
            advised = float(remedy.value or kept)
            share = advised if advised < kept else float(f"{kept * SMALLER_SHARE:.2g}")
    return {
        "id": notice.id,
        "level": notice.level,
        "text": with_controls(notice.text),
        "share": share,
        "options": [remedy.option for remedy in remedies],
    }


def _progress(view: View, job: Job) -> dict[str, Any]:
    status, waiting = job.status, not job.claim.taken
    stage = "Waiting for a worker" if waiting and job.seconds > PATIENCE_SECONDS else status.stage
    figures = [f"{job.seconds:.0f} s"]
    if status.objective is not None:
        figures.append(f"best {figure(status.objective)}")
        gap = ScoredLayout(objective=status.objective, bound=status.bound).gap
        figures += [] if gap is None else [f"gap {percent(gap)}"]
    done = status.done
    if done is None and status.objective is not None:
        done = min(1.0, job.seconds / view.plan.time_limit)
    return {
        "id": job.id,
        "waiting": waiting,
        "givesWay": job.preparing,
        "stage": "Stopping" if job.stop_asked else stage,
        "done": done,
        "figures": " · ".join(figures),
    }


def _fitting_tab(view: View) -> str:
    if view.job is not None and not view.live_version and not view.job.preparing:
        return ""
    result = view.result
    if result is None or not result.has_layout or result.verdicts:
        return "summary"
    tab = model_named(result.model).main_tab
    return tab if result.points or tab != "trade-off" else "summary"


def _keys(view: View) -> dict[str, Any]:
    """A form has two: it keeps its controls, and the keyboard's place, until the first changes."""
    study, plan, rules, run = view.study, view.plan, view.plan.rules, view.run
    marks = _key(rules.fixed, rules.forbidden, rules.existing, rules.forbidden_classes)
    money = _key(rules.types, rules.buy, rules.site_costs, rules.class_costs)
    live = view.live_version and (study.local.job, view.live_version)
    result = _key(study.id, live, run and (run.id, run.picked))
    zones = _key(study.id, study.data, plan.routing)
    traffic = _key(zones, view.has_routes)
    limits = (rules.budget, rules.max_sensors, rules.partial, rules.allow_connectors)
    counts = [
        len(each) for each in (rules.fixed, rules.forbidden, rules.existing, rules.site_costs)
    ]
    solving = (plan.time_limit, plan.seed, plan.front, plan.params)
    question = _key(study.id, study.data, plan.model, rules.buy)
    types = [(kind.name, kind.abilities) for kind in rules.types]
    return {
        "map": {
            "network": _key(study.id, study.data),
            "traffic": traffic,
            "marks": _key(zones, marks, plan.model, plan.params, study.side, types),
            "layout": result,
        },
        "forms": {
            "title": [study.id, study.name],
            "network": [_key(zones, plan.model, study.side, study.notes), ""],
            "question": [question, _key(plan.params)],
            "money": [_key(question, types), money],
            "budget": [_key(question, types, study.local.limit_suggested), _key(money, limits)],
            "rules": [_key(question, counts, rules.class_costs, types), _key(marks, limits)],
            "solver": [_key(question, plan.solver), _key(solving)],
        },
        "panels": {
            "assumed": _key(question, rules.types),
            "headline": _key(result, view.out_of_date, run and run.name),
            "summary": _key(result, traffic, study.notes),
            "trade-off": _key(result, plan.model),
            "travel-time": result,
            "links": study.id,
            "compare": _key(study.id, study.shown, [(r.id, r.name, r.picked) for r in study.runs]),
            "decide": _key(study.id, run and (run.id, run.name, run.analyses)),
            "inspector": _key(traffic, marks, money, result, plan.model),
        },
    }


def _key(*parts: Any) -> str:
    return hashlib.blake2b(to_json(parts), digest_size=8).hexdigest()
