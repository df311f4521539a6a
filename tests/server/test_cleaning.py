import io
import os
import time

import pytest

from networks import limits
from networks.errors import InputError
from networks.formats.sources import open_source
from sensorplan.jobs import cleanup, lifecycle
from sensorplan.jobs.cleanup import DAY_S, clean_up
from sensorplan.jobs.record import Job
from sensorplan.jobs.tasks import RunTask
from sensorplan.runs.search import run_plan
from sensorplan.study.disk import UNFINISHED, new_id
from sensorplan.study.uploads import store_upload


def age(folder, seconds):
    for path in (folder, *folder.rglob("*")):
        os.utime(path, (time.time() - seconds,) * 2)


def put(path, content="x"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(content)
    return path


def new_job(workspace, first_study):
    study = workspace.add(first_study, "owner")
    return Job(workspace, lifecycle.start(workspace, study.id, RunTask()).local.job)


def test_leftovers_go_and_studies_stay(workspace, first_study):
    folder, study = workspace.folder, workspace.add(first_study, "owner")
    of_a_later_version = put(workspace.path("data", new_id()) / "links.csv")
    put(workspace.path("studies", new_id()) / "study.json", of_a_later_version.parent.name)
    users_own = [
        put(folder / kind / "my survey" / "counts.csv")
        for kind in ("data", "jobs", "uploads", "cache/routes")
    ]
    leftovers = [
        workspace.path("uploads", store_upload(workspace, [("a.csv", io.BytesIO(b"a"))])),
        workspace.path("data", workspace.store_dataset(open_source("nguyen-dupuis"))),
        put(workspace.path("jobs", new_id()) / "status.json").parent,
        put(workspace.path("studies", study.id) / f"{UNFINISHED}1" / "study.json").parent,
        put(folder / "cache" / "routes" / f"{new_id()}.npz"),
        put(folder / "cache" / "osm" / f"{new_id() * 2}.json"),
    ]
    clean_up(workspace)
    assert all(path.exists() for path in leftovers), "they may still be in use"
    age(folder, 3650 * DAY_S)
    clean_up(workspace)
    assert not any(path.exists() for path in leftovers)
    assert all(path.exists() for path in (*users_own, of_a_later_version))
    assert workspace.study(study.id) == study and workspace.whole(study).datasets


def test_caches_keep_their_newest_within_a_size(workspace, monkeypatch):
    monkeypatch.setattr(cleanup, "CACHE_BYTES", 2)
    files = [put(workspace.folder / "cache" / "routes" / f"{new_id()}.npz") for _ in range(3)]
    age(files[0], 60)
    clean_up(workspace)
    assert [file.exists() for file in files] == [False, True, True]


def test_abandoned_jobs_go_once_their_studies_know(workspace, first_study):
    never_begun, dead, alive = (new_job(workspace, first_study) for _ in range(3))
    studies = [job.order.study for job in (never_begun, dead, alive)]
    plan = first_study.study.plan.model_copy(update={"solver": "perturbation"})
    dead.keep(run_plan(workspace.dataset(dead.order.data), plan))
    dead.claim.file.write_text('["another machine", 1, 0]')
    assert alive.claim.take()
    for _ in range(2):
        age(workspace.folder, 2 * DAY_S)
        clean_up(workspace)
    assert workspace.folders("jobs") == [alive.folder]
    first, second, third = map(workspace.study, studies)
    assert "No worker took up the run" in first.local.notice.text
    assert workspace.result(second.id, second.shown).has_layout
    assert third.local.job == alive.id


def test_runs_at_once_and_a_job_that_nobody_waits_for(workspace, first_study):
    jobs = [new_job(workspace, first_study) for _ in range(limits.RUNS_AT_ONCE)]
    for job in jobs[:2]:
        age(job.folder, 2 * lifecycle.FORGOTTEN_SECONDS)
    jobs[0].ask_for()
    new_job(workspace, first_study)  # in the place of the second
    with pytest.raises(InputError, match=f"limit of {limits.RUNS_AT_ONCE} runs at once"):
        new_job(workspace, first_study)
    lifecycle.stop(workspace, workspace.study(jobs[0].order.study))
    assert new_job(workspace, first_study).waiting


@pytest.mark.skipif(os.name != "posix", reason="Windows allows no such path")
def test_a_leftover_of_any_depth_goes(workspace):
    top = deepest = put(workspace.path("jobs", new_id()) / "status.json").parent
    for _ in range(1200):
        (deepest := deepest / "a").mkdir()
    os.utime(top, (0, 0))
    clean_up(workspace)
    assert not top.exists()
