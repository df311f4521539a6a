"""Zones, demand, routes and flows. `pipeline` is the way in."""
