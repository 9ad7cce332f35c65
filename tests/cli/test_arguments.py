"""What a command makes of a date or a subject that is incomplete."""

import pytest

from hydromarket import HydromarketError
from pipeline.cli.dates import span_to_export
from pipeline.cli.explaining import print_explanation


def test_an_export_from_one_date_says_that_it_ends_there(folder, capsys):
    project = folder.settings().project
    assert str(span_to_export(project, "07/2024", None)) == "2024-07-01 to 2024-07-31"
    printed = capsys.readouterr()
    assert "only 2024-07-01 to 2024-07-31" in printed.err and not printed.out
    assert span_to_export(project, "07/2024", "08/2024") and span_to_export(project, None, None) is None
    assert not capsys.readouterr().err
    with pytest.raises(HydromarketError, match="--to needs --from"):
        span_to_export(project, None, "07/2024")


def test_an_unknown_subject_is_told_of_changes_too(folder):
    with pytest.raises(HydromarketError, match="firm-power, changes"):
        print_explanation(folder.settings().project, "xyz", None, None)
