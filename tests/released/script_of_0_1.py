"""A user's script for the first release, 97b01fa. It passes there, so never change what it asks.

It is run with an empty folder as its working directory, and a server's address as its argument.
"""

import json
import subprocess
import sys
import time

import networkx
import pandas
import requests

from sensorplan import InputError, Run, Study


def command(line, status=0):
    words = [sys.executable, "-m", "dashboard", *line.split(), "--json"]
    done = subprocess.run(words, capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    return json.loads(done.stdout)


def has(mapping, keys):
    assert set(keys.split()) <= set(mapping), set(keys.split()) - set(mapping)


def the_api():
    study = Study.open(source="sioux-falls", cost={"counter": 900}, max_routes=3)
    run = study.solve(model="flow-capture", name="A", max_sensors=3, front=True, fix=[28])
    assert isinstance(run, Run) and (run.name, run.model) == ("A", "flow-capture")
    assert (run.status, run.cost, run.message) == ("optimal", 2700, "")
    assert run.objective == run.bound > 0 and run.assumptions and run.warnings == ()
    has(run.metrics, "routes routes_seen net_observed_flow")
    has(run.sensors(), "link_id type cost status flow geometry")
    has(run.links(), "link_id from_node_id to_node_id street road_class length_m flow sensors")
    has(run.front(), "sensors cost objective bound")
    run.point(number=1).export(path="one.geojson")
    assert study.evaluate(layout=run, name="B").objective == run.objective
    assert study.evaluate(["28"], model="flow-capture").status == "scored"
    study.save(path="api.sensorplan", overwrite=True)
    assert [each.name for each in Study.open("api.sensorplan", run="A").runs][:2] == ["A", "B"]
    assert study.graph().number_of_edges() == len(study.links()) == 76 and study.notes
    assert study.solve("screen-line", forbid=[39]).status == "infeasible"

    graph = networkx.Graph([("a", "b", {"length": 500}), ("b", "c", {"length": 500})])
    demand = pandas.DataFrame({"o_zone_id": ["a"], "d_zone_id": ["c"], "volume": [300]})
    assert Study.from_graph(graph=graph, demand=demand).solve("od-cover").cost == 750
    lines = Study.open("helsinki").links()[["street", "geometry"]]
    assert len(Study.from_lines(lines=lines).links())
    try:
        study.solve("screen-line", budget=-1)
    except InputError as error:
        assert isinstance(error, ValueError)
    else:
        raise AssertionError("a negative budget was taken")


def the_command():
    rules = "--fix 2 --forbid 6 --cost counter=4.500 --budget 13.5 --time-limit 20 --seed 1"
    found = command(f"solve nguyen-dupuis --model flow-capture {rules} -o s.sensorplan -o s.csv")
    has(found, "model solver status seconds objective bound gap cost sensors metrics front")
    has(found, "comparisons listings warnings assumptions")
    has(found["sensors"][0], "link type status cost")
    assert found["cost"] == 13.5
    blocked = command("solve nguyen-dupuis --model screen-line --budget 1", status=3)
    has(blocked, "message least_budget least_sensors")
    has(command("evaluate nguyen-dupuis --layout s.csv")["questions"][0], "model headline served")
    has(command("info nguyen-dupuis"), "nodes links connectors zones pairs trips crs notes")
    assert len(command("phases s.sensorplan --budgets 750,750")["years"]) == 2
    has(command("failures s.sensorplan --rate 0.2"), "summary rows rate served expected")
    has(command("runs s.sensorplan --rename 1=First")["runs"][0], "number name model result")
    has(command("models")["models"][0], "name question help source solvers types options")
    pandas.DataFrame({"link_id": [27, 28], "count": [9800, 12500]}).to_csv("c.csv", index=False)
    rows = command("estimate sioux-falls --counts c.csv --model od-estimation")["rows"]
    has(rows[0], "o_zone_id d_zone_id volume prior counted")


def the_routes(url):
    http = requests.Session()
    http.trust_env = False
    assert http.get(f"{url}health").json() == {"status": "ok", "disk": True}
    state = http.post(f"{url}api/session", json={}).json()
    has(state, "study name revision canUndo notice job shown tab keys uploadBytes")
    has(state["keys"], "map forms panels")
    study = f"{url}api/studies/{state['study']}"

    def send(**action):
        answer = http.post(study, json=action).json()
        assert "error" not in answer, answer
        return answer

    send(do="set", field="question", value="flow-capture")
    send(do="set", field="rules.budget", value=1500)
    send(do="add_type", value={"name": "radar", "price": 900, "abilities": ["count"]})
    send(do="mark", mark="forbidden", sites=[27])
    marks = http.get(f"{study}/map/marks").json()
    assert marks["forbidden"] == [[27, None]] and marks["symbols"]["radar"] == "circle"
    job = send(do="start", task={"kind": "run"})["job"]
    has(job, "id waiting stage done figures")
    output = next(
        c["output"] for c in http.get(f"{url}_dash-dependencies").json() if c["background"]
    )
    ticket = {"id": "job-ticket", "property": "data", "value": {"job": job["id"]}}
    call = {"output": output, "inputs": [ticket], "changedPropIds": ["job-ticket.data"]}
    http.post(f"{url}_dash-update-component", json=call)
    while http.get(study).json()["job"]:
        time.sleep(0.1)
    assert len(http.get(f"{study}/map/layout").json()["sensors"]) == 2
    has(http.get(f"{study}/map/network").json(), "ids names points starts nodeIds fromOsm")
    has(http.get(f"{study}/map/traffic").json(), "flows connectors zones")
    geojson = http.get(f"{study}/files/geojson").json()
    has(geojson["sensorplan"], "model status cost objective bound assumptions warnings")
    has(http.post(f"{url}api/uploads", files={"files": ("a.csv", b"a")}).json(), "upload")
    assert http.delete(study).json() == {}


if __name__ == "__main__":
    the_api()
    the_command()
    the_routes(sys.argv[1])
