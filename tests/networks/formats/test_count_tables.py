from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from networks.dataset import ReadOptions
from networks.errors import InputError
from networks.formats.archive import read_dataset, write_dataset
from networks.formats.points import POINT_COLUMNS, locate_points
from networks.formats.sources import open_source, with_counts, without_counts
from networks.formats.tables import read_table
from networks.messages import Remedy
from tests.networks.formats.count_samples import (
    LINKS,
    NOWHERE,
    ON_1,
    ON_3,
    ON_5,
    ON_6,
    counted,
    notes_of,
    seen,
    told,
    village,
)
from tests.networks.formats.samples import damaged, workbook

DFT = f"""count_point_id,year,road_name,easting,northing,latitude,longitude,direction_of_travel,\
all_motor_vehicles
501,2023,Oak Street,1,1,{ON_1},E,9000
501,2023,Oak Street,1,1,{ON_1},W,8800
502,2023,Mill Road,1,1,{ON_3},C,4100
"""
SITES = f"""ID,Street,Latitude,Longitude,Direction,Volume
1,Mill Road,{ON_3},SB,2350
2,Mill Road,{ON_5},NB,1210
3,Oak Street,{ON_1},EB,1650
"""
EXPORT = "link_id,from_node_id,to_node_id,street,type,cost,status,flow,bearing,latitude,longitude"
EXPORTED = f"1,1,2,Oak Street,counter,1,new,1560.75,90,{ON_1}"
FILES = {
    "blanks": ("link_id,obs_volume\n1,1650\n2,\n3,\n3r,2350\n", [("1", 1650), ("3r", 2350)]),
    "by position": (
        f"site,street,latitude,longitude,direction,aadt\nA,Mill Road,{ON_3},SB,2350\n"
        f"B,Oak Street,{ON_1},EB,1650\n",
        [("3r", 2350), ("1", 1650)],
    ),
    "column name": ("link_id,AAWDT\n1,1650\n2r,1020\n", [("1", 1650), ("2r", 1020)]),
    "direction": ("link_id,direction,count\n2,WB,980\n2,East,7\n", [("2r", 980), ("2", 7)]),
    "site numbers": (SITES, [("3r", 2350), ("5r", 1210), ("1", 1650)]),
    "two-way": ("link_id,direction,aadt\n2,both,2305\n3r,Total,9\n", [("2+2r", 2305), ("3+3r", 9)]),
    "mostly zeros": ("link_id,aadt\n1,1650\n2,0\n3,0\n4,0\n", [("1", 1650)]),
    "a real zero": ("link_id,count\n1,16\n2,0\n3,5\n", [("1", 16), ("2", 0), ("3", 5)]),
    "DfT": (DFT, [("1", 9000), ("1r", 8800), ("3+3r", 4100)]),
    "node pairs": ("A,B,dir,count\n2,1,,50\n2,3,both,60\n7,5,both,7\n",
                   [("1r", 50), ("2+2r", 60), ("6", 7)]),
    "several days": ("link,date,count\n1,2024-05-01,90\n1,2024-05-02,95\n", [("1", 90), ("1", 95)]),
    "AB and BA": ("link_id,dir,count\n1,AB,5\n1,BA,6\n", [("1", 5), ("1r", 6)]),
    "a bearing": (f"lat,lon,bearing,count\n{ON_1},265,40\n", [("1r", 40)]),
    "WKT": ("wkt,count\nPOINT (-71.0951 42.37002),40\n", [("1+1r", 40)]),
    "a two-way name": ("link_id,Two-way AADT\n1,900\n", [("1+1r", 900)]),
    "thousands": ('link_id,count\n1,"1,650"\n2,980\n', [("1", 1650), ("2", 980)]),
    "our export": (f"{EXPORT},AADT\n{EXPORTED},17000\n", [("1", 17000)]),
    "our export, trimmed": ("link_id,flow,AAWDT\n1,1560.75,17000\n", [("1", 17000)]),
    "an agency's flow": ("link_id,type,status,flow\n1,loop,active,70\n", [("1", 70)]),
    "ids that positions confirm": (f"id,lat,lon,count\n1r,{ON_1},8\n", [("1r", 8)]),
    "another system's ids": (f"link_id,lat,lon,dir,count\n5,{ON_1},E,8\n77,{ON_3},N,9\n",
                             [("1", 8), ("3", 9)]),
    "cross streets": (f"from,to,lat,lon,count\nElm,Ash,{ON_1},8\n", [("1+1r", 8)]),
    "SUMO": ("link_id,interval_nVehContrib\n1,546.0\n", [("1", 546)]),
}  # fmt: skip


