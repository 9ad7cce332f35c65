"""The names that `hydromarket` offers. Its `__init__` may not import `pipeline` itself: see `namesakes`."""

import hydromarket.rules as rules
from hydromarket.project import Project, open_project
from pipeline import __version__
from pipeline.errors import HydromarketError
from pipeline.views.exports.frames import for_excel

__all__ = ["HydromarketError", "Project", "__version__", "for_excel", "open_project", "rules"]
