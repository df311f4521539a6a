"""Adds a file of sites or prices to the rules that a study has, and says what that changed."""

from collections.abc import Sequence
from pathlib import Path

from networks.dataset import Dataset, ReadOptions
from networks.errors import counted, listed
from networks.notes import Note
from sensorplan.files.rule_files import read_places, read_site_costs
from sensorplan.jobs.tasks import AddTask
from sensorplan.study.plan import Plan
from sensorplan.study.site_rules import Mark, as_rule
from solvers.catalogue import model_named
from solvers.core.formulation import bought_types
from solvers.core.rules import Place, Rules, SiteCost

_NOUNS = {"existing": "existing sensor", "fixed": "fixed sensor", "forbidden": "forbidden site"}


def places_in(
    file: Path, dataset: Dataset, plan: Plan, options: ReadOptions | None = None
) -> tuple[tuple[Place, ...], tuple[Note, ...]]:
    return read_places(file, dataset, options, [kind.name for kind in plan.rules.types])


def read_rules(
    task: AddTask, file: Path, dataset: Dataset, plan: Plan
) -> tuple[Sequence[Place], tuple[Note, ...]]:
    """An existing sensor always gets a type, so that no later question changes what it is."""
    if task.what == "costs":
        return read_site_costs(file, dataset)
    assert task.what in ("existing", "fixed", "forbidden")
    places, notes = places_in(file, dataset, plan, task.options)
    usual = task.name or bought_types(model_named(plan.model), plan.rules)[-1].name
    kind = usual if task.what == "existing" else None
    return list(dict.fromkeys(as_rule(place, task.what, kind) for place in places)), notes


def with_prices(rules: Rules, prices: Sequence[Place], name: str) -> tuple[Rules, list[Note]]:
    def key(price: Place) -> tuple[str, str]:
        return price.label, (price.type or "").casefold()

    old = {key(price): price for price in rules.site_costs}
    new = {key(price): price for price in prices if isinstance(price, SiteCost)}
    text = f"{counted(len(new), 'price')} read from {name}."
    if other := sum(site in old and old[site].cost != price.cost for site, price in new.items()):
        text += f" That changes {counted(other, 'earlier price')}."
    merged = rules.model_copy(update={"site_costs": tuple((old | new).values())})
    return merged, [Note("read", text)]


def with_places(
    rules: Rules, mark: Mark, places: Sequence[Place], name: str, *, read_before: bool
) -> tuple[Rules, list[Note]]:
    """A file that is read again replaces its sensors. Rows that clash with a rule are left out."""
    rival = {"fixed": "forbidden", "forbidden": "fixed"}.get(mark)
    taken = {place.label for place in getattr(rules, rival)} if rival else set()
    clashes = [place for place in places if place.label in taken]
    places = [place for place in places if place.label not in taken]
    old, sites = getattr(rules, mark), {place.label for place in places}
    again = read_before or sites <= {place.label for place in old}
    replaced = {place for place in old if again and place.label in sites} - set(places)
    text = f"{counted(len(places), _NOUNS[mark])} read from {name}."
    if replaced:
        text += f" They replace {counted(len(replaced), 'earlier one')} on the same sites."
    notes = [Note("read", text)]
    if clashes:
        text = (
            f"Left out of {name}: {counted(len(clashes), 'site')} that you have {rival} "
            f"({listed(place.label for place in clashes)}). Free them first, if the file is right."
        )
        notes.append(Note("left-out", text, tuple(place.link for place in clashes if place.link)))
    merged = dict.fromkeys((*(place for place in old if place not in replaced), *places))
    return rules.model_copy(update={mark: tuple(merged)}), notes
