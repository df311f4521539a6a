import contextlib
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from networks.corridor.survey import survey_of
from networks.dataset import ReadOptions
from networks.errors import InputError
from networks.formats.freeway import looks_like_freeway, read_freeway
from networks.formats.freeway.archive import read_corridor, write_corridor
from tests.networks.formats.freeway import samples
from tests.networks.formats.freeway.samples import read, speed_rows, track_rows, write

FILES = [
    (samples.TRACKS, track_rows(2)),
    (samples.SPEEDS, [(f"2024-05-17 {time}", *rest) for time, *rest in speed_rows(3)]),
    ("vehicle,time_s,lon,lat", [(v, t, 8 + x / 1e5, 50) for v, t, x in track_rows(2)]),
    ("20,21,22,20", [(10, 11, 12, 10)] * 2),
]
JUNK = [
    b"",
    b",",
    b"\n",
    b"-",
    b"0",
    b"9" * 12,
    b"e99",
    b"e308",
    b"nan",
    b"inf",
    b'"',
    b"\xff",
    b":",
]
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.sampled_from([0, 0, 1, 3, 999]), st.sampled_from(JUNK)),
    min_size=1,
    max_size=3,
)


def damage(path, edits):
    content = path.read_bytes()
    for where, length, junk in edits:
        at = int(where * len(content))
        content = content[:at] + junk + content[at + length :]
    path.write_bytes(content)


def assert_usable(corridor):
    survey = survey_of(corridor)
    assert np.isfinite(survey.speed).all() and (survey.speed > 0).all()
    assert (np.diff(survey.to_edge_s, axis=0) > 0).all()


@pytest.mark.filterwarnings("error")
@settings(max_examples=200)
@given(st.sampled_from(FILES), EDITS)
def test_a_damaged_file_is_read_or_refused(tmp_path, file, edits):
    path = write(tmp_path, *file)
    damage(path, edits)
    assert looks_like_freeway(path) in (True, False)
    steps = {"step_length": 100, "length_unit": "m", "step_seconds": 30, "speed_unit": "m/s"}
    options = ReadOptions(**steps) if file is FILES[-1] else ReadOptions()
    with contextlib.suppress(InputError):
        assert_usable(read_freeway([path], options).corridor)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("file", FILES[:3])
def test_a_saved_corridor_comes_back_exactly(tmp_path, file):
    corridor = read(write(tmp_path, *file)).corridor
    if corridor.lonlat is None:
        corridor = replace(corridor, lonlat=np.array([[1 / 3, 2.0], [1.0, 2.0]]))
    write_corridor(corridor, tmp_path / "one")
    again = read_corridor(tmp_path / "one")
    write_corridor(again, tmp_path / "two")
    assert contents(tmp_path / "one") == contents(tmp_path / "two")
    assert np.array_equal(survey_of(again).to_edge_s, survey_of(corridor).to_edge_s)
    assert np.array_equal(again.points_at([300]), corridor.points_at([300]))


@settings(max_examples=60)
@given(st.sampled_from(FILES[:3]), st.booleans(), EDITS)
def test_a_damaged_study_is_read_or_refused(tmp_path_factory, file, table, edits):
    folder = tmp_path_factory.mktemp("study")
    write_corridor(read(write(folder, *file, "road.txt")).corridor, folder)
    damage(next(folder.glob("*.csv" if table else "*.json")), edits)
    with contextlib.suppress(InputError):
        assert_usable(read_corridor(folder))
