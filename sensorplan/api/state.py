"""What a Study and its Runs share, so that an analysis of a run is saved with the study."""

from dataclasses import dataclass, replace

from sensorplan.files.sources import OpenedSource
from sensorplan.study.documents import WholeStudy


@dataclass
class StudyState:
    opened: OpenedSource

    @property
    def saved(self) -> WholeStudy | None:
        """None until there is a run, unless it was opened from a study file."""
        return self.opened.saved

    def keep(self, whole: WholeStudy) -> None:
        self.opened = replace(self.opened, saved=whole)
