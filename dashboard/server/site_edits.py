"""What clicks on sites do to a study: marks, prices, stretches and the corridor's line."""

from dashboard.server.action_types import (
    OUT_OF_STEP,
    AddStretch,
    ClearRule,
    MarkSites,
    PlaceCorridor,
)
from dashboard.server.mapdata import place_at, sites_of
from dashboard.server.view import View
from networks.errors import InputError, counted
from networks.stretches import stretch_between
from networks.validation import changed
from sensorplan.study import edits, site_rules
from sensorplan.study.study import Notice, StudyRecord
from solvers.core.formulation import bought_types, type_named

STANDING = "To take an existing sensor away, choose Free on its card or in the Links tab."


def mark(view: View, action: MarkSites) -> StudyRecord:
    study, rules, sites, mark = view.study, view.plan.rules, sites_of(view), action.mark
    kind = None
    if mark == "existing":
        kind = type_named(action.name or bought_types(view.model, rules)[-1].name, rules).name
    places = {site: place_at(sites, site, kind) for site in action.sites}
    if mark == "fixed" and not rules.allow_connectors:
        virtual = sites.virtual()
        if places and all(virtual[site] for site in places):
            raise InputError(
                "That is a zone's connector, not a road, so it takes no sensor. "
                "To use it, allow sensors on connectors under Link rules."
            )
        places = {site: place for site, place in places.items() if not virtual[site]}
    standing = places.keys() & site_rules.marked(rules, sites, "existing")
    if standing and mark in ("fixed", "forbidden"):
        text = (
            f"Left as before: {counted(len(standing), 'site')} with an existing sensor. {STANDING}"
        )
        if len(standing) == len(places):
            raise InputError(text)
        places = {site: place for site, place in places.items() if site not in standing}
        study = study.locally(notice=Notice(level="info", text=text))
    if action.toggle and mark and places.keys() <= site_rules.marked(rules, sites, mark):
        mark = None
    return edits.with_plan(
        study, rules=site_rules.with_marks(rules, sites, [*places.values()], mark)
    )


def clear(view: View, action: ClearRule) -> StudyRecord:
    topic = action.mark or "costs"
    study = view.study.with_fields(notes={k: v for k, v in view.study.notes.items() if k != topic})
    return edits.with_rules(study, **{action.mark or "site_costs": ()})


def price_site(view: View, name: str, price: object) -> StudyRecord:
    """`name` is the site's position and the sensor type, as in 27.counter."""
    site, _, kind = name.partition(".")
    rules, sites = view.plan.rules, sites_of(view)
    if not site.isdecimal() or len(site) > 9 or int(site) >= len(sites):
        raise InputError(OUT_OF_STEP)
    priced = site_rules.with_site_price(
        rules, sites, int(site), type_named(kind, rules).name, price
    )
    return edits.with_plan(view.study, rules=priced)


def add_stretch(view: View, action: AddStretch) -> StudyRecord:
    network = view.dataset.network
    if network is None or len(action.sites) != 2:
        raise InputError("Click the stretch's first link, and then its last.")
    first, last = (place_at(sites_of(view), site).link or "" for site in action.sites)
    stretch = ";".join(stretch_between(network, first, last))
    stretches = dict.fromkeys([*view.plan.params.get("target", ()), stretch])
    return edits.with_param(view.study, "target", list(stretches))


def place_corridor(view: View, action: PlaceCorridor) -> StudyRecord:
    from networks.corridor.line import line_between, with_line

    dataset, study = view.dataset, view.study
    if dataset.network is None or dataset.corridor is None or len(action.points) != 2:
        raise InputError(
            "Open a network, add freeway data to it, and click the corridor's two ends."
        )
    dataset = with_line(dataset, line_between(dataset.network, *action.points))
    key = view.workspace.store_dataset(dataset)
    for note in (note for note in dataset.notes if note.topic == "freeway-line"):
        study = study.locally(notice=Notice(text=note.text))
    # The line changes no answer, so the runs on this data keep up with it.
    runs = (changed(run, data=key) if run.data == study.data else run for run in study.runs)
    return study.with_fields(data=key, runs=tuple(runs))
