"""Runs the command in this process, and writes the small towns that its tests use."""

import contextlib
import csv
import io
import json
import shlex
from dataclasses import dataclass
from pathlib import Path

from sensorplan_cli import main

NASTY = ("<img src=x onerror=alert(1)>", "</script><script>alert(2)</script>", "=1+1")


@dataclass
class Done:
    status: int
    out: str
    err: str

    @property
    def json(self):
        def refuse(constant):
            raise AssertionError(f"{constant} is not strict JSON")

        return json.loads(self.out, parse_constant=refuse)


def run(line, *more, status=0):
    out, err = io.StringIO(), io.StringIO()
    code = None
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main([*shlex.split(line), *map(str, more)])
        except SystemExit as leaving:
            code = leaving.code or 0
    assert code == status, err.getvalue() + out.getvalue()
    return Done(code, out.getvalue(), err.getvalue())


def answer(line, *more, status=0):
    return run(line, *more, "--json", status=status).json


def refusal(line, *more):
    done = run(line, *more, status=2)
    assert not done.out and "Traceback" not in done.err
    return done.err


def links_of(found):
    return [sensor["link"] for sensor in found["sensors"]]


def rows_of(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def write_rows(path, rows):
    with Path(path).open("w", encoding="utf-8", newline="") as file:
        csv.DictWriter(file, list(rows[0])).writeheader()
        csv.DictWriter(file, list(rows[0])).writerows(rows)


def write_town(folder="town", names=("High Street",), origin=(24.9, 60.2), step=0.01, crs="4326"):
    """Nodes a, b, c, d from west to east on a two-way road, with trips a-d, b-c and d-c.

    Links are named for their ends, so ab runs east and ba runs west.
    """
    folder = Path(folder)
    folder.mkdir()
    nodes = [
        {"node_id": node, "x_coord": origin[0] + at * step, "y_coord": origin[1], "zone_id": node}
        for at, node in enumerate("abcd")
    ]
    links = [
        {
            "link_id": link,
            "from_node_id": link[0],
            "to_node_id": link[1],
            "name": names[at % len(names)],
            "length": 553,
            "free_speed": 40,
            "facility_type": "primary" if "a" in link else "residential",
        }
        for at, link in enumerate(("ab", "bc", "cd", "ba", "cb", "dc"))
    ]
    trips = [
        {"o_zone_id": pair[0], "d_zone_id": pair[1], "volume": volume}
        for pair, volume in (("ad", 100), ("bc", 60), ("dc", 40))
    ]
    for name, rows in (("node", nodes), ("link", links), ("demand", trips)):
        write_rows(folder / f"{name}.csv", rows)
    config = {"long_length": "meter", "speed": "kph", "crs": crs}
    write_rows(folder / "config.csv", [config])
    return folder
