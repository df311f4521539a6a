"""A process that dies, or a disk that fills, at each step of a save."""

import errno
import functools
import itertools
import os
import subprocess
import sys

import pytest

from dashboard.server import runners
from networks.errors import InputError
from sensorplan.jobs import lifecycle, record
from sensorplan.jobs.execution import execute
from sensorplan.jobs.record import Job
from sensorplan.jobs.tasks import RunTask
from sensorplan.runs.search import in_thread
from sensorplan.study import edits

pytestmark = pytest.mark.slow
# It dies while it writes the named file of the study or, given none, just after the last.
DYING = """
import os, sys
from pathlib import Path
from sensorplan.study import disk
from sensorplan.jobs.execution import execute
from sensorplan.jobs.record import Job
from sensorplan.study.workspace import Workspace

folder, job, fatal = sys.argv[1:]
move = disk._move

def dying(source, target):
    in_study = target.parents[1].name == "studies"
    if in_study and target.stem == {"result": job, "study": "study"}.get(fatal):
        source.write_bytes(source.read_bytes()[:100])
        os._exit(9)
    move(source, target)
    if target.stem == "study":
        os._exit(9)

disk._move = dying
execute(Job(Workspace(Path(folder)), job))
"""


@pytest.fixture
def study_id(workspace, first_study):
    def quick(study):
        return edits.with_param(edits.with_plan(study, solver="perturbation"), "iterations", 1)

    return workspace.update(workspace.add(first_study, "owner").id, quick).id


def start(workspace, study_id):
    return Job(workspace, lifecycle.start(workspace, study_id, RunTask()).local.job)


def assert_whole_and_runs_again(workspace, study_id):
    before = workspace.whole(lifecycle.settled(workspace, study_id))
    assert before.study.local.job is None
    execute(start(workspace, study_id))
    after = workspace.whole(workspace.study(study_id))
    assert len(after.results) == len(before.results) + 1
    assert all(result.has_layout for result in after.results.values())


@pytest.mark.parametrize("fatal", ["result", "study", "none"])
def test_a_job_dies_in_mid_save(workspace, study_id, fatal):
    job = start(workspace, study_id)
    died = subprocess.run([sys.executable, "-c", DYING, workspace.folder, job.id, fatal])
    assert died.returncode == 9
    had_a_layout = fatal != "result" or job.best is not None
    study = lifecycle.settled(workspace, study_id)
    assert len(study.runs) == had_a_layout
    assert study.local.notice is None if fatal == "none" else "killed" in study.local.notice.text
    assert_whole_and_runs_again(workspace, study_id)


def fill_disk(patch, after=0):
    """So many files more can be written."""
    written, fsync = itertools.count(), os.fsync

    def failing(descriptor):
        if next(written) >= after:
            raise OSError(errno.ENOSPC, "No space left on device")
        fsync(descriptor)

    patch.setattr(os, "fsync", failing)


@pytest.mark.parametrize("after", [0, 1])
def test_a_save_fails_in_a_process_that_lives_on(workspace, study_id, monkeypatch, after):
    job = start(workspace, study_id)
    with monkeypatch.context() as patch:
        patch.setattr(Job, "tell", lambda *_: None)
        patch.setattr(Job, "keep", lambda *_: None)
        fill_disk(patch, after)
        execute(job)
        told = lifecycle.settled(workspace, study_id).local
        assert told.job is None and "disk is full" in told.notice.text
        assert not lifecycle.active_jobs(workspace)
    study = lifecycle.settled(workspace, study_id)
    assert "disk was full" in study.local.notice.text
    assert len(study.runs) == after, "an answer that was stored is kept"
    assert_whole_and_runs_again(workspace, study_id)


@pytest.mark.parametrize("step", ["start", "stop", "edit"])
def test_the_server_cannot_save(workspace, study_id, monkeypatch, step):
    if step == "stop":
        start(workspace, study_id)
    before = workspace.study(study_id)
    with monkeypatch.context() as patch, pytest.raises(InputError, match="disk is full"):
        fill_disk(patch, after=step == "start")
        {
            "start": lambda: start(workspace, study_id),
            "stop": lambda: lifecycle.stop(workspace, before),
            "edit": lambda: workspace.update(study_id, lambda study: study.with_fields(name="New")),
        }[step]()
    assert workspace.study(study_id) == before
    assert_whole_and_runs_again(workspace, study_id)


def test_a_silent_process_on_another_machine_is_taken_for_dead(workspace, study_id):
    job = start(workspace, study_id)
    job.claim.file.write_text('["another machine", 1, 0]')
    assert lifecycle.settled(workspace, study_id).local.job == job.id
    last_beat = job.claim.file.stat().st_mtime - 2 * record.SILENT_SECONDS
    os.utime(job.claim.file, (last_beat, last_beat))
    assert "lost its machine" in lifecycle.settled(workspace, study_id).local.notice.text
    assert_whole_and_runs_again(workspace, study_id)


def work_with(script, job, monkeypatch):
    """Runs the job in a process that does this instead."""

    def start_child(_):
        command, pipe = [sys.executable, "-c", script], subprocess.PIPE
        return subprocess.Popen(command, stdin=pipe, stdout=pipe, bufsize=0)

    monkeypatch.setattr(runners, "start_child", start_child)
    pool = runners.Runners()
    pool.work("lead", job)
    pool.close()


def test_a_process_that_cannot_start(workspace, study_id, monkeypatch):
    work_with("raise SystemExit(1)", start(workspace, study_id), monkeypatch)
    assert workspace.study(study_id).local.notice.text == runners.NOT_STARTED
    assert_whole_and_runs_again(workspace, study_id)


def test_a_process_that_ignores_stop_is_killed(workspace, study_id, monkeypatch):
    monkeypatch.setattr(runners, "HEAD_START_SECONDS", 0)
    monkeypatch.setattr(runners, "FROZEN_SECONDS", 1)
    job = start(workspace, study_id)
    job.ask_to_stop()
    work_with("import time; print(flush=True); time.sleep(3600)", job, monkeypatch)
    assert workspace.study(study_id).local.job is None
    assert_whole_and_runs_again(workspace, study_id)


def test_a_job_that_is_stopped_while_a_process_starts_gets_none(workspace, study_id, monkeypatch):
    children = []

    def start_child(_):
        never_ready, pipe = [sys.executable, "-c", "input()"], subprocess.PIPE
        children.append(subprocess.Popen(never_ready, stdin=pipe, stdout=pipe, bufsize=0))
        return children[-1]

    monkeypatch.setattr(runners, "start_child", start_child)
    pool = runners.Runners()
    pool.prepare()
    for _ in range(5):
        working = in_thread(functools.partial(pool.work, "lead", start(workspace, study_id)))
        lifecycle.stop(workspace, workspace.study(study_id))
        working.result(60)
    assert len(children) == 1 and children[0].poll() is None, "it is kept for the next job"
    pool.close()
