"""Modelled against counted volumes, as tables for the page, the command and the report."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from networks.arrays import BoolArray, FloatArray, IntArray
from networks.count_fit import CountFit
from networks.counts import row_of
from networks.dataset import Traffic
from networks.network import Network
from networks.numbers import percent
from networks.road_classes import rank_of
from networks.traffic.fit import statistics
from sensorplan.study.sheets import Cell, Sheet

HOURLY_BANDS = (0, 250, 1000, 2500, np.inf)  # vehicles: local, collector, arterial, freeway
PERIODS = {"hour": "an hour", "day": "a day"}


@dataclass(frozen=True, eq=False)
class CountComparison:
    network: Network
    fit: CountFit

    @classmethod
    def of(cls, traffic: Traffic | None) -> "CountComparison | None":
        if traffic is None or traffic.network is None or traffic.fit is None:
            return None
        return cls(traffic.network, traffic.fit)

    @cached_property
    def geh(self) -> FloatArray:
        return statistics.geh(self.fit.fitted, self.fit.counted, self.fit.period)

    @property
    def is_judged(self) -> bool:
        """Whether there are enough sites for held-out figures to mean something."""
        return self.fit.places_used >= statistics.ENOUGH_TO_JUDGE

    @property
    def findings(self) -> list[str]:
        if not self.fit.used.any():
            return []
        whole = self._figures(self.fit.used)
        good, unseen = whole["geh_under_5_share"], whole["geh_under_5_held_out_share"]
        text = f"GEH is under 5 at {percent(good or 0)} of the counted sites"
        if unseen is None:
            text += ". They are too few to test the fit on sites that it has not seen."
        else:
            text += (
                f", and at {percent(unseen)} when each is held out of the fit. "
                "Held-out figures are what to expect on roads without a count."
            )
        method = f"The usual test of a model asks for {percent(statistics.GOOD_SHARE)}."
        if self.fit.places_used < self.fit.used.sum():
            method += " A counted line is a site on each of its links, so long ones weigh more."
        if self.fit.period == "day":
            method += (
                f" GEH is for an hour, taken as {percent(statistics.PEAK_HOUR_SHARE)} of the day."
            )
        return [text, f"{method} Error is the sum of the differences over the sum of the counts."]

    @cached_property
    def by_group(self) -> Sheet:
        """All the sites in use, then those of each road class, then each band of volume."""
        records = [
            {"roads": name, "sites": int(sites.sum()), **self._figures(sites)}
            for name, group in self._groups()
            if (sites := group & self.fit.used).any()
        ]
        return Sheet.of_records("Modelled against counted", records)

    @cached_property
    def by_site(self) -> Sheet:
        """The furthest off first."""
        order = np.argsort(-self.geh, kind="stable")
        return Sheet.of_records("Counted sites", [self.site_record(at) for at in order.tolist()])

    def worst(self, most: int) -> IntArray:
        """Sites in use with a GEH of 5 or more, the worst first. A line's parts are listed once."""
        sites: dict[str, int] = {}
        for at in np.argsort(-self.geh, kind="stable").tolist():
            if self.fit.used[at] and self.geh[at] >= statistics.GOOD_GEH and len(sites) < most:
                sites.setdefault(row_of(self.fit.sites[at].count_ids[0]), at)
        return np.array(list(sites.values()), dtype=np.int64)

    def site_record(self, at: int) -> dict[str, Cell]:
        fit, links = self.fit, self.fit.sites[at].links
        state = "at odds with its neighbours" if fit.at_odds[at] else "used"
        return {
            "count": "; ".join(fit.sites[at].count_ids),
            "links": ";".join(self.network.link_ids[link] for link in links),
            "street": self.network.names[links[0]],
            "counted": round(float(fit.counted[at]), 1),
            "modelled": round(float(fit.fitted[at]), 1),
            "held_out": round(float(fit.held_out[at]), 1) if self.is_judged else None,
            "geh": round(float(self.geh[at]), 1),
            "state": state if fit.used[at] else "switched off",
        }

    def place_of(self, at: int) -> str:
        """Such as 'Main St, both ways'."""
        links = self.fit.sites[at].links
        name = self.network.names[links[0]] or f"Link {self.network.link_ids[links[0]]}"
        return name + ", both ways" * (len(links) > 1)

    def _groups(self) -> Iterator[tuple[str, BoolArray]]:
        yield "All", np.ones(len(self.fit.sites), dtype=bool)
        classes = np.array([self.network.road_classes[site.links[0]] for site in self.fit.sites])
        if len(names := set(classes.tolist())) > 1:
            for name in sorted(names, key=lambda name: (rank_of(name), name)):
                yield name or "No class", classes == name
        hours = statistics.peak_hours_in(self.fit.period)
        for low, high in pairwise(hours * edge for edge in HOURLY_BANDS):
            band = f"{low:,.0f} to {high:,.0f}" if np.isfinite(high) else f"Over {low:,.0f}"
            inside = (self.fit.counted >= low) & (self.fit.counted < high)
            yield f"{band} {PERIODS[self.fit.period]}", inside

    def _figures(self, sites: BoolArray) -> dict[str, float | None]:
        fit, figures = self.fit, dict[str, float | None]()
        for case, volumes in (("", fit.fitted), ("_held_out", fit.held_out)):
            pair = volumes[sites], fit.counted[sites]
            found = {
                "geh_under_5": statistics.share_with_good_geh(*pair, fit.period),
                "rmse": statistics.relative_rmse(*pair),
                "error": statistics.relative_error(*pair),
            }
            for name, value in found.items():
                known = value is not None and (not case or self.is_judged)
                # A share is shown rounded down, which must not flatter an error.
                rounded = value if name == "geh_under_5" else value and round(value, 3)
                figures[f"{name}{case}_share"] = rounded if known else None
        return figures