@pytest.mark.parametrize("case", FILES)
def test_counts_land_on_their_links(tmp_path, case):
    text, expected = FILES[case]
    assert seen(counted(tmp_path, text)) == expected


@pytest.mark.parametrize("place", ["link_id", "link", "id"])
@pytest.mark.parametrize(
    "column",
    ["count", "counts", "obs_volume", "observed", "volume", "flow", "vehicles", "Volume (pcu)"],
)
def test_plain_files_are_read_and_the_column_is_named(tmp_path, place, column):
    dataset = counted(tmp_path, f"{place},{column}\n2r,40\n")
    assert seen(dataset) == [("2r", 40)]
    assert f"column {column} of counts.csv" in told(dataset, "read")


def test_uncounted_rows_and_site_numbers_are_told(tmp_path):
    assert "2 rows where obs_volume is blank" in told(counted(tmp_path, FILES["blanks"][0]))
    assert "3 rows where aadt is 0" in told(counted(tmp_path, FILES["mostly zeros"][0]))
    assert "ID and the position disagree" in told(counted(tmp_path, SITES), "warning")


def test_a_site_number_is_no_link_even_where_its_position_is_off_the_network(tmp_path):
    dataset = counted(tmp_path, f"id,lat,lon,count\n1,{ON_1},5\n2,{NOWHERE},6\n")
    assert seen(dataset) == [("1+1r", 5)]


def test_c_is_both_directions_for_sensors_too(tmp_path):
    (tmp_path / "sites.csv").write_text(DFT)
    table = read_table(tmp_path / "sites.csv", optional=POINT_COLUMNS)
    found, _ = locate_points(table, None, [0, 1, 2], village(tmp_path))
    assert [sorted(links) for links in found] == [["1"], ["1r"], ["3", "3r"]]


@pytest.mark.parametrize(
    ("row", "why", "links", "points"),
    [
        ("99,,,,5", "does not have", (), 0),
        ("2,,,,-5", "negative", ("2",), 0),
        ("2,,,,broken", "not a number", ("2",), 0),
        ("6,,,WB,5", "lacks", ("6",), 0),
        ("2,,,NB,5", "lacks", ("2",), 0),
        ("2,,,inbound,5", "not NB", ("2",), 0),
        (f",{ON_6},WB,5", "lacks", (), 1),
        (f",{NOWHERE},,5", "no road", (), 1),
        (f"5,{ON_3},,5", "disagree", ("5",), 1),
        (",,,,5", "no link id or position", (), 0),
        (",north,-71,,5", "no link id or position", (), 0),
    ],
)
def test_a_bad_row_is_listed_and_shown_and_the_rest_are_used(tmp_path, row, why, links, points):
    dataset = counted(tmp_path, f"link_id,lat,lon,dir,count\n1,{ON_1},EB,10\n{row}\n3,,,,30\n")
    assert [count.id for count in dataset.counts] == ["counts.csv:2", "counts.csv:4"]
    (note,) = notes_of(dataset, "left-out")
    assert why in note.text and "(row 3)" in note.text
    assert (note.links, len(note.points)) == (links, points)


