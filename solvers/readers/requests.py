"""The planner's own stretches and table of benefits, checked against the network."""

import csv
import io
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from networks.errors import InputError, listed
from networks.messages import Remedy
from networks.network import Network
from networks.routes import RouteSet

COLUMNS = ("from_link", "to_link", "benefit")
Stretch = tuple[int, ...]


@dataclass(frozen=True)
class BenefitRow:
    """One row of the planner's table of benefits, with its ids turned into positions."""

    row: int
    from_link: int
    to_link: int
    benefit: float
    route: int | None  # None: shared by volume among the routes that drive the segment


def stretch_label(network: Network, stretch: Stretch) -> str:
    return "stretch " + ";".join(network.link_ids[link] for link in stretch)


def stretches_of(targets: Sequence[str], network: Network) -> list[Stretch]:
    """Each target's links. One that is given twice stands once."""
    return list(dict.fromkeys(_stretch(text, network) for text in targets if text.strip()))


def _stretch(text: str, network: Network) -> Stretch:
    names = [name.strip() for name in text.split(";") if name.strip()]
    if len(names) == 1 and names[0] not in network.link_index:
        names = re.split(r"[,\s]+", names[0].strip(","))
    subject = f"The stretch '{text[:80]}'"
    if not names:
        raise InputError(f"{subject} has no links. Give them in driving order, such as 1;2;3.")
    links = tuple(_link(name, network, subject) for name in names)
    if len(set(links)) < len(links):
        raise InputError(f"{subject} passes a link twice. Split it in two.")
    for at in range(1, len(links)):
        if network.head[links[at - 1]] != network.tail[links[at]]:
            raise InputError(
                f"{subject} is broken: link {names[at]} does not start where link {names[at - 1]} "
                "ends. Give every link, in driving order."
            )
    return links


def _link(name: str, network: Network, subject: str) -> int:
    if name not in network.link_index:
        raise InputError(
            f"{subject} names link '{name[:40]}', which the network does not have. "
            f"Its link ids are {listed(network.link_ids, 4)}."
        )
    return network.link_index[name]


def benefit_rows(text: str, network: Network, routes: RouteSet) -> list[BenefitRow]:
    lines = _lines(text)
    _, header = next(lines, (0, []))
    header = [name.casefold().removesuffix("_id") for name in header]
    if not header:
        raise InputError(
            f"There is no table of benefits. Give one with {listed(COLUMNS)}, "
            "or choose another benefit.",
            Remedy("benefit_table"),
        )
    for name in COLUMNS:
        if header.count(name) != 1:
            raise InputError(
                f"The table of benefits needs one column '{name}'. Its header must have "
                f"{listed(COLUMNS)}, and may have route_id."
            )
    route_index = {routes.id_of(r): r for r in range(len(routes))} if "route" in header else {}
    found: dict[tuple[int, int, int | None], BenefitRow] = {}
    for number, cells in lines:
        subject = f"Row {number} of the table of benefits"
        if any(cells[len(header) :]):
            raise InputError(f"{subject} has more cells than the header. Write 1200, not 1,200.")
        cell = dict.fromkeys([*COLUMNS, "route"], "") | dict(zip(header, cells, strict=False))
        if cell["route"] and cell["route"] not in route_index:
            raise InputError(
                f"{subject} names route '{cell['route'][:40]}', and there is none. "
                "Leave it blank for every route."
            )
        ends = _link(cell["from_link"], network, subject), _link(cell["to_link"], network, subject)
        route = route_index[cell["route"]] if cell["route"] else None
        if (*ends, route) in found:
            raise InputError(f"{subject} repeats row {found[*ends, route].row}. Keep one of them.")
        found[*ends, route] = BenefitRow(number, *ends, _amount(cell["benefit"], subject), route)
    if not found:
        raise InputError("The table of benefits has no rows. Give a row for each segment.")
    return list(found.values())


def route_benefits(
    text: str, network: Network, routes: RouteSet
) -> tuple[dict[tuple[int, int, int], float], tuple[str, ...]]:
    """The benefit of each (route, from link, to link), and a warning of rows that none drives."""
    by_link = routes.incidence.tocsc()
    benefits: dict[tuple[int, int, int], float] = {}
    idle = []
    for row in benefit_rows(text, network, routes):
        first, last = row.from_link, row.to_link
        passing = [
            by_link.indices[by_link.indptr[a] : by_link.indptr[a + 1]] for a in (first, last)
        ]
        both = np.intersect1d(*passing).tolist()
        if row.route is not None:
            both = [row.route] if row.route in both else []
        drivers = [r for r in both if _in_order(routes.links_of(r).tolist(), first, last)]
        if not drivers:
            idle.append(row.row)
        total = routes.volume[drivers].sum()
        for route in drivers:
            share = routes.volume[route] / total if total > 0 else 1 / len(drivers)
            key = route, first, last
            benefits[key] = benefits.get(key, 0.0) + row.benefit * float(share)
    rows = f"row{'s' if len(idle) > 1 else ''} {listed(idle)}"
    warning = f"No route drives the segment in {rows} of the table of benefits: it earns nothing."
    return benefits, (warning,) if idle else ()


def _in_order(links: list[int], first: int, last: int) -> bool:
    return links.index(first) <= links.index(last)


def _lines(text: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text.removeprefix("\ufeff"), newline=""))
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells):
                yield reader.line_num, [cell.strip() for cell in cells]
    except csv.Error:
        raise InputError(
            f"Row {reader.line_num} of the table of benefits cannot be read. Save it as plain CSV."
        ) from None


def _amount(text: str, subject: str) -> float:
    try:
        amount = float(text)
    except ValueError:
        amount = math.nan
    if not 0 <= amount <= 1e15:
        raise InputError(f"{subject} has the benefit '{text[:40]}'. Give a number, 0 or more.")
    return amount
