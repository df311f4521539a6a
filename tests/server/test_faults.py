"""One server, its processes killed and its disk filled."""

import itertools
import os
import re
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil
import pytest
import requests

from networks import limits
from tests.server.client import KEPT, Refusal, User, alive, family_of, process_of
from tests.serving import COMMAND, eventually, serving, started

pytestmark = pytest.mark.slow
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


def test_stop_keeps_the_best_and_ends_the_process(server):
    user = User(server)
    process = process_of(user.start_endless_run())
    assert User(server, user.id).state["job"], "a reload finds the run still going"
    with pytest.raises(Refusal, match="busy"):
        user.start()
    user.send("stop")
    user.wait()
    assert user.layout()
    eventually(lambda: not alive([process]))


def test_a_killed_job(server):
    user = User(server)
    process_of(user.start_endless_run()).kill()
    eventually(lambda: user.study.runs)  # with no page open
    told = user.wait()
    assert "killed" in told and KEPT in told
    assert user.layout() and user.run_quickly()


def test_a_killed_sweep_keeps_the_runs_that_had_ended(server):
    user = User(server)
    user.run_quickly()
    job = user.start("sweep", run=user.study.shown, vary="iterations", values="100", seeds=1000)
    eventually(lambda: user.refresh() and (job.folder / "trial-1.json").exists())
    process_of(job).kill()
    told = user.wait()
    assert "killed" in told and "The runs that had ended were kept" in told
    assert user.study.shown_run.analyses == {"sensitivity": job.id}
    analysis = user.workspace.analysis(user.id, job.id)
    ended = len(analysis.sheet.rows)
    assert ended >= 2
    assert f"It ended early, after {ended} of 1,000 runs." in analysis.summary
    assert not any("no layout" in line for line in analysis.summary)


def test_a_run_after_the_idle_process_was_killed(server):
    user = User(server)
    idle = eventually(lambda: alive(family_of(server.process)))
    for process in idle:
        process.kill()
    eventually(lambda: not alive(idle))
    assert user.run_quickly()


def test_a_study_deleted_in_mid_run(server):
    user = User(server)
    process = process_of(user.start_endless_run())
    user.call("DELETE", f"api/studies/{user.id}")
    eventually(lambda: not alive([process]))
    assert not user.workspace.path("studies", user.id).exists()


def test_two_tabs_and_a_run_lose_no_edits(server):
    first = User(server)
    first.start_endless_run()

    def fix(tab, sites):
        for site in sites:
            tab.send("mark", mark="fixed", sites=[site])

    with ThreadPoolExecutor() as pool:
        tabs = [User(server, first.id) for _ in range(2)]
        edits = pool.map(fix, tabs, [range(15), range(15, 30)])
        first.send("stop")
        list(edits)
    first.wait()
    assert len(first.study.plan.rules.fixed) == 30
    assert len(first.study.runs) == 1


def test_ten_users_each_get_their_own_answer(server):
    def plan(site):
        user = User(server)
        user.send("mark", mark="fixed", sites=[site])
        user.set("price.counter", 100 + site)
        links = user.run_quickly()
        result = user.workspace.result(user.id, user.study.shown)
        assert str(site + 1) in links
        assert result.cost == (100 + site) * len(links)
        return user.id

    with ThreadPoolExecutor(10) as pool:
        assert len(set(pool.map(plan, range(10)))) == 10


def test_the_log_follows_jobs_without_giving_studies_away(server):
    user = User(server)
    user.run_quickly()
    eventually(lambda: f"job {user.study.shown[:8]}: ended" in server.log.read_text())
    assert f"run began, in study {user.id[:8]}" in server.log.read_text()
    assert not re.search("[0-9a-f]{32}", server.log.read_text())


def test_a_port_in_use(server, tmp_path):
    arguments = ["serve", "--no-browser", "--port", str(server.port), "--workspace", tmp_path]
    done = subprocess.run([*COMMAND, *arguments], capture_output=True, text=True, timeout=120)
    assert done.returncode == 2
    assert f"Port {server.port} is in use" in done.stderr and "Traceback" not in done.stderr


@pytest.mark.parametrize("ending", [pytest.param("ctrl-c", marks=posix_only), "kill", "power cut"])
def test_the_server_ends_in_mid_run(ending, server):
    """The module's server, on the same workspace, stands for the one that is started again."""
    with serving(server.workspace, "--warm-up") as doomed:
        user = User(doomed)
        user.start_endless_run()
        children = family_of(doomed.process)
        for victim in (doomed.process, *([] if ending == "kill" else children)):
            with suppress(psutil.NoSuchProcess):
                victim.send_signal(signal.SIGINT) if ending == "ctrl-c" else victim.kill()
        assert (doomed.process.wait(60) == 0) == (ending == "ctrl-c")
        eventually(lambda: not alive(children), 0 if ending == "ctrl-c" else 60)
        assert "Traceback" not in doomed.log.read_text()
    user = User(server, user.id)
    told = user.wait()
    assert re.match("The server|The run was cut off", told) and "so far was kept" in told
    assert user.layout() and user.run_quickly()


def test_the_server_is_killed_in_mid_save(tmp_path):
    saved = []

    def keep_editing(user):
        with suppress(requests.RequestException):
            for seed in itertools.count(1):
                user.set("plan.seed", seed)
                saved.append(seed)

    with serving(tmp_path / "workspace") as server, ThreadPoolExecutor() as pool:
        user = User(server)
        pool.submit(keep_editing, user)
        try:
            eventually(lambda: len(saved) > 5)
        finally:
            server.process.kill()
    assert user.workspace.whole(user.study).study.plan.seed - saved[-1] in (0, 1)
    renamed = user.workspace.update(user.id, lambda study: study.with_fields(name="Not locked"))
    assert renamed.name == "Not locked"