def test_node_pairs_that_are_no_link_are_left_out(tmp_path):
    dataset = counted(tmp_path, "from_node_id,to_node_id,count\n5,7,1\n7,5,2\n1,7,3\n")
    assert seen(dataset) == [("6", 1)]
    assert "lacks (row 3)" in told(dataset) and "no link joins (row 4)" in told(dataset)


def test_a_link_id_is_checked_against_its_nodes(tmp_path):
    dataset = counted(tmp_path, "link_id,a_node,b_node,count\n1,2,3,5\n2,5,2,6\n")
    assert seen(dataset) == [("2", 5), ("4r", 6)]
    assert "disagree" in told(dataset, "warning")


def test_a_count_beside_another_street_is_shown(tmp_path):
    dataset = counted(tmp_path, f"street,lat,lon,count\nOak St.,{ON_1},5\nElm Way,{ON_3},6\n")
    (note,) = notes_of(dataset, "warning")
    assert "(row 3)" in note.text and set(note.links) == {"3", "3r"}


def test_directions_that_cannot_be_matched_never_merge_two_counts(tmp_path):
    dataset = counted(tmp_path, "link_id,direction,count\n1,1,5\n1r,2,6\n")
    assert seen(dataset) == [("1", 5), ("1r", 6)] and notes_of(dataset, "warning")
    for text in ("link_id,dir,count\n1,1,5\n1,2,6\n", f"lat,lon,dir,count\n{ON_1},1,5\n"):
        with pytest.raises(InputError, match="not NB, SB"):
            counted(tmp_path, text)


def test_a_network_without_coordinates_takes_ids_alone(tmp_path):
    (tmp_path / "link.csv").write_text(LINKS)
    bare = open_source(tmp_path / "link.csv")
    text = f"link_id,lat,lon,dir,count\n1,{ON_3},both,5\n"
    assert seen(counted(tmp_path, text, bare)) == [("1+1r", 5)]
    with pytest.raises(InputError, match="no coordinates"):
        counted(tmp_path, SITES, bare)


def test_totals_copied_onto_both_directions_are_warned_of(tmp_path):
    rows = "".join(f"{link},{link}00\n{link}r,{link}00\n" for link in range(1, 6))
    assert "two-way totals" in told(counted(tmp_path, f"link_id,aadt\n{rows}"), "warning")


@pytest.mark.parametrize(
    ("text", "why", "asks"),
    [
        ("link_id,aadt_2019,aadt_2023\n1,5,6\n", "aadt_2019 and aadt_2023", True),
        (f"lat,lon,volume,AADT\n{ON_1},5,6\n", "volume and AADT", True),
        ("link_id,speed,truck_aadt\n1,5,6\n", "'speed' and 'truck_aadt'", True),
        (f"{EXPORT}\n{EXPORTED}\n", "own estimate", True),
        (f"{EXPORT},AADT\n{EXPORTED},\n", "own estimate", True),
        ("link_id,flow,source\n1,5,counted\n2,5,inferred\n", "own estimate", True),
        ("link_id,volume,low,high,counted\n1,5,4,6,0\n", "own estimate", True),
        ("link_id,count\n1,\n", "holds no numbers", True),
        ("link_id,count\n1,0\n", "blank or 0", False),
        ("link_id,count\n98,5\n99,5\n", "rows 2 and 3", False),
        ("site,count\nA,5\n", "does not say where", False),
        ("1,5\n2,6\n", "no header", False),
        ("link_id,time,count\n1,8:00,50\n1,8:15,60\n", "row 3, column time", False),
    ],
)
def test_a_file_that_cannot_be_used_is_refused(tmp_path, text, why, asks):
    with pytest.raises(InputError, match=why) as refusal:
        counted(tmp_path, text)
    assert "counts.csv" in str(refusal.value)
    assert (Remedy("count_column") in refusal.value.message.remedies) == asks


