"""Small freeway files."""

from networks.dataset import ReadOptions
from networks.formats.freeway import looks_like_freeway, read_freeway
from sensorplan.presentation.remedies import with_flags


def write(folder, header, rows, name="road.csv"):
    path = folder / name
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")
    return path


def read(*paths, **options):
    assert all(map(looks_like_freeway, paths))
    return read_freeway(paths, ReadOptions(**options))


def notes_of(dataset):
    return " ".join(with_flags(note.message) for note in dataset.notes)


def track_rows(vehicles=4):
    """1 km at 20 m/s, a vehicle every 40 s."""
    return [(v, 40 * v + 5 * step, 100 * step) for v in range(vehicles) for step in range(11)]


def speed_rows(periods=6):
    """Stations at 1, 1.4 and 2 km, at 72, 36 and 72 km/h: 10 + 50 + 15 s."""
    stations = (("A", 1, 72), ("B", 1.4, 36), ("C", 2, 72))
    return [(f"07:{5 * period:02}", *station) for period in range(periods) for station in stations]


TRACKS, SPEEDS = "vehicle_id,time_s,position_m", "time,station,position_km,speed (km/h)"
