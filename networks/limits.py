"""The largest inputs accepted. Each is far above what a metropolitan model needs."""

from networks.errors import InputError
from networks.messages import Message

UPLOAD_BYTES = 500_000_000
UNPACKED_BYTES = 2_000_000_000
ARCHIVE_MEMBERS = 10_000
ARCHIVE_DEPTH = 32  # folders within folders
JSON_BYTES = 100_000_000  # of one document in a study file; parsed, it takes ten times as much
JSON_VALUES = 5_000_000
JSON_RECORDS = 1_000_000
STUDY_JSON_BYTES = 500_000_000  # of all its documents together
STORED_ROWS = 100_000_000  # of a table of numbers in a study
LINKS = 500_000
PAIRS = 5_000_000
LEAST_TRIPS = 1e-100  # less is no trip: its square could not be told from zero
ROUTES = 10_000_000
DOWNLOAD_KM2 = 2_500
RUNS_AT_ONCE = 16


def check_limit(amount: float, limit: float, what: str, advice: str) -> None:
    """Refuse an amount over its limit. `what` reads like 'links in city.csv'."""
    if amount > limit:
        fact = f"Too many {what}: {amount:,.0f}, and the limit is {limit:,.0f}. "
        raise InputError(Message(advice).after(fact))
