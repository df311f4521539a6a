import random

import numpy as np
import pytest

from networks.corridor.survey import survey_of
from networks.errors import InputError
from tests.networks.formats.freeway.samples import TRACKS, notes_of, read, track_rows, write
from tests.refusals import refused


def trip_times(dataset):
    return survey_of(dataset.corridor, 100).to_edge_s[-1].tolist()


def test_unsorted_and_repeated_rows(tmp_path):
    rows = track_rows() + track_rows()[:3]
    random.Random(0).shuffle(rows)
    dataset = read(write(tmp_path, TRACKS, rows))
    assert (dataset.corridor.length_m, trip_times(dataset)) == (1000, [50] * 4)
    assert "3 rows with a vehicle and a time that came before" in notes_of(dataset)


def test_falling_mileposts_and_a_vehicle_going_the_other_way(tmp_path):
    rows = [(v, t / 60, 12 - x / 1609.344) for v, t, x in track_rows()]
    rows += [("back", 0, 11.4), ("back", 1, 12)]
    dataset = read(write(tmp_path, "Vehicle,Time (min),Milepost", rows))
    assert dataset.corridor.length_m == pytest.approx(1000)
    assert trip_times(dataset) == pytest.approx([50] * 4)
    assert "1 vehicle seen once, parked or going the other way" in notes_of(dataset)


def test_a_stop_counts_but_parking_at_the_ends_does_not(tmp_path):
    rows = [(1, 0, 0), (1, 100, 0), (1, 122.5, 450), (1, 150, 449), (1, 182.5, 450)]
    dataset = read(write(tmp_path, TRACKS, [*rows, (1, 210, 1000), (1, 900, 1000)]))
    assert trip_times(dataset) == [110]
    assert survey_of(dataset.corridor, 100).speed[4] == pytest.approx(100 / 65)


def test_vehicles_that_join_or_leave_are_seen_by_detectors_but_not_timed(tmp_path):
    rows = [*track_rows(1), ("joins", 20, 500), ("joins", 70, 1000), ("leaves", 0, 0)]
    dataset = read(write(tmp_path, TRACKS, [*rows, ("leaves", 30, 300)]))
    survey = survey_of(dataset.corridor, 100)
    assert (survey.vehicle_count, survey.speed[0, 0], survey.speed[4, 0]) == (1, 15, 20)


def test_no_vehicle_spans_the_corridor(tmp_path):
    path = write(tmp_path, TRACKS, [(1, 0, 0), (1, 30, 600), (2, 0, 400), (2, 30, 1000)])
    with refused(r"No vehicle spans the corridor.*--from-position"):
        read(path)
    assert trip_times(read(path, from_position=400, to_position=600)) == [10, 10]


def test_an_id_that_is_used_again_is_another_trip(tmp_path):
    rows = [(1, 3 * 40 * v + t, x) for v, t, x in track_rows()]
    assert trip_times(read(write(tmp_path, TRACKS, rows))) == [50] * 4


def test_units_are_asked_for(tmp_path):
    path = write(tmp_path, "vehicle,time,position", track_rows())
    with refused("--time-unit"):
        read(path)
    with refused("--length-unit"):
        read(path, time_unit="s")
    with pytest.raises(InputError, match="Check the units"):
        read(path, time_unit="s", length_unit="km")
    assert read(path, time_unit="s", length_unit="ft").corridor.length_m == pytest.approx(304.8)


def ngsim_rows():
    """Each starts and ends a little off the others, as NGSIM's do."""
    return [
        (v, frame, 300, 1118846980000 + 100 * frame + 4000 * v, 16, v + 5 * frame, *[1] * 12)
        for v in range(5)
        for frame in range(300)
    ]


def test_ngsim_with_and_without_its_header(tmp_path):
    header = "Vehicle_ID,Frame_ID,Total_Frames,Global_Time,Local_X,Local_Y,Global_X,Global_Y,"
    header += (
        "v_Length,v_Width,v_Class,v_Vel,v_Acc,Lane_ID,Preceding,Following,Space_Hdwy,Time_Hdwy"
    )
    bare = tmp_path / "trajectories.txt"
    bare.write_text("\n".join("  " + "   ".join(map(str, row)) for row in ngsim_rows()))
    for path in (write(tmp_path, header, ngsim_rows()), bare):
        dataset = read(path)
        assert dataset.corridor.length_m == pytest.approx(1491 * 0.3048)
        assert trip_times(dataset) == pytest.approx([1491 / 50] * 5)
        assert dataset.corridor.first_day == "2005-06-15"


def test_gps_points_are_matched_to_a_bent_road(tmp_path):
    noise = np.random.default_rng(0)
    rows = [("stray", "2024-05-17 07:00:00", 0.02, 0.02)]
    for vehicle in range(6):
        for second in range(101):  # 1 km east and 1 km north, at 20 m/s
            metres = np.clip([20 * second, 20 * second - 1000], 0, 1000) + noise.normal(0, 2, 2)
            stamp = f"2024-05-17T07:{2 * vehicle + second // 60:02}:{second % 60:02}Z"
            rows.append((vehicle, stamp, *(metres / 111_195).round(7)))
    dataset = read(write(tmp_path, "trip_id,timestamp,lon,lat", rows))
    corridor = dataset.corridor
    assert corridor.length_m == pytest.approx(2000, abs=30)
    assert trip_times(dataset) == pytest.approx([100] * 6, abs=1)
    points = corridor.points_at([0, 1000, corridor.length_m]) * 111_195
    assert points == pytest.approx(np.array([[0, 0], [1000, 0], [1000, 1000]]), abs=25)
    assert "1 GPS point over 60 m from the road" in notes_of(dataset)
