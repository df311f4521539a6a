"""Counts go in, and the Traffic tab shows how the model compares."""

import zipfile
from pathlib import Path

import pytest
from playwright.sync_api import expect

from sensorplan import Study
from sensorplan.files.study_file import write_study_file
from sensorplan.study.workspace import Workspace
from tests.command_line import rows_of

RELEASED = Path(__file__).parents[1] / "released" / "saved" / "format-1-workspace.zip"


@pytest.fixture
def counts(tmp_path):
    """Sioux Falls' own flows for a day, but link 28 is miscounted, and one row is no link."""
    links = Study.open("sioux-falls").solve("od-cover", solver="greedy").links()
    table = links[links["flow"] > 0].assign(volume=lambda each: (10 * each["flow"]).round())
    table.loc[table["link_id"] == "28", "volume"] /= 8
    path = tmp_path / "counts.csv"
    table[["link_id", "volume"]].assign(observed=1).to_csv(path, index=False)
    path.write_text(path.read_text().replace("volume,observed", "am_count,pm_count") + "999,5,1\n")
    return path


def test_counts_are_added_judged_switched_off_and_removed(planner, counts):
    planner.tab("Traffic")
    tab = planner.panel("traffic")
    expect(tab).to_contain_text("Your matrix.")
    planner.give(planner.button("Daily counts…"), counts)
    expect(planner.message).to_contain_text("am_count")
    planner.press("Say how to read it…")
    planner.fill("Count column", "am_count")
    planner.work("Read the file again")

    expect(tab).to_contain_text("Your matrix fitted to")
    expect(tab).to_contain_text("does not have (row 78)")
    expect(planner.page.locator("#legend")).to_contain_text("Model above the count")
    expect(tab.locator(".js-plotly-plot .point").first).to_be_attached()
    planner.page.locator("#worst-sites").get_by_role("button", name="Link 28").click()
    card = planner.page.locator("#inspector")
    expect(card).to_contain_text("Held out of the fit")
    card.get_by_role("button", name="Switch off").click()
    expect(card.get_by_role("button", name="Switch on")).to_be_visible()
    expect(planner.page.locator("#legend")).to_contain_text("Count switched off")
    expect(planner.page.locator("#legend")).not_to_contain_text("Model above the count")

    matrix = rows_of(planner.download(planner.button("Download the matrix as CSV")))
    ratios = [float(row["volume"]) / float(row["prior"]) for row in matrix]
    assert ratios == pytest.approx([10] * len(matrix), rel=0.02)
    assert planner.download(planner.button("Download the matrix as OMX")).suffix == ".omx"
    planner.run()
    expect(planner.headline).to_contain_text("proven best on your matrix fitted to")
    assert "The traffic and the counts" in planner.export("Report").read_text("utf-8")

    planner.press("Remove the counts of counts.csv")
    expect(tab).to_contain_text("Your matrix.")
    expect(planner.headline).to_contain_text("out of date")


def test_gateways_are_weighed_moved_removed_and_added_on_the_map(planner):
    def gateways():
        planner.page.wait_for_timeout(500)
        return {each["node"]: each for each in planner.map["gateways"]}

    def click(place):
        planner.page.mouse.click(place["x"], place["y"])

    planner.open_example("Helsinki centre")
    planner.tab("Traffic")
    before, card = gateways(), planner.page.locator("#inspector")
    node, leftmost = min(before.items(), key=lambda each: each[1]["x"])
    click(leftmost)
    planner.fill("Vehicles an hour", "1.2k")
    expect(planner.panel("traffic")).to_contain_text("1,200 an hour")

    planner.map  # noqa: B018
    card.get_by_role("button", name="Move", exact=True).click()
    middle = {axis: sum(each[axis] for each in before.values()) / len(before) for axis in "xy"}
    click(middle)
    (moved,) = gateways().keys() - before.keys()
    assert node not in gateways()
    expect(planner.panel("traffic")).to_contain_text("1,200 an hour")

    click(gateways()[moved])
    card.get_by_role("button", name="Remove").click()
    assert gateways().keys() == before.keys() - {node}
    planner.press("Close")
    planner.press("Add one on the map")
    click(middle)
    assert moved in gateways()


def test_an_old_study_keeps_its_traffic_and_is_offered_the_better(planner, tmp_path):
    with zipfile.ZipFile(RELEASED) as saved:
        saved.extractall(tmp_path / "old")
    old = Workspace(tmp_path / "old")
    (study,) = (each for each in old.studies() if each.name == "Helsinki centre")
    write_study_file(old.whole(study), tmp_path / "old.sensorplan")
    planner.upload(tmp_path / "old.sensorplan")
    expect(planner.headline).not_to_contain_text("out of date")

    planner.press("Use better assumed traffic")

    expect(planner.headline).to_contain_text("out of date")
    planner.run()
    expect(planner.headline).to_contain_text("on assumed traffic")
