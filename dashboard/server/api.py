"""The routes that the page's script calls. A study's id is all that it needs to be given."""

import io
import json
import logging
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from flask import Blueprint, Response, abort, request, send_file
from plotly.io.json import to_json_plotly
from pydantic_core import to_json
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from dashboard.page.controls import hint
from dashboard.page.panels import PANELS
from dashboard.server import mapdata
from dashboard.server.actions import act
from dashboard.server.guard import owner
from dashboard.server.quantities import TypedNumbers
from dashboard.server.settings import current_settings
from dashboard.server.state import state_of
from dashboard.server.view import View
from networks import limits
from networks.errors import InputError
from sensorplan.analysis.estimates import matrix_update
from sensorplan.analysis.traffic_check import check_traffic
from sensorplan.exports.layouts import LAYOUT_FORMATS
from sensorplan.exports.outputs import write_output
from sensorplan.exports.repeat_command import file_stem
from sensorplan.exports.spreadsheets import OMX, write_analysis
from sensorplan.files.study_file import SUFFIX, write_study_file
from sensorplan.jobs import lifecycle
from sensorplan.jobs.record import Job
from sensorplan.jobs.tasks import PrepareTask
from sensorplan.presentation.faults import described, is_expected
from sensorplan.presentation.remedies import with_controls
from sensorplan.study.disk import explained
from sensorplan.study.study import StudyRecord
from sensorplan.study.uploads import store_upload
from sensorplan.study.workspace import UnknownStudy
from solvers.catalogue import model_named

api = Blueprint("api", __name__)
_OF_TRAFFIC = {"traffic": check_traffic, "matrix": matrix_update}
log = logging.getLogger("sensorplan.server")


def _json(value: Any, status: int = 200) -> Response:
    return Response(to_json(value, inf_nan_mode="null"), status, mimetype="application/json")


@api.errorhandler(Exception)
def _refusal(error: Exception) -> Response:
    """A refusal that the planner can act on is an answer like any other, not a failed request."""
    if isinstance(error, RequestEntityTooLarge):
        most = (request.max_content_length or 0) / 1e6
        return _json(
            {"error": f"That is over the limit of {most:,.0f} MB. Zip it, or cut it down."}, 413
        )
    if isinstance(error, HTTPException):
        return _json({"error": error.description}, error.code or 500)
    if not is_expected(error):
        log.error("%s failed", request.endpoint, exc_info=error)
    gone = isinstance(error, UnknownStudy)
    return _json(
        {"error": with_controls(described(error)), "gone": gone}, 200 if is_expected(error) else 500
    )


def _sent() -> dict[str, Any]:
    try:
        sent = request.get_json()
        json.dumps(sent, ensure_ascii=False).encode()  # half a character could never be saved
    except (RecursionError, UnicodeError):
        sent = None
    return sent if isinstance(sent, dict) else abort(400, "Send a JSON object.")


def _view(study_id: str) -> View:
    workspace = current_settings().workspace
    return View(workspace, lifecycle.settled(workspace, study_id))


@api.get("/health")
def health() -> Response:
    settings = current_settings()
    checks = {"disk": lifecycle.can_be_written(settings.workspace)}
    if settings.broker:
        checks["broker"] = settings.broker.answers()
    well = all(checks.values())
    if settings.broker:  # not the server's own health: restarting it would bring no worker back
        checks["workers"] = checks["broker"] and settings.broker.has("worker")
    return _json({"status": "ok" if well else "failing", **checks}, 200 if well else 503)


@api.post("/api/session")
def session() -> Response:
    """The study in the address or, failing that, this user's last, or else a new one."""
    wanted, refusal = _sent().get("study"), None
    if wanted:
        try:
            return _json(_opening_state(wanted))
        except InputError as error:
            refusal = str(error)
    settings = current_settings()
    for study in filter(_suits_this_server, settings.workspace.studies(owner())):
        with suppress(InputError):
            return _json(_opening_state(study.id) | {"refusal": refusal})
    study = settings.workspace.add(settings.first_study, owner())
    return _json(_opening_state(study.id) | {"refusal": refusal})


def _opening_state(study_id: str) -> dict[str, Any]:
    view = _view(study_id)
    view.workspace.dataset(view.study.data)  # a damaged one is refused now, not panel by panel
    return state_of(view if view.job else _preparing(view)) | {"uploadBytes": limits.UPLOAD_BYTES}


