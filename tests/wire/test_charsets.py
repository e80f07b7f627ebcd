"""A charset's label means what it means to a browser."""

from urllib.parse import quote

import pytest

from tests.support.wire import bound, form, part, parts, raw, refused

each_body = pytest.mark.parametrize(
    "body_of",
    [
        lambda label, data: form(f"_charset_={label}&x={quote(data)}"),
        lambda label, data: parts(part("x", data, content_type=f"text/plain; charset={label}")),
        lambda label, data: raw(b'{"x": "%s"}' % data, f"application/json; charset={label}"),
    ],
    ids=["form", "multipart", "json"],
)


@each_body
@pytest.mark.parametrize(
    ("label", "data", "text"),
    [
        ("ISO-8859-1", b"\x80\x93\xe9", "€“é"),
        ("latin1", b"a\x81", "a\x81"),
        ("us-ascii", b"\x80", "€"),
        ("iso88591", b"\x80", "€"),
        ("iso-8859-9", b"\x80\xf0", "€ğ"),
        ("tis-620", b"\x80\xa1", "€ก"),
        ("iso-8859-8-i", b"\xe0", "\u05d0"),
        ("x-cp1251", b"\xe6", "ж"),
        ("x-mac-roman", b"\x8e", "é"),
        ("Shift_JIS", b"\x87\x40\x93\xfa", "①日"),
        ("Windows-31J", b"\x87\x40", "①"),
        ("EUC-JP", b"\xad\xa1\xc6\xfc\xfc\xe2", "①日髙"),
        ("ISO-2022-JP", b"\x1b(I\x31\x1b(B", "ｱ"),
        ("gb2312", b"\xe9\x46\x80", "镕€"),
        ("GBK", b"\x94\x39\xfc\x36", "😀"),
        ("EUC-KR", b"\x8c\x63", "똠"),
        ("ks_c_5601-1987", b"\x8c\x63", "똠"),
        ("Big5", b"\xa3\xe1\x9d\xef", "€嘅"),
        ("unicode-1-1-utf-8", "é".encode(), "é"),
    ],
)
def test_a_label_covers_what_browsers_send_under_it(body_of, label, data, text):
    assert bound(str, body_of(label, data)) == text


@each_body
@pytest.mark.parametrize(
    ("label", "data"),
    [
        ("Shift_JIS", b"\x93\xfa\xff"),
        ("gbk", b"\xff"),
        ("EUC-JP", b"\xad"),
        ("Big5", b"\x81\x40"),
        ("windows-1253", b"\xd2"),
    ],
)
def test_bytes_that_a_charset_does_not_have_are_refused(body_of, label, data):
    assert bound(str, body_of(label, data)) == refused(400, "not valid")
