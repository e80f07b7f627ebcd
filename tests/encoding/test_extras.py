"""The keys that a pydantic model keeps without declaring them."""

from urllib.parse import urlencode

import pytest
from pydantic import BaseModel

from flask_valueproviders import encode
from tests.support.generated import echo


class Open(BaseModel, extra="allow"):
    size: int = 1


@pytest.mark.parametrize("extra", ["red", "", 5, None, ["a"], {"a": True}])
@pytest.mark.parametrize("name", ["colour", "a.b"])
def test_extras_bind_back(name, extra):
    def view(m: Open):
        return m

    value = Open(**{name: extra})
    assert echo(view)(query_string=urlencode(encode(value, "m"))) == (200, value)


def test_an_extra_that_would_not_bind_back_is_an_error():
    assert encode(Open(colour="red")) == [("size", "1"), ("colour", "red")]
    with pytest.raises(ValueError, match="prefix"):
        encode(Open(colour=5))
    with pytest.raises(ValueError, match="named like a field"):
        encode(Open(Size=2), "m")
