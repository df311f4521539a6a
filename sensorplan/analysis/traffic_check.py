"""How the traffic compares with the counts, as an analysis."""

from networks.dataset import Dataset, Traffic
from networks.errors import InputError
from networks.messages import Remedy
from sensorplan.presentation.count_comparison import CountComparison
from sensorplan.study.analyses import AnalysisRecord

NO_COUNTS = "There are no counts. Add a file of them, or name the network's own column."


def check_traffic(dataset: Dataset, traffic: Traffic) -> AnalysisRecord:
    """A row a counted site. `groups` in its details has the figures by class and by volume."""
    if (comparison := CountComparison.of(traffic)) is None:
        raise InputError(NO_COUNTS, Remedy("counts"), Remedy("count_column"))
    return AnalysisRecord(
        kind="traffic",
        summary=(*comparison.findings, *caveats(dataset, traffic)),
        sheet=comparison.by_site,
        details={"period": comparison.fit.period, "groups": comparison.by_group.records()},
    )


def caveats(dataset: Dataset, traffic: Traffic) -> list[str]:
    """How the counts were read, and all that was assumed or left out."""
    notes = (*dataset.notes, *traffic.notes)
    return [note.message for note in notes if note.kind != "read" or note.topic == "counts"]
