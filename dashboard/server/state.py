"""What the page polls: the job's progress, and a key for each thing that it draws."""

from typing import Any

from dashboard.page.panels import PANELS, panels_in
from dashboard.server.keys import Keys, key_of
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
        "question": view.plan.model,
        "corridor": view.model.sites == "cell",
        "outOfDate": view.out_of_date,
        "tab": _fitting_tab(view),
        "tabs": {tab.name: tab.local for tab in panels_in("tab")},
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
    if result is None:
        return "sites"
    if not result.has_layout or result.verdicts:
        return "summary"
    model = model_named(result.model)
    return model.main_tab if model.own_front and model.sites == "cell" else "sites"


def _keys(view: View) -> dict[str, Any]:
    keys, study, plan = Keys(view), view.study, view.plan
    forms, panels = {}, {}
    for panel in PANELS:
        if panel.depends and panel.values:
            forms[panel.name] = [key_of(panel.depends(keys)), key_of(panel.values(keys))]
        elif panel.depends:
            panels[panel.name] = key_of(panel.depends(keys))
    on_map = {
        "network": key_of(study.id, study.data),
        "traffic": keys.traffic,
        "marks": key_of(keys.zones, keys.marks, plan.model, plan.params, study.side, keys.types),
        "layout": key_of(keys.result, study.data),
    }
    return {"map": on_map, "forms": forms, "panels": panels}
