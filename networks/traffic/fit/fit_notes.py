"""What the planner is told about a fit."""

from collections.abc import Sequence

import numpy as np

from networks.arrays import BoolArray, FloatArray
from networks.count_fit import CountFit
from networks.counts import Count
from networks.errors import counted as number_of
from networks.errors import listed
from networks.messages import Remedy
from networks.network import Network
from networks.notes import Note
from networks.numbers import figure, percent
from networks.traffic.fit import tolerances
from networks.traffic.fit.sites import FAR, CountedVolumes
from networks.traffic.fit.statistics import ENOUGH_TO_JUDGE, PEAK_HOUR_SHARE, relative_error

PERIODS = {"hour": "an hour", "day": "a day"}
CLEARLY_WORSE = 0.01  # more error, as a share of the counts


def fit_notes(
    network: Network, fit: CountFit, counted: CountedVolumes, allowed: tolerances.Tolerances
) -> list[Note]:
    if not fit.used.any():
        text = "Every count is switched off, so the traffic is not fitted to any."
        return [Note("left-out", text, remedies=(Remedy("ignore_count", False),))]
    notes = [_summary(fit), _assumptions(counted, allowed), *_doubts(fit)]
    if fit.new_routes:
        text = f"Counted roads that no route used got {number_of(fit.new_routes, 'new route')}."
        notes.append(Note("assumed", text))
    if fit.local_trips:
        text = (
            f"Some runs of road are counted far busier than the roads that lead to them. They got "
            f"{figure(round(fit.local_trips))} short trips, which are taken to come and go by "
            "roads that the network lacks. They count in any share of vehicles, like other trips."
        )
        notes.append(Note("assumed", text))
    unreached = fit.used & (fit.counted > 0) & (fit.fitted <= 0)
    far = fit.used & (np.abs(counted.misfit(fit.fitted)) > FAR) & ~fit.at_odds & ~unreached
    for sites, text in (
        (fit.at_odds, "These counts contradict their neighbours, and so weigh less"),
        (counted.divided, "These counts of one place are far apart, and their mean is used"),
        (unreached, "No route passes these counts, so they cannot be met"),
        (far, "The fitted traffic stays far from these counts"),
    ):
        if sites.any():
            notes.append(_about(network, fit, sites, text))
    if not fit.used.all():
        off = _about(network, fit, ~fit.used, "These counts are switched off")
        notes.append(Note("left-out", off.text, off.links))
    return notes


def unknown_count_notes(counts: Sequence[Count], ignored: Sequence[str]) -> list[Note]:
    known = {name for count in counts for name in (count.id, count.row_id)} if ignored else set()
    if not (unknown := [name for name in ignored if name not in known]):
        return []
    text = f"There is no count {listed(unknown)} to switch off. Name it like {counts[0].row_id}."
    return [Note("warning", text, remedies=(Remedy("ignore_count"),))]


def _error(fit: CountFit, volumes: FloatArray) -> float:
    return relative_error(volumes[fit.used], fit.counted[fit.used]) or 0.0


def _summary(fit: CountFit) -> Note:
    sites = number_of(fit.places_used, "counted site")
    if fit.refused:
        text = (
            f"Changing trips and route shares took the traffic further from its {sites}, so the "
            f"trips were only multiplied by {figure(fit.scale)}. Check the counts."
        )
    else:
        text = (
            f"The traffic is fitted to {sites}: the trips were multiplied by "
            f"{figure(fit.scale)}, and then trips and route shares were changed."
        )
    text += f" Flows are vehicles in {PERIODS[fit.period]}."
    if fit.counted[fit.used].any():
        text += f" They are off the counts by {_share(_error(fit, fit.fitted))}"
        if not fit.refused:
            text += f", against {_share(_error(fit, fit.before))} before the change"
        if fit.places_used >= ENOUGH_TO_JUDGE:
            text += f", and by {_share(_error(fit, fit.held_out))} at sites held out of the fit"
        text += "."
    return Note("warning" if fit.refused else "assumed", text)


def _share(error: float) -> str:
    """`percent` rounds down, which would flatter an error."""
    return percent(round(error, 3))


def _assumptions(counted: CountedVolumes, allowed: tolerances.Tolerances) -> Note:
    text = (
        f"The fit takes a pair's trips to be off by about {percent(allowed.trips)}, and a count "
        f"by {percent(allowed.count)} plus {figure(counted.floor)} vehicles, with "
        f"{percent(tolerances.ROUTE_CHOICE_ERROR)} for route choice."
    )
    if counted.converted:
        other = "hourly" if counted.period == "day" else "daily"
        text += (
            f" It converts {number_of(counted.converted, f'{other} count')} to "
            f"{PERIODS[counted.period]}, taking an hour as {percent(PEAK_HOUR_SHARE)} of a day, "
            "and trusts such counts less."
        )
    return Note("assumed", text, remedies=(Remedy("fit_prior_error"), Remedy("fit_count_error")))


def _doubts(fit: CountFit) -> list[Note]:
    fitted, scaled = _error(fit, fit.held_out), _error(fit, fit.held_out_scaled)
    if fit.places_used < ENOUGH_TO_JUDGE or fitted <= scaled + CLEARLY_WORSE:
        return []
    text = (
        f"At sites held out of it, the fit is off by {_share(fitted)}, and the scale alone by "
        f"only {_share(scaled)}. So it may have made uncounted roads worse. Check the counts, "
        "or trust them less."
    )
    return [Note("warning", text, remedies=(Remedy("fit_count_error"), Remedy("fit_prior_error")))]


def _about(network: Network, fit: CountFit, chosen: BoolArray, text: str) -> Note:
    """The sites that are furthest off come first."""
    order = np.argsort(-np.abs(fit.fitted - fit.counted), kind="stable")
    sites = [fit.sites[at] for at in order[chosen[order]]]
    ids = dict.fromkeys(count for site in sites for count in site.count_ids)
    links = dict.fromkeys(network.link_ids[link] for site in sites for link in site.links)
    return Note("warning", f"{text}: {listed(ids)}.", tuple(links))
