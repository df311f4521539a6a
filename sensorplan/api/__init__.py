"""The public Python API, which `sensorplan` exports. Later versions must stay compatible."""

from sensorplan.api.analysis import Analysis
from sensorplan.api.run import Run
from sensorplan.api.study import Study
from sensorplan.api.tables import models

__all__ = ["Analysis", "Run", "Study", "models"]
