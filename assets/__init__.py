"""Dagster's view of the pipeline: thin assets, their checks, jobs, schedules and sensor."""

import warnings

from dagster import BetaWarning, PreviewWarning

for _category in (BetaWarning, PreviewWarning):
    warnings.filterwarnings("ignore", category=_category)