@posix_only
@pytest.mark.parametrize("ending", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_signal_ends_solve_with_its_best_layout(tmp_path, ending):
    log, layout = tmp_path / "log", tmp_path / "layout.csv"
    endless = ["--solver", "perturbation", "--iterations", 1_000_000, "--time-limit", 3600]
    arguments = ["solve", "sioux-falls", "--model", "screen-line", *endless, "-o", layout]
    with started(arguments, log) as process:
        eventually(lambda: "best" in log.read_text())
        children = family_of(process)
        process.send_signal(getattr(signal, ending))
        assert process.wait(60) == 0
    assert not alive(children)
    assert len(layout.read_text().splitlines()) > 1


@posix_only
def test_solve_writes_its_files_after_its_terminal_is_closed(tmp_path):
    terminal, inner = os.openpty()
    endless = ["--solver", "perturbation", "--iterations", "1000000", "--time-limit", "3600"]
    files = [tmp_path / "layout.csv", tmp_path / "study.sensorplan"]
    arguments = ["solve", "sioux-falls", "--model", "screen-line", "-o", files[0], "-o", files[1]]
    with subprocess.Popen([*COMMAND, *arguments, *endless], stdout=inner, stderr=inner) as process:
        try:
            os.close(inner)
            eventually(lambda: b"best" in os.read(terminal, 4096))
            os.close(terminal)
            process.send_signal(signal.SIGHUP)
            assert process.wait(60) == 0
        finally:
            process.kill()
    assert all(file.stat().st_size for file in files)


def test_run_and_stop_in_turn_pile_up_no_processes(server):
    users, most = [User(server) for _ in range(12)], 0
    for _ in range(4):
        for user in users:
            user.start()
            user.send("stop")
        most = max(most, len(family_of(server.process)))
        for user in users:
            user.wait()
    assert most <= limits.RUNS_AT_ONCE
    assert users[0].run_quickly()


def test_a_network_opened_from_a_colleagues_study_is_ones_own(server):
    colleague = User(server)
    visitor = User(server, colleague.id)
    job = visitor.start("open", bundled="nguyen-dupuis")
    visitor.wait()
    with pytest.raises(Refusal, match="Only the user who made"):
        colleague.call("DELETE", f"api/studies/{job.opened}")
    assert visitor.call("DELETE", f"api/studies/{job.opened}") == {}


def test_highs_ends_with_a_process_that_is_killed(tmp_path):
    """A market split program keeps HiGHS busy for hours."""
    script = """if True:
        import numpy as np
        from scipy import sparse
        from solvers.core.control import SearchControl
        from solvers.algorithms.milp import Program, solve_program
        rows = np.random.default_rng(0).integers(0, 100, (8, 70))
        half = rows.sum(axis=1) // 2
        program = Program(np.ones(70), sparse.csr_array(rows), row_lower=half, row_upper=half)
        solve_program(program, SearchControl.within(3600), on_bound=lambda _: print(flush=True))
    """
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as process:
        try:
            assert process.stdout.readline()
            children = family_of(process)
        finally:
            process.kill()
    assert children
    eventually(lambda: not alive(children))


@pytest.fixture
def small_disk(tmp_path):
    folder = tmp_path / "disk"
    folder.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=8m", "tmpfs", folder]
    if sys.platform != "linux" or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("may not mount a tmpfs; test_saving.py simulates a full disk")
    yield folder
    subprocess.run(["umount", "--lazy", folder], check=True)


def fill(disk):
    with suppress(OSError), (disk / "ballast").open("ab", buffering=0) as file:
        for _ in range(4096):  # twice the size of the small disk
            file.write(bytes(4096))


def test_a_full_disk(small_disk, tmp_path):
    (small_disk / "cache").symlink_to(tmp_path)  # where it cannot free space by chance
    with serving(small_disk) as server:
        user = User(server)
        process = process_of(user.start_endless_run())
        process.suspend()  # so that it frees no block meanwhile
        fill(small_disk)
        with pytest.raises(Refusal, match="disk is full"):
            user.set("study.name", "Not saved")
        with pytest.raises(Refusal, match="disk is full"):
            user.upload("big.csv", bytes(1_000_000))
        assert user.http.get(server.url + "health").status_code == 503
        process.resume()
        user.send("stop")
        assert "disk is full" in user.wait()
        with pytest.raises(Refusal, match="disk is full"):
            user.start()
    (small_disk / "cache").unlink()
    fill(small_disk)
    with serving(small_disk) as server:
        user = User(server, user.id)
        assert "disk is full" in user.wait()
        (small_disk / "ballast").unlink()
        told = user.wait()
        assert "disk was full" in told and KEPT in told
        assert user.study.name != "Not saved"
        assert user.layout() and user.run_quickly()


def test_health_fails_on_a_read_only_workspace(small_disk):
    (small_disk / "cache").symlink_to(small_disk.parent)  # an open file would keep it writable
    with serving(small_disk) as server:
        health = User(server).http.get
        assert health(server.url + "health").status_code == 200
        subprocess.run(["mount", "-o", "remount,ro", small_disk], check=True)
        reply = health(server.url + "health")
        assert (reply.status_code, reply.json()["disk"]) == (503, False)
