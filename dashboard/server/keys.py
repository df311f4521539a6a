"""Short keys for the parts of a study. A key changes when what it stands for does."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pydantic_core import to_json

from dashboard.server.view import View
from sensorplan.study.plan import Plan
from sensorplan.study.study import StudyRecord
from solvers.core.rules import Rules


def key_of(*parts: Any) -> str:
    return hashlib.blake2b(to_json(parts), digest_size=8).hexdigest()


@dataclass(frozen=True, eq=False)
class Keys:
    """What several panels depend on, each worked out once for a poll."""

    view: View

    @property
    def study(self) -> StudyRecord:
        return self.view.study

    @property
    def plan(self) -> Plan:
        return self.view.plan

    @property
    def rules(self) -> Rules:
        return self.view.plan.rules

    @cached_property
    def marks(self) -> str:
        rules = self.rules
        return key_of(rules.fixed, rules.forbidden, rules.existing, rules.forbidden_classes)

    @cached_property
    def mark_counts(self) -> list[int]:
        rules = self.rules
        return list(map(len, (rules.fixed, rules.forbidden, rules.existing, rules.site_costs)))

    @cached_property
    def money(self) -> str:
        rules = self.rules
        return key_of(rules.types, rules.buy, rules.site_costs, rules.class_costs, rules.currency)

    @cached_property
    def limits(self) -> str:
        rules = self.rules
        return key_of(rules.budget, rules.max_sensors, rules.partial, rules.allow_connectors)

    @cached_property
    def types(self) -> str:
        """Without their prices."""
        return key_of([(kind.name, kind.abilities) for kind in self.rules.types])

    @cached_property
    def question(self) -> str:
        return key_of(self.study.id, self.study.data, self.plan.model, self.rules.buy)

    @cached_property
    def zones(self) -> str:
        return key_of(self.study.id, self.study.data, self.plan.routing)

    @cached_property
    def traffic(self) -> str:
        return key_of(self.zones, self.view.has_routes)

    @cached_property
    def result(self) -> str:
        view, run = self.view, self.view.run
        live = view.live_version and (self.study.local.job, view.live_version)
        return key_of(self.study.id, live, run and (run.id, run.picked))
