from datetime import UTC, date, datetime
from typing import Annotated

import pytest
from flask import Flask
from hypothesis import given
from hypothesis import strategies as st

from flask_valueproviders import FromHeader
from tests.support.wire import bound, document, headers, invalid, json_text


@pytest.mark.parametrize(
    "text",
    [
        "Tue, 05 Mar 2024 10:00:07 GMT",
        "Tuesday, 05-Mar-24 10:00:07 GMT",
        "Tue Mar  5 10:00:07 2024",
    ],
)
def test_each_form_of_http_date_is_a_moment_in_utc(text):
    moment = datetime(2024, 3, 5, 10, 0, 7, tzinfo=UTC)
    assert bound(Annotated[datetime, FromHeader], headers({"X": text})) == moment
    assert bound(datetime, document({"x": text})) == moment


@given(st.dates() | st.datetimes(timezones=st.just(UTC)).map(lambda at: at.replace(microsecond=0)))
def test_what_flask_writes_as_json_binds_as_it_was(value):
    assert bound(type(value), json_text(Flask(__name__).json.dumps({"x": value}))) == value


@pytest.mark.parametrize(
    ("annotation", "text"),
    [
        (date, "Tue, 05 Mar 2024 10:00:00 GMT"),
        (datetime, "Wed, 05 Mar 2024 10:00:00 GMT"),
        (datetime, "Tue, 05 Mar 2024 10:00:00"),
        (datetime, "Tue, 05 Mar 2024 10:00:00 CST"),
        (datetime, "Tue, 05 Mar 2024 10:00:00 GMT+1"),
        (datetime, "Tue, 05 Mar 2024 24:00:00 GMT"),
        (datetime, "Tue, 05 Mrz 2024 10:00:00 GMT"),
        (datetime, "Fri, 30 Feb 2024 10:00:00 GMT"),
    ],
)
def test_nothing_in_an_http_date_is_guessed_or_dropped(annotation, text):
    assert bound(annotation, document({"x": text})) == invalid("x")