def _preparing(view: View) -> View:
    """With a job that works out the traffic for the map, if it is needed and nothing else runs."""
    if (
        (view.job is None or view.job.preparing)
        and view.dataset.network
        and view.traffic.routes is None
    ):
        with suppress(InputError):  # the server is full: the map does without its flows
            return View(
                view.workspace, lifecycle.start(view.workspace, view.study.id, PrepareTask())
            )
    return view


def _suits_this_server(study: StudyRecord) -> bool:
    settings = current_settings()
    first = settings.first_study.study
    same_source = study.data == first.data and not first.runs
    return not settings.source_named or same_source or study.local.updated > settings.started


@api.get("/api/studies/<study_id>")
def state(study_id: str) -> Response:
    """`job` names the job that the page is waiting for, to learn which study it opened."""
    view, awaited = _view(study_id), request.args.get("job")
    ended = awaited and awaited != view.study.local.job
    return _json(
        state_of(view)
        | {"opened": Job(view.workspace, awaited).opened if awaited and ended else None}
    )


@api.post("/api/studies/<study_id>")
def action(study_id: str) -> Response:
    workspace = current_settings().workspace
    before = workspace.mended(study_id)
    typed = TypedNumbers(before.plan.rules.currency)
    view = View(workspace, act(workspace, study_id, _sent(), owner(), typed))
    if (view.study.data, view.plan.routing) != (before.data, before.plan.routing):
        view = _preparing(view)
    return _json(state_of(view) | {"understood": typed.understood})


@api.delete("/api/studies/<study_id>")
def delete(study_id: str) -> Response:
    view = _view(study_id)
    if view.study.local.owner != owner():
        raise InputError("Only the user who made a study can delete it.")
    lifecycle.stop(view.workspace, view.study)
    view.workspace.delete(study_id)
    return _json({})


@api.get("/api/studies/<study_id>/map/<part>")
def map_part(study_id: str, part: str) -> Response:
    return _json((mapdata.PARTS.get(part) or abort(404))(_view(study_id), request.args))


@api.post("/api/studies/<study_id>/panels/<name>")
def panel(study_id: str, name: str) -> Response:
    """Its components, drawn from the study and from what the browser has chosen."""
    workspace, choices = current_settings().workspace, _sent()
    draw = next((each.draw for each in PANELS if each.name == name), None) or abort(404)
    try:
        children = draw(View(workspace, workspace.study(study_id)), choices)
    except Exception as error:
        if not is_expected(error):
            log.error("the %s panel failed", name, exc_info=error)
        children = hint(with_controls(described(error)))
    return Response(to_json_plotly({"children": children}), mimetype="application/json")


@api.post("/api/uploads")
def upload() -> Response:
    request.max_content_length = limits.UPLOAD_BYTES
    with explained("The upload"):
        files = [(file.filename or "", file.stream) for file in request.files.getlist("files")]
    return _json({"upload": store_upload(current_settings().workspace, files)})


@api.get("/api/studies/<study_id>/files/<kind>")
def download(study_id: str, kind: str) -> Response:
    """`kind` is a file's ending. With `analysis`, it is that analysis of the run on show.

    The analyses `traffic` and `matrix` are of the study's traffic as it stands, and need no run.
    """
    view, suffix, analysis = _view(study_id), f".{kind}", request.args.get("analysis")
    if suffix not in (*LAYOUT_FORMATS, ".html", OMX, SUFFIX):
        abort(404)
    study, run = view.study, view.run
    with explained("The file"), tempfile.TemporaryDirectory(prefix="sensorplan-") as folder:
        path = Path(folder, file_stem(study) + suffix)
        if suffix == SUFFIX:
            write_study_file(view.workspace.whole(study), path)
        elif analysis in _OF_TRAFFIC:
            path = path.with_stem(f"{path.stem}-{analysis}")
            write_analysis(_OF_TRAFFIC[analysis](view.dataset, view.traffic), path)
        elif view.live_version:
            raise InputError("The run is still going. Wait for it, or stop it, and then export.")
        elif run is None:
            raise InputError("There is no layout to export yet. Click Run first.")
        elif analysis is not None:
            key = run.shown_analyses.get(analysis) or abort(404)
            document = view.workspace.analysis(study.id, key)
            path = path.with_stem(f"{path.stem}-{document.kind}")
            write_analysis(document, path)
        else:
            whole, criterion = view.workspace.whole(study), request.args.get("criterion")
            criterion = criterion if criterion in model_named(run.plan.model).criteria else None
            write_output(whole, run, path, run.data, on_show=True, criterion=criterion)
        return send_file(io.BytesIO(path.read_bytes()), as_attachment=True, download_name=path.name)
