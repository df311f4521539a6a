"""Numbers as people type them: 4,500, $50k, 2 500, 1.234,50, 12%. What is ambiguous is refused."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from networks.errors import InputError
from networks.formats.cells import quoted
from networks.numbers import money_prefix

Kind = Literal["money", "whole", "share", "decimal"]
"""A share runs from 0 to 1, and may be typed as a percentage."""

LONGEST = 60
_SCALES = {"k": 10**3, "thousand": 10**3, "million": 10**6, "mn": 10**6, "mio": 10**6}
_MONEY_SCALES = _SCALES | {"m": 10**6, "bn": 10**9, "billion": 10**9}  # elsewhere m may be metres
_CURRENCY = re.compile(r"(?:us|[acr])?\$|[€£¥₹]|usd|eur|gbp|chf|cad|aud|dollars?|euros?")
_SHAPE = re.compile(r"([+-]?) *([\d.,][\d.,' ]*?)(e[+-]?\d{1,3})? *([^\d.,' ][^\d]*)?", re.ASCII)
_SAME = str.maketrans(dict.fromkeys("\u00a0\u2009\u202f\t", " ") | {"’": "'", "−": "-", "_": "'"})
_GROUPED = r"[1-9]\d{{0,2}}(?:{mark}\d{{3}})+|[1-9]\d?(?:{mark}\d\d)+{mark}\d{{3}}"  # or in lakhs
_BETWEEN_VALUES = re.compile(r"[;\n]|,\s+|\s{2,}|\s+and\s+")


@dataclass(frozen=True)
class Quantity:
    """What a field or a flag takes. `title` names it in a refusal, and `unit` may be typed too."""

    title: str
    kind: Kind = "decimal"
    unit: str = ""
    currency: str = "$"

    def read(self, text: str) -> float:
        plain = _plain(text)
        if self.kind == "money":
            plain = self._without_currency(plain).strip()
        elif self.unit:
            plain = plain.removesuffix(self.unit).strip()
        if len(plain) > LONGEST or not (shape := _SHAPE.fullmatch(plain)):
            raise self._no_number(text)
        sign, digits, exponent, word = (part or "" for part in shape.groups())
        scale = self._scale(word, text)
        if self.kind in ("money", "whole") and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", digits):
            if not word and not exponent:
                raise self._ambiguous(
                    text, f"{Decimal(digits).normalize():f}", digits.replace(".", "")
                )
        elif word and scale > 1 and re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits):
            readings = (f"{digits.replace(',', mark)}{word}" for mark in (".", ""))
            raise self._ambiguous(text, *readings)
        if (number := _without_grouping(digits.strip())) is None:
            raise self._no_number(text)
        value = float(Decimal(f"{sign}{number}{exponent}") * scale)
        if not math.isfinite(value):
            raise self._no_number(text)
        if self.kind != "whole":
            return value
        if not value.is_integer():
            raise InputError(f"{self.title}: {quoted(text)} is not a whole number. Round it.")
        return int(value)

    def read_several(self, text: str) -> list[float]:
        return [self.read(part) for part in self.parts(text)]

    def parts(self, text: str) -> list[str]:
        """A list's values. Spaces and commas part them, unless they stand between thousands."""
        plain = _plain(text)
        if self.kind == "money":
            plain = self._without_currency(plain)
        plain = re.sub(rf"(?<=\d) (?=({'|'.join(_MONEY_SCALES)})\b|%)", "", plain)
        pieces = [each for part in _BETWEEN_VALUES.split(plain) if (each := part.strip(" ,"))]
        if len(pieces) > 1 and all(map(self._is_one_number, pieces)):
            return pieces
        words = [word for piece in pieces for word in piece.split()]
        if len(words) == 1 and re.fullmatch(r"[1-9]\d\d(,[1-9]\d\d)+", words[0]):
            raise self._ambiguous(text, words[0].replace(",", "; "), words[0].replace(",", ""))
        apart = [word if _has_thousands(word) else word.replace(",", " ") for word in words]
        return self._with_thousands_joined(" ".join(apart).split(), text)

    def shown(self, value: float) -> str:
        """As a field shows it. `read` gives the same value back."""
        exact = Decimal(repr(value)).normalize()
        if not exact.is_zero() and not -7 < exact.adjusted() < 16:
            return repr(value)
        text = f"{exact:,f}" if self.kind == "money" or abs(value) >= 10_000 else f"{exact:f}"
        decimals = len(text.partition(".")[2])
        return text + "0" * (self.kind == "money" and decimals in (1, 3))

    def spoken(self, value: float) -> str:
        prefix = money_prefix(self.currency) if self.kind == "money" else ""
        return f"{prefix}{self.shown(value)} {self.unit}".strip()

    def _without_currency(self, plain: str) -> str:
        """A sign that is also a scale, such as K, counts only before the number."""
        own = re.escape(self.currency.casefold())
        after = "" if self.currency.casefold() in _MONEY_SCALES else rf"|(?<=[\d ]){own}(?![a-z])"
        return re.sub(rf"(?<![\da-z]){own}(?= ?\d){after}", "", _CURRENCY.sub("", plain))

    def _is_one_number(self, piece: str) -> bool:
        shape = _SHAPE.fullmatch(piece)
        return shape is not None and _without_grouping(shape[2].strip()) is not None

    def _with_thousands_joined(self, words: list[str], text: str) -> list[str]:
        """A group such as 000 cannot start a number. One such as 500 may, or may end one."""
        as_pairs = re.fullmatch(r"([1-9]\d? \d{3} ?){2,}", " ".join(words)) and self.kind == "money"
        all_hundreds = all(re.fullmatch(r"[1-9]\d\d", word) for word in words)
        values: list[str] = []
        for word in words:
            may_join = (
                values
                and re.fullmatch(r"[1-9]\d{0,2}( \d{3})*", values[-1])
                and re.fullmatch(r"\d{3}(\.\d+)?", word)
            )
            if may_join and (as_pairs or word.startswith("0")):
                values[-1] += f" {word}"
            elif may_join and self.kind == "money" and not all_hundreds:
                before = values[-1].replace(" ", "")
                raise self._ambiguous(text, f"{before}; {word}", before + word)
            else:
                values.append(word)
        return values

    def _scale(self, word: str, text: str) -> Decimal:
        if word == "%" and self.kind == "share":
            return Decimal("0.01")
        scales = {"": 1} | (_MONEY_SCALES if self.kind == "money" else _SCALES)
        if word not in scales:
            raise self._no_number(text)
        return Decimal(scales[word])

    def _no_number(self, text: str) -> InputError:
        example = {"money": "4,500 or 10k", "whole": "12", "share": "0.9 or 90%"}
        return InputError(
            f"{self.title}: {quoted(text)} is not a number. "
            f"Write it like {example.get(self.kind, '1200.5')}."
        )

    def _ambiguous(self, text: str, *readings: str) -> InputError:
        either = " or ".join(f"'{reading}'" for reading in readings)
        return InputError(f"{self.title}: {quoted(text)} can be read in two ways. Write {either}.")


def _plain(text: str) -> str:
    return text.translate(_SAME).casefold().strip()


def _has_thousands(word: str) -> bool:
    return re.fullmatch(rf"[+-]?({_GROUPED.format(mark=',')})(\.\d+)?", word) is not None


def _without_grouping(digits: str) -> str | None:
    """With a decimal point, and nothing between thousands. A lone comma may be either."""
    if re.fullmatch(r"\d+\.?\d*|\.\d+", digits):
        return digits
    for mark, point in ((",", "[.]"), ("[.]", ","), ("[ ']", "[.,]")):
        if found := re.fullmatch(rf"({_GROUPED.format(mark=mark)})(?:{point}(\d+))?", digits):
            return f"{re.sub(mark, '', found[1])}.{found[2] or 0}"
    is_decimal = re.fullmatch(r"0?,\d+|\d+,(\d\d?|\d{4,})", digits)
    return digits.replace(",", ".") if is_decimal else None
