"""A module a command, named after it."""
