"""Who gets in. Other hosts and origins are only ever headers, given to Flask's test client."""

import io
import logging
import re
from pathlib import Path

import pytest

from dashboard.server import logs
from dashboard.server.guard import TOKEN_COOKIE, USER_COOKIE
from dashboard.server.secret import secret_of
from dashboard.server.settings import local_user
from tests.serving import serving

TOKEN = "a-long-enough-token"
ROOT = Path(__file__).parents[2]


def open_session(client, study=None, **arguments):
    return client.post("/api/session", json={"study": study}, **arguments)


def every_request(app):
    for rule in app.url_map.iter_rules():
        path = re.sub(r"<[^>]+>", "0" * 32, rule.rule)
        yield from ((method, path) for method in rule.methods if path != "/health")
    yield from [("GET", "/assets/start.mjs"), ("GET", "/health/"), ("GET", "/health/../")]


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.example"},
        {"Host": "localhost.other.example"},
        {"Host": "127.0.0.1.other.example:8050"},
        {"Origin": "http://other.example"},
        {"Origin": "http://localhost:3000"},
        {"Origin": "null"},
    ],
    ids=str,
)
def test_another_site_cannot_drive_a_loopback_server(make_app, workspace, headers):
    app = make_app()
    client = app.test_client()
    for method, path in every_request(app):
        assert client.open(path, method=method, headers=headers).status_code == 403, path
    assert not workspace.studies()


def test_another_site_may_link_to_the_page_and_no_more(make_app):
    client, foreign = make_app().test_client(), {"Sec-Fetch-Site": "cross-site"}
    page = client.get("/", headers=foreign)
    assert page.status_code == 200
    assert "frame-ancestors 'none'" in page.headers["Content-Security-Policy"]
    assert client.get("/_dash-layout", headers=foreign).status_code == 403


@pytest.mark.parametrize("host", ["localhost:8050", "127.0.0.1:8050", "[::1]:8050"])
def test_its_own_page_gets_in(make_app, host):
    headers = {"Host": host, "Origin": f"http://{host}"}
    assert open_session(make_app().test_client(), headers=headers).json["study"]


def test_every_route_but_health_needs_the_token(make_app, workspace):
    app = make_app(token=TOKEN, hosts=("plan.example",))
    client = app.test_client()
    client.set_cookie(TOKEN_COOKIE, TOKEN[::-1])
    for method, path in every_request(app):
        for headers in ({}, {"Authorization": "Bearer wrong"}, {"Authorization": "Bearer "}):
            assert client.open(path, method=method, headers=headers).status_code == 401, path
    assert client.get(f"/?user={local_user(secret_of(workspace))}").status_code == 401
    assert not workspace.studies()
    assert client.get("/health", headers={"Host": "192.0.2.1"}).json["status"] == "ok"
    bearer = {"Authorization": f"Bearer {TOKEN}"}
    for host, status in (("plan.example", 200), ("other.example", 403)):
        assert open_session(client, headers=bearer | {"Host": host}).status_code == status


def test_signing_in(make_app):
    client = make_app(token=TOKEN).test_client()
    assert client.post("/", data={"token": "wröng"}).status_code == 401
    reply = client.get(f"/?token={TOKEN}&study=abc", headers={"X-Forwarded-Proto": "https"})
    assert reply.location == "/?study=abc"
    cookie = client.get_cookie(TOKEN_COOKIE)
    assert cookie.http_only and cookie.secure and cookie.same_site == "Lax"
    assert TOKEN not in cookie.value
    assert open_session(client).json["study"]
    after_a_change = make_app(token=TOKEN + "2").test_client()
    after_a_change.set_cookie(TOKEN_COOKIE, cookie.value)
    assert open_session(after_a_change).status_code == 401


def test_a_public_name_gets_a_token_made_up(tmp_path):
    with serving(tmp_path / "workspace", "--allow-host", "plan.example") as server:
        assert re.search(r"\?token=[\w-]{32}$", server.url)


def test_under_a_prefix_whether_the_proxy_strips_it_or_not(make_app):
    client = make_app(prefix="/plan/").test_client()
    assert client.get("/plan?study=abc").location == "/plan/?study=abc"
    for path in ("/plan/", "/"):
        page = client.get(path).text
        assert set(re.findall(r'(?:src|href)="(/[^/]*)', page)) == {"/plan"}
        assert client.get(f"{path}health").json["status"] == "ok"
    assert client.get_cookie(USER_COOKIE, path="/plan/")


def listed_for(client, study):
    return client.post(f"/api/studies/{study}/panels/open", json={}).text


def test_a_user_sees_only_their_own_studies(make_app, workspace, first_study):
    app = make_app()
    ann, bob = app.test_client(), app.test_client()
    shared, his = (open_session(client).json["study"] for client in (ann, bob))
    assert shared != his and open_session(ann).json["study"] == shared
    private = workspace.add(first_study, workspace.study(shared).local.owner).id
    assert private in listed_for(ann, shared)

    assert open_session(bob, shared).json["study"] == shared, "a link shares one study"
    assert private not in listed_for(bob, shared)
    assert shared not in listed_for(bob, his)
    assert "Only the user who made" in bob.delete(f"/api/studies/{shared}").json["error"]
    manifest = (workspace.path("studies", shared) / "study.json").read_text()
    assert ann.get_cookie(USER_COOKIE).value not in manifest


def test_the_browser_names_no_path(make_app, workspace, tmp_path):
    client = make_app().test_client()
    study = open_session(client).json["study"]
    for name in ("..", "../..", str(tmp_path), f"{study}/../{study}", f"{study}\n"):
        assert open_session(client, name).json["refusal"]
        for task in ({"upload": name}, {"source": name}, {"options": {"url": name}}):
            action = {"do": "start", "task": {"kind": "open", **task}}
            reply = client.post(f"/api/studies/{study}", json=action).json
            assert "error" in reply or client.post(f"/api/studies/{study}", json={"do": "stop"})
    for name in ("../../escaped.csv", str(tmp_path / "escaped.csv"), "..\\..\\escaped.csv"):
        upload = client.post("/api/uploads", data={"files": (io.BytesIO(b"x"), name)}).json
        stored = workspace.path("uploads", upload["upload"])
        assert [file.name.endswith("escaped.csv") for file in stored.iterdir()] == [True]
    assert {file.parents[1].name for file in tmp_path.rglob("*escaped.csv")} == {"uploads"}
    assert client.get("/assets/../pyproject.toml").status_code == 404


def test_only_our_own_pipe_to_highs_is_unpickled():
    risky = re.compile(r"import pickle|allow_pickle=True|read_pickle|(?<![\w.])(eval|exec)\(")
    packages = ("dashboard", "networks", "sensorplan", "sensorplan_cli", "solvers")
    files = (file for package in packages for file in (ROOT / package).rglob("*.py"))
    found = {file.parent for file in files if risky.search(file.read_text("utf-8"))}
    assert found == {ROOT / "solvers" / "algorithms" / "milp"}


def test_the_log_holds_no_secret():
    text = f"/api/studies/{'ab' * 16}?token={TOKEN} and redis://:password@127.0.0.1/0"
    line = logs.Discreet().format(logging.makeLogRecord({"msg": text}))
    assert line == "/api/studies/abababab?token=*** and redis://***@127.0.0.1/0"
