"""The error that users see, and the wording that messages share."""

from collections.abc import Iterable

from networks.messages import Refusal


class InputError(Refusal, ValueError):
    """Bad input. The message names the file, the place and the remedy, and is shown as it is."""


def listed(items: Iterable[object], most: int = 6) -> str:
    """'1, 2, 3 and 40 more'."""
    texts = [str(item) for item in items]
    if len(texts) > most:
        return f"{', '.join(texts[:most])} and {len(texts) - most:,} more"
    if len(texts) > 1:
        return f"{', '.join(texts[:-1])} and {texts[-1]}"
    return "".join(texts)


def counted(count: int, noun: str) -> str:
    """'1 route', '1,200 routes'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
