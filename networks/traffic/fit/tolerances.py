"""How far the counts, the trips and the route shares may each be off."""

from dataclasses import dataclass

from networks.dataset import RouteOptions

# Each is a standard deviation: of a log factor, or of a count as a share of it.
COUNT_ERROR = 0.08  # a short count against the average day
ROUTE_CHOICE_ERROR = 0.03  # of a road's volume, which no shares of the known routes explain
FLOOR_AN_HOUR = 20.0  # vehicles; the trips that no model has, such as those inside a zone
DRIFT_A_YEAR = 0.03  # a road's growth or decline
CONVERSION_ERROR = 0.2  # a peak hour holds 8% to 12% of a day
GIVEN_TRIPS_ERROR = 0.3
ASSUMED_TRIPS_ERROR = 1.0
LOGIT_SHARES_ERROR = 3.0
EQUILIBRIUM_SHARES_ERROR = 0.5


@dataclass(frozen=True)
class Tolerances:
    count: float
    trips: float  # of one pair
    shares: float  # of the odds of a route of average length
    assumed: bool  # the trips are a guess, so a road that is busier draws more of them

    @classmethod
    def of(cls, options: RouteOptions, *, assumed: bool) -> "Tolerances":
        settled = options.assignment == "equilibrium"
        return cls(
            options.fit_count_error or COUNT_ERROR,
            options.fit_prior_error or (ASSUMED_TRIPS_ERROR if assumed else GIVEN_TRIPS_ERROR),
            EQUILIBRIUM_SHARES_ERROR if settled else LOGIT_SHARES_ERROR,
            assumed,
        )
