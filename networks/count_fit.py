"""How traffic that was fitted to counts compares with them."""

from dataclasses import dataclass

from networks.arrays import BoolArray, FloatArray
from networks.counts import Period, row_of
from networks.demand import Demand


@dataclass(frozen=True)
class CountSite:
    """The counts of one place, combined."""

    count_ids: tuple[str, ...]
    links: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class CountFit:
    """Each array has a value a site. Volumes are vehicles in `period`, as are the fitted flows."""

    period: Period
    sites: tuple[CountSite, ...]
    counted: FloatArray
    before: FloatArray  # modelled without the counts, times `scale`
    fitted: FloatArray
    held_out: FloatArray  # by a fit that did not see this site, in either direction
    used: BoolArray  # False where the planner has switched all its counts off
    at_odds: BoolArray  # it contradicts its neighbours, and so weighs less
    scale: float  # from the demand's period to the counts'
    prior: Demand  # as it was given or assumed, before `scale`
    mean_trip_min: tuple[float, float]  # at free flow, before and after
    held_out_scaled: FloatArray  # as `held_out`, but by the scale alone: what the fit has to beat
    error: FloatArray  # the standard deviation that the fit allowed each count
    new_routes: int  # added over counted roads that no route used
    local_trips: float  # added along runs of busy road, where the trips were assumed
    refused: bool  # changing trips and shares made it worse, so the traffic is only scaled

    @property
    def places_used(self) -> int:
        """The sites in use, with the parts of one counted line taken as one."""
        sites = (site for site, used in zip(self.sites, self.used, strict=True) if used)
        return len({row_of(site.count_ids[0]) for site in sites})
