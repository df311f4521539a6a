"""The settings of the identification models."""

from typing import Literal

from solvers.core.problem import Parameters, setting


class ScanParameters(Parameters):
    """The setting that all three identification models share."""

    ignore_order: bool = setting(
        False,
        "Ignore scan order",
        "Use only which scanners saw a vehicle, as when their clocks do not agree.",
    )


class BudgetParameters(ScanParameters):
    """The settings of identification within a budget."""

    weights: Literal["volume", "equal"] = setting(
        "volume",
        "Weights",
        "Whether busy routes count for more.",
        labels={"volume": "By traffic volume", "equal": "All alike"},
    )


class MixParameters(ScanParameters):
    """The settings of the mix of scanners and counters."""

    price_ratios: bool = setting(
        False,
        "Compare price ratios",
        "Also find the cheapest mix when a scanner costs 3 to 10 times as much as a counter.",
    )