def test_a_name_picks_the_column_but_never_our_own_flow(tmp_path):
    assert seen(counted(tmp_path, "link_id,count,X 1\n1,5,6\n", count_column="x_1")) == [("1", 6)]
    assert seen(counted(tmp_path, "link_id,count\n1,5\n", count_column="none")) == [("1", 5)]
    with pytest.raises(InputError, match="no column 'AADT'"):
        counted(tmp_path, "link_id,count\n1,5\n", count_column="AADT")
    with pytest.raises(InputError, match="own estimate"):
        counted(tmp_path, f"{EXPORT}\n{EXPORTED}\n", count_column="flow")


def test_a_second_plain_column_is_told(tmp_path):
    dataset = counted(tmp_path, "link_id,volume,obs_volume\n1,5,6\n")
    assert seen(dataset) == [("1", 6)]
    assert [note.remedies for note in notes_of(dataset, "warning")] == [(Remedy("count_column"),)]


@pytest.mark.parametrize(
    ("text", "periods"),
    [
        ("link_id,aadt\n1,165\n", ["day"]),
        ("link_id,Count (veh/24h)\n1,165\n", ["day"]),
        ("link_id,weekday_peak_hour_volume\n1,16500\n", ["hour"]),
        ("link_id,count\n1,1650\n3r,2350\n", ["hour", "hour"]),
        ("link_id,count\n1,16500\n3r,4000\n", ["day", "day"]),
        ("link_id,count,period\n1,900,daily\n2,900,AM peak\n", ["day", "hour"]),
    ],
)
def test_the_period_is_inferred_and_told(tmp_path, text, periods):
    dataset = counted(tmp_path, text)
    assert [count.period for count in dataset.counts] == periods
    assert any(Remedy("count_period") in note.remedies for note in notes_of(dataset, "assumed"))


def test_the_planners_period_stands(tmp_path):
    dataset = counted(tmp_path, "link_id,count\n1,5\n", count_period="day")
    assert dataset.counts[0].period == "day"
    assert not any(Remedy("count_period") in note.remedies for note in dataset.notes)
    dataset = counted(tmp_path, "link_id,aadt\n1,5\n", count_period="hour")
    assert dataset.counts[0].period == "hour" and "named aadt" in told(dataset, "warning")


@pytest.mark.parametrize(
    ("dates", "years"),
    [
        (["2020-01-01", "2021-10-01T08:00:00Z", "20220401"], [2020, 2021.75, 2022.25]),
        (["2019", "", "soon", "May 2018"], [2019.5, None, None, 2018.5]),
        (["1/10/2020", "31/12/20"], [2020.75, 2021]),
        (["10/1/2020", "12/31/2020"], [2020.75, 2021]),
        (["1/10/2020"], [2020.5]),
        (["43831", "1577836800000", "202001010800"], [2020, 2020, 2020]),
    ],
)
def test_dates(tmp_path, dates, years):
    rows = "".join(f"{link},5,{date}\n" for link, date in enumerate(dates, 1))
    dataset = counted(tmp_path, f"link_id,count,date\n{rows}")
    assert [count.year for count in dataset.counts] == pytest.approx(years, abs=0.01)


def test_a_year_in_the_name_of_the_column_or_the_file(tmp_path):
    assert counted(tmp_path, "link_id,AADT19\n1,5\n").counts[0].year == 2019.5
    assert counted(tmp_path, "link_id,aadt\n1,5\n", name="aadt_2016.csv").counts[0].year == 2016.5


def test_the_sheet_of_counts_is_found_in_a_workbook(tmp_path):
    rows = [["Spring counts"], ["Link ID", "AADT"], [1, 900.5]]
    (tmp_path / "c.xlsx").write_bytes(workbook(About=[["Made by", "us"], ["a", "b"]], Data=rows))
    dataset = with_counts(village(tmp_path), [tmp_path / "c.xlsx"], ReadOptions())
    assert (seen(dataset), dataset.counts[0].id) == ([("1", 900.5)], "c.xlsx:3")


