"""Dates as a user types them."""

from datetime import date, datetime

import pytest

from pipeline.data.readers.values.typed_dates import read_typed, typed_span
from pipeline.data.settings import Settings
from pipeline.errors import HydromarketError


def settings(country, **formats):
    return Settings(name="", timezone="UTC", start=date(2024, 1, 1), country=country, formats=formats)


@pytest.mark.parametrize(
    ("text", "moment", "names"),
    [
        *((text, "2024-07-04", "day") for text in ("2024-07-04", "2024-7-4", "20240704", "2024-W27-4", "4-jul-2024")),
        *((text, "2024-07-01", "month") for text in ("2024-07", "07/2024", "7/2024", "julio de 2024")),
        *((text, "2024-07-15", "day") for text in ("15/07/2024", "7/15/2024", "15.7.2024", date(2024, 7, 15))),
        *((text, "2024-07-15 21:00", "hour") for text in ("2024-07-15T21", "15/7/2024 21:00", "7/15/2024 9:00 pm")),
        ("2024-07-04 21:00-03:00", "2024-07-04 21:00-03:00", "hour"),
        ("15/07/2024 21:00 -03:00", "2024-07-15 21:00-03:00", "hour"),
        ("07/07/2024", "2024-07-07", "day"),
    ],
)
@pytest.mark.parametrize("country", ["AR", "PA", None])
def test_a_date_with_one_reading_is_read_in_silence(text, moment, names, country):
    assert read_typed([text], settings(country), pytest.fail) == [(datetime.fromisoformat(moment), names)]


@pytest.mark.parametrize(("country", "day"), [("AR", "2024-07-04"), ("UY", "2024-07-04"), ("PA", "2024-04-07")])
def test_the_country_settles_two_readings_and_the_user_is_told(country, day):
    heard = []
    (found,) = read_typed(["4/7/2024 21:00"], settings(country), heard.append)
    assert str(found.moment) == f"{day} 21:00:00" and len(heard) == 1 and f"is read as {day}" in heard[0]


def test_the_setting_prevails_over_the_country_and_needs_no_telling():
    assert (
        str(typed_span("04/07/2024", "05/07/2024", settings("PA", day_first=True), pytest.fail))
        == "2024-07-04 to 2024-07-05"
    )


def test_one_date_of_two_shows_the_order_of_both():
    heard = []
    assert str(typed_span("04/07/2024", "13/07/2024", settings("PA"), heard.append)) == "2024-07-04 to 2024-07-13"
    assert heard == ["04/07/2024 is read as 2024-07-04, with the day first."]


def test_a_month_runs_to_its_last_day():
    assert str(typed_span("01/2024", "2024-02", settings("AR"), pytest.fail)) == "2024-01-01 to 2024-02-29"


@pytest.mark.parametrize(
    ("first", "country", "message"),
    [
        ("04/07/2024", None, "either its day or its month first"),
        ("07/13/2024", "AR", "in the same order"),
        ("24-07-04", "AR", "is not a date"),
        ("31/02/2024", "AR", "is not a date"),
        ("45477", "AR", "is not a date"),
        ("", "AR", "is not a date"),
        ("0024-07-04", "AR", "beyond the years"),
    ],
)
def test_a_date_that_cannot_be_known_is_refused(first, country, message):
    with pytest.raises(HydromarketError, match=message):
        typed_span(first, "20/12/2024" if country else "2024-12-20", settings(country), pytest.fail)
