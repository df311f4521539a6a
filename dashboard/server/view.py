"""A study as the page sees it at one moment. Nothing here searches for a layout."""

import functools
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from networks.dataset import Dataset, RouteOptions, Traffic
from networks.errors import InputError
from networks.notes import Note
from networks.traffic.pipeline import WORTH_CACHING, build_traffic, cached_traffic
from sensorplan.jobs.record import Job
from sensorplan.presentation.count_comparison import CountComparison
from sensorplan.runs.case import Case
from sensorplan.runs.evaluation import scoring_plan
from sensorplan.runs.trade_off_points import picked_result
from sensorplan.study.plan import Plan
from sensorplan.study.results import Result
from sensorplan.study.site_rules import same_site
from sensorplan.study.study import RunRecord, StudyRecord
from sensorplan.study.workspace import Workspace
from solvers.catalogue import model_named
from solvers.core.model import Model


@dataclass(frozen=True, eq=False)
class View:
    workspace: Workspace
    study: StudyRecord

    @property
    def plan(self) -> Plan:
        return self.study.plan

    @property
    def dataset(self) -> Dataset:
        return self.workspace.dataset(self.study.data)

    @property
    def model(self) -> Model:
        return model_named(self.plan.model)

    @property
    def job(self) -> Job | None:
        return Job(self.workspace, self.study.local.job) if self.study.local.job else None

    @cached_property
    def live_version(self) -> int:
        """Nonzero while a run in progress has a layout to show."""
        return self.job.best_version if self.job else 0

    @property
    def run(self) -> RunRecord | None:
        return self.study.shown_run

    @cached_property
    def result(self) -> Result | None:
        if self.job and self.live_version and (live := _best_of(self.job, self.live_version)):
            return live
        return self.result_of(self.run) if self.run else None

    def result_of(self, run: RunRecord) -> Result:
        if run.picked is None:
            return self.workspace.result(self.study.id, run.id)
        return _picked(self.workspace, self.study.id, run.id, run.picked)

    @property
    def result_dataset(self) -> Dataset:
        """The data that the layout on show was found on, which the study may have left since."""
        return self.workspace.dataset(self._made_on[0])

    @property
    def result_traffic(self) -> Traffic:
        try:
            return traffic_of(self.workspace, *self._made_on)
        except InputError:
            return Traffic(self.result_dataset.network)

    @property
    def _made_on(self) -> tuple[str, RouteOptions]:
        made = self.job.order if self.job and self.live_version else self.run or self.study
        return made.data, made.plan.routing

    @cached_property
    def fits_the_map(self) -> bool:
        """Whether the sites of the layout on show are the same in the study's present data."""
        old, new = self.result_dataset, self.dataset
        sensors = self.result.sensors if self.result and old is not new else ()
        return all(same_site(sensor, old, new) for sensor in sensors)

    @property
    def out_of_date(self) -> bool:
        return (
            not self.live_version and self.run is not None and not self.study.is_current(self.run)
        )

    @cached_property
    def traffic(self) -> Traffic:
        """With routes if they have been found, or take no time to find."""
        try:
            return traffic_of(self.workspace, self.study.data, self.plan.routing)
        except InputError as error:
            note = Note("warning", str(error))
            return Traffic(self.dataset.network, corridor=self.dataset.corridor, notes=(note,))

    @cached_property
    def comparison(self) -> CountComparison | None:
        """None without counts, and until the traffic has been fitted to them."""
        return CountComparison.of(self.traffic)

    @property
    def assumes_trips(self) -> bool:
        dataset = self.dataset
        return dataset.network is not None and dataset.demand is None and dataset.routes is None

    @property
    def has_gateways(self) -> bool:
        return self.assumes_trips and self.plan.routing.assumed_traffic == "spread"

    @property
    def has_routes(self) -> bool:
        """Quick enough to poll: only a job can find them, so it is asked once for each."""
        last = self.study.runs[-1].id if self.study.runs else None
        moment = self.study.local.job, bool(self.live_version), last
        return _has_routes(self.workspace, self.study.data, self.plan.routing, moment)

    @cached_property
    def result_case(self) -> Case | None:
        """The case of the layout on show, if its routes are at hand."""
        if self.run is None or self.result is None or self.live_version:
            return None
        traffic = traffic_of(self.workspace, self.run.data, self.run.plan.routing)
        plan = scoring_plan(self.run.plan, self.result)
        return (
            Case(self.workspace.dataset(self.run.data), plan, traffic) if traffic.routes else None
        )

    @property
    def notes(self) -> list[Note]:
        from_rules = (note for notes in self.study.notes.values() for note in notes)
        return [*self.dataset.notes, *self.traffic.notes, *from_rules]


class _NotFoundYet(Exception):
    """Raised through the cache, which then keeps nothing."""


def traffic_of(workspace: Workspace, data: str, routing: RouteOptions) -> Traffic:
    with suppress(_NotFoundYet):
        return _with_routes(workspace, data, routing)
    return zones_and_demand(workspace, data, routing)


@functools.lru_cache(maxsize=256)
def _has_routes(workspace: Workspace, data: str, routing: RouteOptions, moment: object) -> bool:
    with suppress(InputError):
        return traffic_of(workspace, data, routing).routes is not None
    return False


@functools.lru_cache(maxsize=8)
def zones_and_demand(workspace: Workspace, data: str, routing: RouteOptions) -> Traffic:
    return build_traffic(workspace.dataset(data), routing, with_routes=False)


@functools.lru_cache(maxsize=4)
def _with_routes(workspace: Workspace, data: str, routing: RouteOptions) -> Traffic:
    dataset, bare = workspace.dataset(data), zones_and_demand(workspace, data, routing)
    if bare.network is None or bare.demand is None or bare.routes is not None:
        return bare
    if len(bare.demand) * bare.network.link_count < WORTH_CACHING / 4:
        return build_traffic(dataset, routing, cache_key=data)
    if (found := cached_traffic(dataset, routing, data)) is None:
        raise _NotFoundYet
    return found


@functools.lru_cache(maxsize=16)
def _best_of(job: Job, version: int) -> Result | None:
    return job.best


@functools.lru_cache(maxsize=32)
def _picked(workspace: Workspace, study_id: str, run_id: str, position: int) -> Result:
    run = workspace.study(study_id).run_called(run_id)
    dataset, traffic = (
        workspace.dataset(run.data),
        traffic_of(workspace, run.data, run.plan.routing),
    )
    case = Case(dataset, run.plan, traffic)
    if traffic.routes is None and case.model.needs == "routes":
        case = Case.of(dataset, run.plan, run.data)
    return picked_result(case, workspace.result(study_id, run_id), position)