def test_a_file_replaces_its_namesake_and_takes_its_notes_along(tmp_path):
    plain = village(tmp_path)
    first = counted(tmp_path, "link_id,count\n1,5\n99,5\n", plain, "a.csv")
    both = counted(tmp_path, "link_id,count\n2,6\n98,6\n", first, "data.csv")
    again = counted(tmp_path, "link_id,count\n3,7\n", both, "a.csv")
    assert [(c.id, c.vehicles) for c in again.counts] == [("data.csv:2", 6), ("a.csv:2", 7)]
    assert [note.file for note in notes_of(again, "left-out")] == ["data.csv"]
    assert without_counts(both, "data.csv").notes == first.notes
    none = without_counts(without_counts(again, "a.csv"), "data.csv")
    assert (none.counts, none.notes) == ((), plain.notes)


def test_one_named_column_serves_several_files(tmp_path):
    paths = [tmp_path / "a.csv", tmp_path / "b.csv"]
    paths[0].write_text("link_id,count\n1,5\n")
    paths[1].write_text("link_id,spring,autumn\n2,6,7\n")
    dataset = village(tmp_path, count_column="autumn")
    assert "no column 'autumn'" in told(dataset, "warning")
    dataset = with_counts(dataset, [*paths, paths[0]], ReadOptions(count_column="autumn"))
    assert seen(dataset) == [("1", 5), ("2", 7)] and not notes_of(dataset, "warning")


def test_two_files_of_one_name_are_refused(tmp_path):
    dataset = counted(tmp_path, "link_id,count\n1,5\n")
    (tmp_path / "net/counts.csv").write_text("link_id,count\n2,5\n")
    with pytest.raises(InputError, match="Rename one"):
        with_counts(dataset, list(tmp_path.rglob("counts.csv")), ReadOptions())


def test_counts_are_saved_and_leave_no_trace_once_removed(tmp_path):
    def saved(dataset, name):
        write_dataset(dataset, tmp_path / name)
        return {path.name: path.read_bytes() for path in (tmp_path / name).iterdir()}

    dataset = counted(tmp_path, "link_id,count\n1,0.1\n", counted(tmp_path, DFT), "=x.csv")
    files = saved(dataset, "with")
    back = read_dataset(tmp_path / "with")
    assert (back.counts, back.notes) == (dataset.counts, dataset.notes)
    assert saved(back, "again") == files
    plain = saved(without_counts(without_counts(back, "=x.csv"), "counts.csv"), "without")
    assert plain == saved(village(tmp_path), "never")
    assert b"count" not in plain["dataset.json"] and b'"file"' not in plain["dataset.json"]


@pytest.mark.parametrize(
    "change",
    [
        {"links": (99,)},
        {"links": ()},
        {"vehicles": -1.0},
        {"vehicles": float("nan")},
        {"period": "week"},
        {"year": float("inf")},
        {"id": "counts.csv:3"},
    ],
)
def test_saved_counts_are_checked(tmp_path, change):
    dataset = counted(tmp_path, DFT)
    counts = (replace(dataset.counts[0], **change), *dataset.counts[1:])
    write_dataset(replace(dataset, counts=counts), tmp_path / "saved")
    with pytest.raises(InputError, match="its counts do not fit"):
        read_dataset(tmp_path / "saved")


@given(st.sampled_from([text for text, _ in FILES.values()]), st.data())
def test_a_damaged_file_is_read_or_refused(tmp_path, text, data):
    (tmp_path / "c.csv").write_bytes(data.draw(damaged(text.encode())))
    try:
        dataset = with_counts(village(tmp_path), [tmp_path / "c.csv"], ReadOptions())
    except InputError:
        return
    assert dataset.counts and all(c.links and c.vehicles >= 0 for c in dataset.counts)
