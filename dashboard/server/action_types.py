"""What the page can send to change a study. `do` says which, and other keys are ignored."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from networks.errors import InputError
from sensorplan.study.site_rules import Mark

OUT_OF_STEP = "The page is out of step with the server. Reload it."


class _Action(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class StartJob(_Action):
    do: Literal["start"]
    task: dict[str, Any] = {}  # as its fields were typed


class PlainAction(_Action):
    do: Literal["stop", "undo", "dismiss"]


class SetField(_Action):
    do: Literal["set"]
    field: str = ""
    value: Any = None


class MarkSites(_Action):
    do: Literal["mark"]
    sites: tuple[int, ...] = ()
    mark: Mark | None = None  # None frees them
    toggle: bool = False
    name: str = ""  # the type of existing sensors


class ClearRule(_Action):
    do: Literal["clear"]
    mark: Mark | None = None  # None clears the prices by link


class NewType(_Action):
    name: str | None = None
    price: float | str | None = None
    abilities: tuple[str, ...] | None = None


class AddType(_Action):
    do: Literal["add_type"]
    value: NewType = NewType()


class RemoveType(_Action):
    do: Literal["remove_type"]
    name: str = ""


class PickPoint(_Action):
    do: Literal["pick"]
    value: int | None = None  # None goes back to the answer


class AddStretch(_Action):
    do: Literal["add_stretch"]
    sites: tuple[int, ...] = ()


class PlaceCorridor(_Action):
    do: Literal["place_corridor"]
    points: tuple[tuple[float, float], ...] = ()


class SwitchCounts(_Action):
    do: Literal["switch_counts"]
    ids: tuple[str, ...] = ()
    on: bool = False


class RemoveCounts(_Action):
    do: Literal["remove_counts"]
    name: str = ""  # of their file


class PlaceGateway(_Action):
    do: Literal["place_gateway"]
    point: tuple[float, float]
    node: str | None = None  # of the gateway that moves there; None adds one


class RunAction(_Action):
    do: Literal["show_run", "restore_run", "delete_run"]
    run: str = ""


Action = (
    StartJob
    | PlainAction
    | SetField
    | MarkSites
    | ClearRule
    | AddType
    | RemoveType
    | PickPoint
    | AddStretch
    | PlaceCorridor
    | SwitchCounts
    | RemoveCounts
    | PlaceGateway
    | RunAction
)
_ACTION: TypeAdapter[Action] = TypeAdapter(Annotated[Action, Field(discriminator="do")])


def action_of(sent: object) -> Action:
    try:
        return _ACTION.validate_python(sent)
    except ValidationError:
        raise InputError(OUT_OF_STEP) from None
