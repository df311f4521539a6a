"""Edits that must leave the rest of a study as it was."""

from networks.corridor.survey import cell_positions
from networks.dataset import Traffic
from networks.formats.sources import open_source
from sensorplan.study import edits, history, site_rules
from sensorplan.study.plan import Origin, Plan
from sensorplan.study.study import StudyRecord
from solvers.core.formulation import Sites, prices, type_named
from solvers.core.rules import Place, Rules, SiteCost

KEY = "0" * 32


def test_an_existing_sensor_without_a_type_does_not_follow_what_is_bought():
    plan = Plan(rules=Rules(existing=(Place(link="1"),)))
    study = edits.with_rules(StudyRecord(name="a", data=KEY, plan=plan), buy=("monitor",))
    assert study.plan.rules.existing == (Place(link="1", type="counter"),)


def test_a_price_for_one_type_leaves_the_sites_price_for_the_others():
    sites = Sites("link", Traffic(open_source("nguyen-dupuis").network))
    rules = Rules(site_costs=(SiteCost(**sites.place_of(0), cost=100),))
    rules = site_rules.with_site_price(rules, sites, 0, "counter", 200)
    here = [prices(type_named(name, rules), sites, rules)[0] for name in ("counter", "scanner")]
    assert here == [200, 100]


def test_a_step_of_format_1_can_be_undone():
    stored = StudyRecord(name="a", data=KEY, origin=Origin()).model_dump(mode="json")
    stored["local"]["undo"] = [{"fixed": [{"link": "4"}], "forbidden": [], "existing": []}]
    study = history.undone(StudyRecord.model_validate(stored))
    assert (study.plan.rules.fixed, study.local.undo) == ((Place(link="4"),), ())


def test_freeing_one_cell_of_a_banned_stretch_keeps_the_rest():
    dataset = open_source("demo-freeway")
    plan = Plan(model="freeway", rules=Rules(forbidden=(Place(position_m=7050),)))
    rules = site_rules.held_to_the_road(plan, dataset).rules
    cells = cell_positions(dataset.corridor, 25)
    sites = Sites("cell", Traffic(corridor=dataset.corridor), cells)
    freed = site_rules.with_marks(rules, sites, [Place(position_m=7037.5)], None)
    assert sorted(cells[list(site_rules.marked(freed, sites, "forbidden"))]) == [
        7012.5,
        7062.5,
        7087.5,
    ]
