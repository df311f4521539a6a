"""What a layout's figures are called, and which of them a planner reads first."""

_WORDS = {
    "pairs": "O/D pairs",
    **{name: name.upper() for name in ("mpre", "tre", "mse", "aae", "cre", "eui", "rmse")},
    "lower": "(lower bound)",
    "upper": "(upper bound)",
    "s": "(s)",
    "m": "(m)",
}
_ERRORS = {
    "aae": "Average error (s)",
    "cre": "Average relative error",
    "mse": "MSE over sections (s²)",
    "eui": "Relative error over sections (EUI)",
}
_ERROR_CASES = {
    "": "",
    "_held_out": ", held out",
    "_even": ", evenly spaced",
    "_even_held_out": ", evenly spaced and held out",
}
_TITLES = {
    "flow_fraction": "Sum of each pair's share seen",
    "pairs_cut": "O/D pairs cut on every path",
    "links_known": "Links with a known flow",
    "links_inferred": "Links inferred, not counted",
    "variance_removed": "Uncertainty removed",
    "tre_simulated": "Mean TRE, simulated",
    "tre_simulated_worst": "Worst TRE, simulated",
    "tre_simulated_prior": "TRE without counts, simulated",
    "mpre_at_estimate": "MPRE around the worst draw",
    "routes_identified_share": "Share of routes identified",
    "flow_identified": "Trips identified",
    "flow_identified_share": "Share of flow identified",
    "rank": "Independent equations",
    "routes_determined": "Routes with a known flow",
    "flow_determined_share": "Share of flow known",
    "pairs_end_to_end": "O/D pairs timed end to end",
    "distance_timed_share": "Share of vehicle-distance timed",
    "vehicle_km_timed": "Vehicle-km timed",
    "timed_flow_share": "Share of flow on timed links",
    "timed_variation_share": "Share of variation on timed links",
    "timed_error_share": "Share of error on timed links",
    "routes_with_timed_link_share": "Share of routes with a timed link",
    "nodes_used_share": "Share of junctions used",
    "trip_s": "Average trip (s)",
    "trip_rmse_s": "Trip's RMSE (s)",
    "trip_bias_s": "Trip's bias (s)",
    "worth_even": "Worth in evenly spaced detectors",
    "worth_even_aae": "The same, by average error",
    "beats_even_up_to": "Beats even spacings of up to",
} | {
    error + case: title + words
    for error, title in _ERRORS.items()
    for case, words in _ERROR_CASES.items()
}

WHOLES = {
    **{f"pairs_{how}": "pairs" for how in ("seen", "counted", "timed", "end_to_end")},
    **{f"routes_{how}": "routes" for how in ("seen", "timed")},
    **{f"routes_{how}": "distinct_routes" for how in ("identified", "determined")},
    "links_known": "links",
    "stretches_timed": "stretches",
}
"""A count, and the figure that it is a part of."""

MINOR = {
    *WHOLES.values(),
    *("routes_identified_share", "flow_identified", "rank", "scanners", "counters"),
    *("flow_fraction", "mpre_at_estimate", "vehicle_km_timed", "trips_timed"),
    *("trip_rmse_s", "trip_bias_s", "vehicles", "cells"),
    *(error + case for error in ("mse", "eui") for case in _ERROR_CASES),
    *("cre" + case for case in _ERROR_CASES if case),
}
"""Figures that another one repeats, or that only a specialist wants."""

MEANINGS = {
    "pairs": "An O/D pair is the trips from one zone to another.",
    "net": "Total observed flow counts a vehicle at every sensor, and net flow counts it once.",
    "replication": "The replication factor is the total divided by the net.",
    "mpre": "MPRE is the maximum possible relative error of trips estimated from the counts.",
    "tre": "TRE is the true relative error of that estimate.",
    "mse": "MSE is the mean squared error of travel time.",
    "held": "A held-out figure is measured on times that the layout was not fitted to.",
    "even": "An evenly spaced figure is that of as many detectors, at equal distances.",
}


def title_of(name: str) -> str:
    words = _TITLES.get(name) or " ".join(_WORDS.get(word, word) for word in name.split("_"))
    return words[:1].upper() + words[1:]


def is_share(name: str) -> bool:
    return "share" in name.split("_") or name == "variance_removed"


def is_relative_error(name: str) -> bool:
    return name.partition("_")[0] in ("cre", "eui")
