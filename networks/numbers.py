"""How numbers are written for people, the same in every message, table and headline."""

import math


def money(amount: float) -> str:
    """$33,750, or $4.50."""
    return f"${amount:,.0f}" if float(amount).is_integer() or amount >= 1e5 else f"${amount:,.2f}"


def percent(share: float) -> str:
    """Rounded down, so that 100% means all. Only nothing is 0%."""
    if share < 0:
        return f"-{percent(-share)}"
    for steps in (1_000, 10_000, 100_000):
        whole = math.floor(share * steps + 1e-9)
        if whole or share == 0:
            return f"{100 * whole / steps:,g}%"
    return "under 0.001%"


def figure(value: float | None) -> str:
    """A whole number from 1,000 up, and four digits below. None is an infinite figure."""
    if value is None:
        return "unbounded"
    if float(value).is_integer() or abs(value) >= 1000:
        return f"{value:,.0f}"
    return f"{value:.4g}"
