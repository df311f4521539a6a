import random

import numpy as np
import pytest

from networks.corridor.survey import survey_of
from networks.errors import InputError
from networks.formats.freeway import looks_like_freeway
from tests.networks.formats.freeway.samples import SPEEDS, notes_of, read, speed_rows, write
from tests.refusals import refused

STEPS = {"step_length": 100, "length_unit": "m", "step_seconds": 30, "speed_unit": "m/s"}


def test_stations_in_any_order(tmp_path):
    rows = speed_rows()
    random.Random(0).shuffle(rows)
    corridor = read(write(tmp_path, SPEEDS, rows)).corridor
    field = corridor.speeds
    assert (field.stations, field.period_s, field.times_s[0]) == (("A", "B", "C"), 300, 7 * 3600)
    survey = survey_of(corridor, 50)
    assert survey.positions_m.tolist() == [0, 400, 1000]
    assert survey.to_edge_s[-1] == pytest.approx(75)


def test_the_direction_comes_from_the_file_or_the_user(tmp_path):
    plain = write(tmp_path, SPEEDS, speed_rows())
    assert "--direction falling" in notes_of(read(plain))
    assert read(plain, direction="falling").corridor.speeds.stations == ("C", "B", "A")
    rows = [(*row, way) for row in speed_rows() for way in ("NB", "SB")]
    both = write(tmp_path, SPEEDS + ",direction", rows, "both.csv")
    with pytest.raises(InputError, match="directions NB and SB"):
        read(both)
    assert read(both, layer="SB").corridor.speeds.positions_m.tolist() == [0, 600, 1000]


def test_a_spreadsheets_day_numbers_are_not_taken_for_times(tmp_path):
    rows = [(45365.25 + step / 288, km, 60) for step in range(4) for km in (1, 2)]
    with pytest.raises(InputError, match="day numbers, format it as dates"):
        read(write(tmp_path, "timestamp,position_km,speed_kmh", rows))


def test_gaps_zeros_and_a_dead_station(tmp_path):
    rows = speed_rows()
    rows[4], rows[6] = ("07:05", "B", 1.4, ""), ("07:10", "A", 1, 0)
    rows = rows[:9] + rows[12:] + [(time, "D", 1.7, 0) for time, *_ in rows[:9:3]]
    dataset = read(write(tmp_path, SPEEDS, rows))
    speed = dataset.corridor.speeds.speed
    assert speed[0] == pytest.approx([20, 20, 1, 10.5, 20, 20])
    assert speed[1] == pytest.approx(10)
    for words in ("4 gaps", "Raised to 1 m/s", "no speed at any time: D"):
        assert words in notes_of(dataset)


@pytest.mark.parametrize(
    "stamp",
    [
        "2024-05-17 19:{:02}",
        "2024-05-17T19:{:02}:00+02:00",
        "5/17/2024 7:{:02} PM",
        "17.05.2024 19:{:02}:00",
        "17 May 2024 19:{:02}",
    ],
)
def test_dates_and_times(tmp_path, stamp):
    rows = [(stamp.format(int(time[3:])), *rest) for time, *rest in speed_rows()]
    corridor = read(write(tmp_path, SPEEDS, rows)).corridor
    assert (corridor.first_day, corridor.speeds.times_s[1]) == ("2024-05-17", 19 * 3600 + 300)


def test_a_file_a_day_without_dates(tmp_path):
    paths = [write(tmp_path, SPEEDS, speed_rows(), name) for name in ("a.csv", "b.csv")]
    survey = survey_of(read(*paths).corridor)
    assert survey.times_s[6] - survey.times_s[0] == 86_400
    assert survey.vehicle_count == 2 * 29  # each day's last vehicle does not get through


@pytest.mark.parametrize("periods", [1, 2])
def test_no_period_spans_the_corridor(tmp_path, periods):
    rows = [(time, name, 100 * at, speed) for time, name, at, speed in speed_rows(periods)]
    with pytest.raises(InputError, match="No period spans the corridor"):
        survey_of(read(write(tmp_path, SPEEDS, rows)).corridor)


def test_a_matrix_needs_its_steps(tmp_path):
    path = tmp_path / "speeds.txt"
    path.write_text("20 20 20 20\n10 NaN 10 10\n")
    with refused("--step-length; --length-unit; --step-seconds"):
        read(path, speed_unit="mph")
    corridor = read(path, **STEPS).corridor
    assert survey_of(corridor).to_edge_s[-1] == pytest.approx(15)
    assert survey_of(corridor, 50).speed[:, 0].tolist() == [20, 20, 10, 10]
    assert read(path, **STEPS, matrix_rows="periods").corridor.length_m == 400
    assert read(path, **STEPS, direction="falling").corridor.speeds.speed[0, 0] == 10


def test_a_spreadsheet_error_in_a_matrix_is_no_comment(tmp_path):
    path = write(tmp_path, "# speeds", [("#DIV/0!", 20, 20), (10, 10, 10), (10, 10, 10)])
    with pytest.raises(InputError, match="row 2, column 1"):
        read(path, **STEPS)


def test_other_tables_are_not_freeways(tmp_path):
    for header in ("route_id,volume,link_sequence", "from_node_id,to_node_id,time,distance,speed"):
        assert not looks_like_freeway(write(tmp_path, header, [(1, 2, 3)]))
    for corner in ("", "zone"):
        assert not looks_like_freeway(write(tmp_path, f"{corner},1,2", [(1, 0, 5), (2, 7, 0)]))
    assert not looks_like_freeway(tmp_path / "absent.csv")
    assert not looks_like_freeway(tmp_path)


def test_stations_stand_on_their_own_coordinates(tmp_path):
    rows = [(*row, {"A": 8.0, "B": 8.005, "C": 8.006}[row[1]], 50) for row in speed_rows()]
    corridor = read(write(tmp_path, SPEEDS + ",longitude,latitude", rows)).corridor
    assert corridor.points_at([400]) == pytest.approx(np.array([[8.005, 50]]))


def test_pems_exports(shared):
    dataset = read(*(shared(f"data/freeway/pems-i405-040{day}.xlsx") for day in (8, 9)))
    field = dataset.corridor.speeds
    assert (field.speed.shape, field.stations[0]) == ((22, 264), "1209204")
    assert field.speed[0, 0] == pytest.approx(57.8 * 0.44704)
    assert dataset.corridor.first_day == "2019-04-08"
    assert "imputed" in notes_of(dataset)


def test_mileposts_beside_speeds_without_a_unit(shared):
    field = read(shared("data/freeway/pems-i5-north.csv.gz"), speed_unit="km/h").corridor.speeds
    assert field.speed.shape == (114, 864)
    assert field.positions_m[-1] == pytest.approx((116.601 - 72.908) * 1609.344)
