"""Whatever is sent, the answer is a result or a refusal, and the study still opens."""

import os
import re
import shutil
from typing import get_args

import pytest

from dashboard.page.panels import PANELS
from dashboard.server.action_types import Action
from dashboard.server.mapdata import PARTS
from sensorplan.jobs.execution import execute
from sensorplan.jobs.record import Job

EDITS = [do for kind in get_args(Action) for do in get_args(kind.model_fields["do"].annotation)]
JUNK = [
    None,
    True,
    -1,
    0.5,
    10**400,
    float("nan"),
    "",
    "x\0\ud800",
    [],
    [[]],
    [-1, 10**30],
    {"a": 1},
]
FIELDS = {
    "study": ("name", "side"),
    "plan": ("solver", "time_limit", "seed", "front"),
    "question": ("",),
    "params": ("iterations", "target", "unknown"),
    "routing": ("zones", "max_routes", "demand_share", "unknown", "study", ""),
    "rules": ("budget", "max_sensors", "partial", "forbidden_classes", "currency"),
    "site_price": ("0.counter", "99999.counter", "x", "0.x"),
    "price": ("counter",),
    "abilities": ("counter",),
    "class_cost": ("primary",),
    "buy": ("0", "9"),
    "run_name": ("1",),
}
READS = dict.fromkeys(EDITS, "value") | {
    "mark": "sites",
    "clear": "mark",
    "remove_type": "name",
    "add_stretch": "sites",
    "place_corridor": "points",
    "switch_counts": "ids",
    "remove_counts": "name",
    "place_gateway": "point",
    **dict.fromkeys(("show_run", "restore_run", "delete_run"), "run"),
}

LIBRARY_WORDS = re.compile(r"Input should|String should|unable to parse|validation error| --[a-z]")


class Page:
    def __init__(self, app, workspace):
        self.client, self.workspace = app.test_client(), workspace
        self.id = self.client.post("/api/session", json={}).json["study"]
        self.path, self.faults = f"/api/studies/{self.id}", []
        self.send({"do": "set", "field": "plan.solver", "value": "perturbation"})
        self.send({"do": "set", "field": "params.iterations", "value": 1})
        job = self.send({"do": "start", "task": {"kind": "run"}}).json["job"]["id"]
        execute(Job(workspace, job))
        self.before = workspace.study(self.id)

    def check(self, reply, what):
        if reply.status_code >= 500:
            self.faults.append(ascii(what)[:150])
        return reply

    def send(self, action):
        return self.check(self.client.post(self.path, json=action), action)

    def attempt(self, action):
        """From the same study each time."""
        state = self.send(action).json
        if LIBRARY_WORDS.search(state.get("error", "")):
            self.faults.append(state["error"])
        if "error" in state or state["revision"] == self.before.local.revision:
            return
        if "error" in self.client.get(f"{self.path}/map/marks").json:
            self.faults.append(f"after {ascii(action)[:150]}")
        if state["job"]:
            shutil.rmtree(Job(self.workspace, state["job"]["id"]).folder)
        self.workspace.create(self.before)
        self.workspace.store(self.id, self.before.shown, self.result)

    @property
    def result(self):
        return self.workspace.result(self.id, self.before.shown)


@pytest.fixture
def page(make_app, workspace, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)
    page = Page(make_app(), workspace)
    assert page.result.has_layout
    return page


def errors_in(caplog):
    return {
        ascii(record.exc_info[1])[:200] for record in caplog.records if record.levelname == "ERROR"
    }


def test_junk_in_every_action(page, caplog):
    for junk in JUNK:
        for do, field in READS.items():
            page.attempt({"do": do, "mark": "existing", "sites": [0, 1], field: junk})
        for field in {name for kind in get_args(Action) for name in kind.model_fields}:
            page.attempt({"do": "set", field: junk})
        page.attempt({"do": "add_type", "value": {"name": "x", "price": junk, "abilities": junk}})
    assert (page.faults, errors_in(caplog)) == ([], set())


def test_junk_in_every_setting(page, caplog):
    for group, names in FIELDS.items():
        for name in names:
            for junk in JUNK:
                page.attempt({"do": "set", "field": f"{group}.{name}", "value": junk})
    assert (page.faults, errors_in(caplog)) == ([], set())


def test_junk_in_every_task(page, caplog):
    """Tasks are only recorded here, never done."""
    run = page.before.shown
    tasks = [
        ({"kind": "open"}, ("kind", "bundled", "upload", "place", "bbox", "options")),
        ({"kind": "add", "what": "table"}, ("what", "name")),
        ({"kind": "sweep", "run": run}, ("run", "vary", "values", "seeds")),
        ({"kind": "analyse", "run": run, "what": "phases"}, ("budgets", "percent")),
    ]
    for task, fields in tasks:
        for field in fields:
            for junk in JUNK:
                page.attempt({"do": "start", "task": task | {field: junk}})
    assert (page.faults, errors_in(caplog)) == ([], set())


def test_junk_on_every_route(page, caplog):
    client = page.client
    for path in ("/api/session", page.path, "/api/uploads", "/_dash-update-component"):
        for body in (b"", b"{", b"\xff", b"[]", b"{}", b"[" * 100_000, b'{"output": 1}'):
            page.check(client.post(path, data=body, content_type="application/json"), (path, body))
    for junk in JUNK:
        page.check(client.post("/api/session", json={"study": junk}), junk)
    ends = [f"/map/{part}" for part in (*PARTS, "x")] + ["", "/files/csv", "/files/x"]
    for end in ends:
        query = {"job": "x", "against": "x", "analysis": "x"}
        page.check(client.get(page.path + end, query_string=query), end)
    for path in ("/_dash-component-suites/x/y.js", "/_dash-component-suites/dash/y.js"):
        page.check(client.get(path), path)
    for name in (panel.name for panel in PANELS):
        for junk in ({}, 1):
            page.check(client.post(f"{page.path}/panels/{name}", json=junk), (name, junk))
    assert (page.faults, errors_in(caplog)) == ([], set())
