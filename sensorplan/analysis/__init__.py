"""Failures, phases, sensitivity, and estimates from readings."""
