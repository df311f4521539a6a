"""A study, its plan, its results, its edits, and the workspace that keeps it."""
