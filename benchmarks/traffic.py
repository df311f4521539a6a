"""From files to traffic that is fitted to counts, beside the same traffic with no fit."""

import csv
import os
import shutil
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from benchmarks.harness import SHARED, measure, print_table
from networks.arrays import FloatArray
from networks.count_fit import CountFit
from networks.counts import Count
from networks.dataset import Dataset, ReadOptions
from networks.formats.count_files.reader import with_counts
from networks.formats.sources import open_source
from networks.traffic.fit import statistics
from networks.traffic.pipeline import build_traffic, warm_up

DATA = SHARED / "data"
Reader = Callable[[Path], Dataset]  # it may write in the folder


def seattle(_: Path) -> Dataset:
    path = DATA / "counted/seattle/2018_Traffic_Flow_Counts.shp"
    return open_source(path, ReadOptions(count_column="AWDT", name_column="STNAME_ORD"))


def brno(_: Path) -> Dataset:
    path = DATA / "counted/brno/Brno_AADT_2023.geojson"
    return open_source(path, ReadOptions(count_column="AADT"))


def roanoke(folder: Path) -> Dataset:
    """The roads for cars, the zones' people and jobs, and the counts. Not the model's volumes."""

    def rows(name: str) -> list[dict[str, str]]:
        with (DATA / "counted/roanoke" / name).open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))

    def write(path: Path, table: list[dict[str, str]]) -> Path:
        with path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list(table[0]))
            writer.writeheader()
            writer.writerows(table)
        return path

    (net := folder / "roanoke").mkdir()
    shutil.copy(DATA / "counted/roanoke/node.csv", net)
    links = [row | {"directed": "1"} for row in rows("link.csv") if "c" in row.pop("allowed_uses")]
    write(net / "link.csv", links)
    zones = [
        {"zone_id": row["Z"], "population": row["POP"], "jobs": row["EMP"]}
        for row in rows("zones.csv")
        if row["POP"]
    ]
    write(net / "zone.csv", zones)
    driven = {row["link_id"] for row in links}
    counts = [
        {"link_id": row["link_id"], "aadt": row["AAWDT"]}
        for row in rows("links_vol.csv")
        if row["link_id"] in driven and float(row["AAWDT"] or 0) > 0
    ]
    return with_counts(open_source(net), [write(folder / "counts.csv", counts)], ReadOptions())


def chicago(_: Path) -> Dataset:
    """The published equilibrium flows on a third of the roads."""
    dataset = open_source(DATA / "tntp/Chicago-Sketch/ChicagoSketch_net.tntp")
    assert dataset.network is not None
    lines = (DATA / "tntp/Chicago-Sketch/ChicagoSketch_flow.tntp").read_text().splitlines()
    flows = np.array([row[2] for row in map(str.split, lines) if row and row[0].isdigit()], float)
    return _counted(dataset, flows, int((~dataset.network.connector).sum()) // 3)


def berlin(_: Path) -> Dataset:
    """For size alone: 20,000 counts that are our own flows with noise."""
    dataset = open_source(DATA / "tntp/Berlin-Center/berlin-center_net.tntp")
    routes = build_traffic(dataset).routes
    assert routes is not None
    noise = np.random.default_rng(0).lognormal(0, 0.2, routes.link_count)
    return _counted(dataset, (routes.link_flow + 20) * noise, 20_000)


def _counted(dataset: Dataset, flows: FloatArray, sites: int) -> Dataset:
    """Roads in a seeded order, and connectors if they are too few."""
    assert dataset.network is not None
    order = np.random.default_rng(0).permutation(len(flows))
    links = order[np.argsort(dataset.network.connector[order], kind="stable")][:sites].tolist()
    counts = tuple(Count(str(link), (link,), float(flows[link]), "hour") for link in links)
    return replace(dataset, counts=counts)


CASES: dict[str, Reader] = {
    "Seattle": seattle,
    "Brno": brno,
    "Roanoke": roanoke,
    "Chicago-Sketch": chicago,
    "Berlin-Center": berlin,
}


@dataclass(frozen=True)
class Run:
    routes: int
    first: str  # seconds (CPU)
    again: str
    fit: CountFit | None


def run(read: Reader, with_fit: bool) -> Run:
    """From the files with an empty cache, and then with one count changed by a fifth."""
    with tempfile.TemporaryDirectory() as home:
        os.environ["SENSORPLAN_HOME"] = home
        clock = _stopwatch()
        dataset = read(Path(home))
        counts = dataset.counts
        traffic = build_traffic(dataset if with_fit else replace(dataset, counts=()))
        first, fit = clock(), traffic.fit
        assert traffic.routes is not None
        routes = len(traffic.routes)
        del traffic
        changed = (replace(counts[0], vehicles=1.2 * counts[0].vehicles), *counts[1:])
        clock = _stopwatch()
        build_traffic(replace(dataset, counts=changed if with_fit else ()))
        return Run(routes, first, clock(), fit)


def _stopwatch() -> Callable[[], str]:
    began, cpu = time.perf_counter(), time.process_time()
    return lambda: f"{time.perf_counter() - began:.1f} ({time.process_time() - cpu:.1f})"


def _errors(fit: CountFit) -> list[str]:
    constant = np.full(len(fit.counted), np.median(fit.counted))  # no other has less error
    volumes = fit.fitted, fit.held_out, fit.held_out_scaled, constant
    shares = [statistics.relative_error(each, fit.counted) for each in volumes]
    shares.append(statistics.relative_rmse(fit.held_out, fit.counted))
    shares += [statistics.share_with_good_geh(v, fit.counted, fit.period) for v in volumes[:2]]
    return [*(f"{share:.1%}" for share in shares), f"{fit.at_odds.sum()}"]


def main() -> None:
    if not DATA.exists():
        print(f"Skipped: {DATA} is absent.")
        return
    measure(warm_up)  # compiling is paid once an install, and is left out
    costs, errors = [], []
    for name, read in CASES.items():
        plain, ours = measure(run, read, False), measure(run, read, True)
        fit = ours.value.fit
        costs.append(
            [
                name,
                f"{len(fit.sites):,}",
                f"{ours.value.routes:,}",
                f"{plain.value.first}, {plain.peak_mb:.0f} MB",
                f"{ours.value.first}, {ours.peak_mb:.0f} MB",
                ours.value.again,
            ]
        )
        if read is not berlin:
            errors.append([name, *_errors(fit)])
    header = ["network", "sites", "routes", "files to traffic", "files to fitted traffic"]
    print_table("Seconds (CPU) and memory", [*header, "one count changed"], costs)
    header = ["network", "fitted", "held out", "held out, scale alone", "one constant"]
    header += ["%RMSE held out", "GEH under 5, fitted", "GEH under 5, held out", "sites at odds"]
    print_table("Error against the counts", header, errors)


if __name__ == "__main__":
    main()
