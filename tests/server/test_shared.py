"""A server, a real Redis and two workers, all on loopback."""

import re
import signal
import socket
import subprocess
import time
from contextlib import ExitStack

import pytest

from dashboard.server.broker import Broker
from networks.errors import InputError
from tests.server.client import KEPT, User, alive, family_of, process_in, process_of
from tests.serving import eventually, serving, started
from tests.tools import NO_REDIS, redis_server

redis = pytest.importorskip("redis")
pytestmark = [pytest.mark.slow, pytest.mark.skipif(not redis_server(), reason=NO_REDIS)]
PASSWORD = "the-redis-password"


class Team:
    def __init__(self, folder, ending):
        self.folder, self.ending, self.logs, self.redis = folder, ending, {}, None
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self.url = f"redis://:{PASSWORD}@127.0.0.1:{self.port}/0"
        ending.callback(self.kill_redis)
        self.start_redis()
        self.server = ending.enter_context(serving(folder / "workspace", "--broker", self.url))

    def start_redis(self):
        private = ["--bind", "127.0.0.1", "--port", str(self.port), "--requirepass", PASSWORD]
        self.redis = subprocess.Popen(
            [redis_server(), *private, "--save", ""], cwd=self.folder, stdout=subprocess.DEVNULL
        )

        def answers():
            assert self.redis.poll() is None
            try:
                return redis.Redis.from_url(self.url).ping()
            except redis.RedisError:
                return False

        eventually(answers)

    def kill_redis(self):
        self.redis.kill()
        self.redis.wait()

    @property
    def workers(self):
        return [worker for worker in self.logs if worker.poll() is None]

    def hire(self, count, workspace=None):
        """Until so many workers are ready."""
        folder = workspace or self.server.workspace
        arguments = ["worker", "--broker", self.url, "--workspace", folder, "--no-warm-up"]
        while len(self.workers) < count:
            log = self.folder / f"worker-{len(self.logs)}.log"
            self.logs[self.ending.enter_context(started(arguments, log))] = log
        eventually(lambda: all("is ready" in self.log_of(worker) for worker in self.workers))

    def log_of(self, worker):
        return self.logs[worker].read_text()

    def worker_of(self, job):
        return next(each for each in self.workers if each.pid == process_of(job).ppid())


@pytest.fixture(scope="module")
def shared_team(tmp_path_factory):
    with ExitStack() as ending:
        team = Team(tmp_path_factory.mktemp("team"), ending)
        yield team
    for log in team.folder.glob("*.log"):
        assert not re.search(f"Traceback|{PASSWORD}|[0-9a-f]{{32}}", log.read_text())


@pytest.fixture
def team(shared_team):
    shared_team.hire(2)
    return shared_team


def health(user):
    return user.http.get(user.server.url + "health").json()


def test_a_run_waits_for_a_worker_of_its_own_workspace(tmp_path):
    with ExitStack() as ending:
        team = Team(tmp_path, ending)
        user = User(team.server)
        assert health(user) == {"status": "ok", "disk": True, "broker": True, "workers": False}
        user.start()
        eventually(lambda: user.refresh()["job"]["stage"] == "Waiting for a worker")
        team.hire(1, tmp_path / "elsewhere")
        assert "workers use another workspace" in user.wait()
        eventually(lambda: "no server uses the workspace" in team.log_of(team.workers[0]))
        eventually(lambda: "no worker uses the workspace" in team.server.log.read_text())
        team.hire(2)
        assert user.run_quickly()


@pytest.mark.parametrize("url", ["127.0.0.1:6379", "amqp://127.0.0.1", "redis://127.0.0.1:port"])
def test_a_broker_that_is_no_redis_address(url, workspace):
    with pytest.raises(InputError, match="takes a Redis address"):
        Broker(url, workspace)


def test_a_run_and_stop(team):
    user = User(team.server)
    job = user.start_endless_run()
    process = process_of(job)
    assert team.worker_of(job) and not family_of(team.server.process)
    assert health(user)["workers"]
    user.send("stop")
    user.wait()
    assert user.layout()
    eventually(lambda: not alive([process]))
    assert user.run_quickly()


def test_a_sweep_spreads_over_both_workers(team):
    user = User(team.server)
    user.run_quickly()
    job = user.start("sweep", run=user.study.shown, vary="iterations", values="100", seeds=1000)

    def trials_by_worker():
        done = f"job {job.id[:8]}: trial (\\d+) done"
        return [re.findall(done, team.log_of(worker)) for worker in team.workers]

    eventually(lambda: user.refresh() and all(trials_by_worker()))
    other = User(team.server)
    assert other.run_quickly(), "an assistant gives way"
    user.send("stop")
    user.wait()
    first, second = trials_by_worker()
    assert not set(first) & set(second)
    analysis = user.workspace.analysis(user.id, job.id)
    assert 2 <= len(analysis.sheet.rows) < 1000


def test_a_sweep_outlives_its_assistant(team):
    user = User(team.server)
    user.run_quickly()
    user.set("plan.time_limit", 3)
    values = "1000000 999999"  # so each trial takes its time limit
    job = user.start("sweep", run=user.study.shown, vary="iterations", values=values, seeds=1)

    def hold_both():
        """Each is held in its first trial, however late the other begins."""
        user.refresh()
        claims = (file for file in job.folder.glob("trial-*.claim") if file.stat().st_size)
        for process in (working := set(map(process_in, claims))):
            process.suspend()
        return len(working) == 2 and working

    both, leader = eventually(hold_both), process_of(job)
    (assistant,) = both - {leader}
    assistant.kill()
    leader.resume()
    assert user.wait() == ""
    assert len(user.workspace.analysis(user.id, job.id).sheet.rows) == 2


def test_a_killed_job(team):
    user = User(team.server)
    process_of(user.start_endless_run()).kill()
    assert KEPT in user.wait()
    assert user.layout() and user.run_quickly()


@pytest.mark.parametrize(
    "ending", [signal.SIGINT, getattr(signal, "SIGKILL", 9)], ids=["ctrl-c", "kill"]
)
def test_a_worker_ends_in_mid_run(team, ending):
    user = User(team.server)
    worker = team.worker_of(user.start_endless_run())
    children = family_of(worker)
    worker.send_signal(ending)
    worker.wait(60)
    eventually(lambda: not alive(children), 0 if ending == signal.SIGINT else 60)
    told = user.wait()
    assert "its worker, stopped" in told and "so far was kept" in told
    assert user.layout() and user.run_quickly()


def test_redis_is_killed_in_mid_run(team):
    user, other = User(team.server), User(team.server)
    user.start_endless_run()
    team.kill_redis()
    try:
        assert health(user)["status"] == "failing"
        other.start()
        assert "Redis" in other.wait()
        assert user.refresh()["job"], "a run needs no Redis once it has begun"
        user.send("stop")
        user.wait()
        assert user.layout()
        time.sleep(2)  # so that the worker's task, too, ends while Redis is away
    finally:
        team.start_redis()
    assert other.run_quickly()
    jobs = [each.start_endless_run() for each in (user, other)]
    assert len({team.worker_of(job) for job in jobs}) == 2, "both workers have come back"
    for each in (user, other):
        each.send("stop")
        each.wait()


def test_a_run_outlives_the_server(team):
    with serving(team.server.workspace, "--broker", team.url) as doomed:
        user = User(doomed)
        job = user.start_endless_run()
        doomed.process.kill()
    user = User(team.server, user.id)
    assert user.state["job"]["id"] == job.id
    user.send("stop")
    user.wait()
    assert user.layout()
