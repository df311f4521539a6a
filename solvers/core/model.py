"""A catalogue entry: all that the command, the page and the docs know of a model."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from networks.arrays import FloatArray
from networks.corridor.corridor import Corridor
from solvers.core.control import SearchControl, SearchListener
from solvers.core.problem import Parameters, Problem
from solvers.core.sensors import Ability, Layout, SiteKind
from solvers.core.solution import Score, Solution

Solver = Callable[[Problem[Any], SearchControl, SearchListener], Solution]


@dataclass(frozen=True)
class SensorRole:
    """What one kind of sensor must be able to do, and the type bought for it by default."""

    ability: Ability
    default_type: str


@dataclass(frozen=True)
class Preset:
    """A question of its own on the page, which is this model buying these types."""

    key: str
    question: str
    help: str
    buy: tuple[str, ...]
    ability: Ability  # a plan that buys a type with this ability is asking this question


@dataclass(frozen=True)
class RouteSight:
    """What a layout sees of one route, and the routes that it cannot tell from it."""

    text: str
    confused_with: tuple[int, ...] = ()
    their_links: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Model:
    """One sensor location model: its question, solvers, scorer and labels."""

    name: str
    question: str  # in a planner's words
    help: str  # one line
    source: str
    purpose: str  # the heading that the page lists it under, such as "See traffic"
    served: str  # what Score.served is a share of, as in "80% of routes seen"
    needs: Literal["network", "routes", "corridor"]
    roles: tuple[SensorRole, ...]
    parameters: type[Parameters]
    solvers: Mapping[str, Solver]  # "auto" first
    sense: Literal["min", "max"]
    objective: str  # what it measures, as an axis title
    score: Callable[[Problem[Any], Layout], Score]
    """Quick and deterministic. Takes any layout, even an empty or a failing one."""

    explain: Callable[[Problem[Any], Layout, SearchControl], Score] | None = None
    """The score with its slower parts, for the one layout that the planner looks at."""

    budgeted: bool = False
    """It gets the most from a budget or a sensor limit, so `front` can sweep that limit."""

    own_front: bool = False  # its solvers draw the trade-off themselves
    minimises_cost: bool = False  # the objective is the layout's cost
    randomised: tuple[str, ...] = ()  # the solvers whose answer depends on the seed
    sites: SiteKind = "link"
    cells: Callable[[Corridor, Any], FloatArray] | None = None  # detector positions, rising
    places_fixed: bool = False  # it chooses a fixed sensor's type or end: see Problem.must_equip
    sensors_a_site: int = 1
    warm_up: Callable[[], None] | None = None  # compiles its kernels ahead of the first run

    variant: tuple[str, str] | None = None  # the question that it shares with others, and its aim
    variant_rank: int = 0  # the order of the aims within that question; the first is the usual one
    presets: tuple[Preset, ...] = ()
    options_folded: bool = False  # the page keeps its settings out of the way
    front_by_count: bool = False  # a point is best for its number of sensors, not for its cost

    readings_give: Literal["matrix", "link flows", "route flows"] | None = "matrix"
    """What can be worked out from its sensors' readings."""

    charts: str | None = None  # its module in sensorplan/presentation/figures
    main_tab: Literal["trade-off", "travel-time"] = "trade-off"
    criteria: Mapping[str, str] = field(default_factory=dict)  # measures that its charts can show

    axis_title: Callable[[Mapping[str, Any], Mapping[str, Any]], str] | None = None
    """From a run's parameters and metrics, where `objective` is too long or too vague."""

    measure: Callable[[Mapping[str, Any]], str] | None = None
    """From a run's parameters: what a proof is about, where the headline leads with another."""

    accuracy: tuple[str, str] | None = None
    """A metric from 0 to 1 and its words, for failures and phases, where `served` says little."""

    describe_route: Callable[[Problem[Any], Layout, int], RouteSight] | None = None

    def better(self, objective: float, than: float) -> bool:
        return objective < than if self.sense == "min" else objective > than
