"""A user of the server, who makes the requests that assets/modules/session.js makes."""

import json
import time
from contextlib import suppress

import psutil
import requests

from sensorplan.jobs.record import Job
from sensorplan.study.workspace import Workspace
from tests.serving import PATIENCE_SECONDS, eventually

ASK_AGAIN_SECONDS = 2
KEPT = "The best layout so far was kept."


class Refusal(Exception):
    pass


class User:
    def __init__(self, server, study=None):
        self.server, self.workspace = server, Workspace(server.workspace)
        self.http = requests.Session()
        self.http.trust_env = False
        self.ticket = {"job": None, "at": 0}
        self.state = self.call("POST", "api/session", json={"study": study})
        self.id = self.state["study"]

    def call(self, method, path, **arguments):
        url = self.server.url + path
        reply = self.http.request(method, url, timeout=PATIENCE_SECONDS, **arguments)
        assert reply.status_code == 200, reply.text
        if isinstance(answer := reply.json(), dict) and "error" in answer:
            raise Refusal(answer["error"])
        return answer

    def send(self, do, **fields):
        return self._accept(self.call("POST", f"api/studies/{self.id}", json={"do": do, **fields}))

    def set(self, field, value):
        self.send("set", field=field, value=value)

    def refresh(self):
        awaited = {"job": self.state["job"]["id"]} if self.state["job"] else {}
        return self._accept(self.call("GET", f"api/studies/{self.id}", params=awaited))

    def _accept(self, state):
        self.state, job = state, state["job"]
        due = time.monotonic() > self.ticket["at"] + ASK_AGAIN_SECONDS
        if job and job["waiting"] and (due or job["id"] != self.ticket["job"]):
            self.ticket = {"job": job["id"], "at": time.monotonic()}
            self.call_back(self.ticket)
        return state

    def call_back(self, ticket):
        callbacks = self.call("GET", "_dash-dependencies")
        output = next(each["output"] for each in callbacks if each["background"])
        given = {"id": "job-ticket", "property": "data", "value": ticket}
        body = {"output": output, "inputs": [given], "changedPropIds": ["job-ticket.data"]}
        self.call("POST", "_dash-update-component", json=body)

    def panel(self, name, **choices):
        """Its components, as JSON text."""
        return json.dumps(self.call("POST", f"api/studies/{self.id}/panels/{name}", json=choices))

    def start(self, kind="run", **task):
        self.send("start", task={"kind": kind, **task})
        return Job(self.workspace, self.state["job"]["id"])

    def wait(self):
        """Until the job has ended. Gives what the page is told."""
        eventually(lambda: self.refresh()["job"] is None)
        return (self.state["notice"] or {}).get("text", "")

    def choose_endless_run(self):
        self.set("plan.solver", "perturbation")
        self.set("params.iterations", 1_000_000)
        self.set("plan.time_limit", 3600)

    def start_endless_run(self):
        """Returns once it has a layout."""
        self.choose_endless_run()
        job = self.start()
        eventually(lambda: self.refresh() and job.best_version)
        return job

    def run_quickly(self):
        """Asserts that a run adds a layout, and gives it."""
        before = len(self.study.runs)
        self.set("plan.solver", "perturbation")
        self.set("params.iterations", 2)
        self.start()
        assert self.wait() == ""
        assert len(self.study.runs) == before + 1
        return self.layout()

    def upload(self, name, content):
        return self.call("POST", "api/uploads", files={"files": (name, content)})["upload"]

    @property
    def study(self):
        return self.workspace.study(self.id)

    def layout(self):
        """The links on the map. The study must open whole, and its layout see every route."""
        whole = self.workspace.whole(self.study)
        result = whole.results[whole.study.shown]
        assert result.metrics["routes_seen"] == result.metrics["routes"]
        drawn = self.call("GET", f"api/studies/{self.id}/map/layout")["sensors"]
        assert len(drawn) == len(result.sensors)
        return {sensor["site"] for sensor in drawn}


def process_of(job):
    return process_in(job.claim.file)


def process_in(claim):
    return psutil.Process(json.loads(claim.read_text())[1])


def family_of(process):
    return psutil.Process(process.pid).children(recursive=True)


def alive(processes):
    found = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                found.append(process)
    return found
