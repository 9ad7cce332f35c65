"""The public Python API. These names keep working in every later release; `pipeline` and `assets` may change."""

from hydromarket import rules
from hydromarket.project import Project, open_project
from pipeline import __version__
from pipeline.errors import HydromarketError

__all__ = ["HydromarketError", "Project", "__version__", "open_project", "rules"]
