"""How numbers are written for people, the same in every message, table and headline."""

import math


def money(amount: float, currency: str = "$") -> str:
    """$33,750, €4.50 or CHF 900."""
    decimals = 0 if float(amount).is_integer() or amount >= 1e5 else 2
    return f"{money_prefix(currency)}{amount:,.{decimals}f}"


def money_prefix(currency: str) -> str:
    return currency + " " * (currency[-1].isalpha() or currency.endswith("."))


def percent(share: float) -> str:
    """Rounded down, so that 100% means all. Only nothing is 0%."""
    if share < 0:
        return f"-{percent(-share)}"
    for steps in (1_000, 10_000, 100_000):
        whole = math.floor(share * steps + 1e-9)
        if whole or share == 0:
            return f"{100 * whole / steps:,g}%"
    return "under 0.001%"


def as_written(share: float | None) -> float | None:
    """The share that `percent` writes, for a chart that formats its own numbers."""
    return None if share is None else math.floor(share * 1000 + 1e-9) / 1000


def figure(value: float | None) -> str:
    """A whole number from 1,000 up, and four digits below. None is an infinite figure."""
    if value is None:
        return "unbounded"
    if float(value).is_integer() or abs(value) >= 1000:
        return f"{value:,.0f}"
    return f"{value:.4g}"
