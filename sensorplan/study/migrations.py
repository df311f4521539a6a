"""Brings a study of an earlier format to the present one."""

from sensorplan.study.plan import Plan
from sensorplan.study.study import StudyRecord


def from_format_1(study: StudyRecord) -> StudyRecord:
    """Its assumed trips ran between a few junctions of each zone, and its runs rest on that."""
    runs = tuple(run.model_copy(update={"plan": _between_zones(run.plan)}) for run in study.runs)
    return study.with_fields(format=2, plan=_between_zones(study.plan), runs=runs)


def _between_zones(plan: Plan) -> Plan:
    routing = plan.routing.model_copy(update={"assumed_traffic": "zones"})
    return plan.model_copy(update={"routing": routing})
