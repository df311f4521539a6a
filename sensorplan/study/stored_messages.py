"""Keeps the remedies and topics of a record's messages, beside their plain text."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    SerializerFunctionWrapHandler,
    TypeAdapter,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_serializer,
    model_validator,
)

from networks.messages import Message, Remedy, Topic


def _kept_whole(text: Any, check: ValidatorFunctionWrapHandler) -> str:
    return text if isinstance(text, Message) else check(text)


Text = Annotated[str, WrapValidator(_kept_whole)]
"""A sentence. One that is a Message stays one."""


class _Advice(BaseModel):
    remedies: tuple[Remedy, ...] = ()
    topic: Topic = ""


_ADVICE = TypeAdapter(dict[str, _Advice])


class WithMessages(BaseModel):
    """Its JSON gains `advice`, by sentence, if any of its Text fields has remedies or a topic."""

    def _messages(self) -> Iterator[Message]:
        for _, value in self:
            for text in value if isinstance(value, tuple) else (value,):
                if isinstance(text, Message) and (text.remedies or text.topic):
                    yield text

    @model_serializer(mode="wrap")
    def _with_advice(self, serialize: SerializerFunctionWrapHandler) -> dict[str, Any]:
        fields = serialize(self)
        advice = {str(m): _Advice(remedies=m.remedies, topic=m.topic) for m in self._messages()}
        stored = _ADVICE.dump_python(advice, mode="json", exclude_defaults=True)
        return fields | {"advice": stored} if advice else fields

    @model_validator(mode="before")
    @classmethod
    def _from_advice(cls, fields: Any) -> Any:
        if not isinstance(fields, dict) or "advice" not in fields:
            return fields
        advice = _ADVICE.validate_python(fields["advice"])

        def whole(value: Any) -> Any:
            if isinstance(value, str) and (known := advice.get(value)):
                return Message(value, *known.remedies, topic=known.topic)
            return value

        return {
            name: list(map(whole, value)) if isinstance(value, list) else whole(value)
            for name, value in fields.items()
            if name != "advice"
        }
