"""Charsets as browsers mean them: the WHATWG Encoding Standard, where Python's codecs differ."""

from __future__ import annotations

import codecs
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from itertools import product
from typing import NamedTuple

_LABELS_BY_CODEC = {
    "utf_8": "unicode_1_1_utf_8 unicode11utf8 unicode20utf8 x_unicode20utf8",
    "utf_16_le": "csunicode iso_10646_ucs_2 ucs_2 unicode unicodefeff",
    "utf_16_be": "unicodefffe",
    "iso8859_6": "csiso88596e csiso88596i iso_8859_6_e iso_8859_6_i",
    "iso8859_7": "sun_eu_greek",
    "iso8859_8": "csiso88598e csiso88598i iso_8859_8_e iso_8859_8_i logical visual",
    "iso8859_15": "csisolatin9",
    "koi8_r": "koi koi8",
    "koi8_u": "koi8_ru",
    "mac_roman": "csmacintosh mac x_mac_roman",
    "mac_cyrillic": "x_mac_cyrillic x_mac_ukrainian",
    "cp874": "dos_874",
    "gbk": "csgb2312 gb_2312 gb_2312_80 x_gbk",
    "big5": "cn_big5 x_x_big5",
    "euc_jp": "cseucpkdfmtjapanese x_euc_jp",
    "cp932": "windows_31j x_sjis",
    "cp949": "cseuckr csksc56011987 iso_ir_149 ks_c_5601_1989 ksc_5601",
}
#: The labels that Python lacks, spelled as it normalises them, and the codec of each.
LABELS = {
    **{label: codec for codec, labels in _LABELS_BY_CODEC.items() for label in labels.split()},
    **{f"iso8859{number}": f"iso8859_{number}" for number in range(1, 16)},
    **{f"x_cp{number}": f"cp{number}" for number in range(1250, 1259)},
}

#: A browser that names the first of a pair sends the second, which has more characters.
SUPERSETS = {
    "ascii": "cp1252",
    "iso8859-1": "cp1252",
    "iso8859-9": "cp1254",
    "iso8859-11": "cp874",
    "tis-620": "cp874",
    "shift_jis": "cp932",
    "gb2312": "gb18030",
    "gbk": "gb18030",
    "euc_kr": "cp949",
    "big5": "cp950",
    "iso2022_jp": "iso2022_jp_ext",
}

_CODE_PAGES = frozenset({"cp874", *(f"cp{number}" for number in range(1250, 1259))})
_BATCH = 16 * 1024
_UNDEFINED = "\ufffe"
# Python's cp932 gives these private characters for bytes that Shift_JIS does not have.
_NOT_SHIFT_JIS = re.compile("[\uf8f0-\uf8f3]")


def decode_as_browsers_do(data: bytes, codec: str) -> str:
    """Decode ``data`` with the characters that browsers add to ``codec``.

    Raises ``UnicodeDecodeError`` for bytes that a browser would not decode either.
    """
    if codec in _CODE_PAGES:
        return codecs.charmap_decode(data, "strict", _code_page(codec))[0]
    try:
        text = data.decode(codec)
    except UnicodeDecodeError:
        if codec not in _GAPS:
            raise
        return _characters(codec).decode(data)
    if codec == "cp932" and (bad := _NOT_SHIFT_JIS.search(text)):
        position = len(text[: bad.start()].encode(codec))
        raise UnicodeDecodeError(codec, data, position, position + 1, "undefined byte")
    return text


@cache
def _code_page(codec: str) -> str:
    """The page's 256 characters. Its gaps below 0xA0 are control characters, as in Latin-1."""
    return "".join(
        bytes([byte]).decode(codec, "ignore") or (chr(byte) if byte < 0xA0 else _UNDEFINED)
        for byte in range(256)
    )


def _windows_kanji(pair: bytes) -> str:
    """The rows that Windows adds to JIS X 0208, such as the circled digits, by way of cp932."""
    if min(pair) < 0xA1:
        raise ValueError
    lead, trail = divmod((pair[0] - 0xA1) * 94 + pair[1] - 0xA1, 188)
    lead += 0x81 if lead < 0x1F else 0xC1
    trail += 0x40 if trail < 0x3F else 0x41
    return bytes([lead, trail]).decode("cp932")


class _Gaps(NamedTuple):
    """The characters that browsers have in a charset, and Python's codec lacks."""

    #: Matches one character of more than one byte.
    pattern: bytes
    singles: dict[bytes, str]
    read_pair: Callable[[bytes], str] | None


_GAPS = {
    "gb18030": _Gaps(rb"[\x81-\xfe](?:[0-9]..|.)", {b"\x80": "\u20ac"}, None),
    "cp950": _Gaps(rb"[\x81-\xfe].", {}, lambda pair: pair.decode("big5hkscs")),
    "euc_jp": _Gaps(rb"\x8f..|[\x8e\xa1-\xfe].", {}, _windows_kanji),
}


class _Characters(dict[bytes, str]):
    """A charset as a table. A codec's error handler would take seconds for a megabyte of gaps."""

    def __init__(self, codec: str) -> None:
        gaps = _GAPS[codec]
        super().__init__({bytes([byte]): chr(byte) for byte in range(0x80)} | gaps.singles)
        self._codec = codec
        self._pattern = re.compile(gaps.pattern + b"|.", re.DOTALL)
        for pair in map(bytes, product(range(0x81, 0xFF), range(0x40, 0xFF))):
            try:
                self[pair] = pair.decode(codec)
            except UnicodeDecodeError:
                if gaps.read_pair:
                    with suppress(ValueError):
                        self[pair] = gaps.read_pair(pair)

    def __missing__(self, character: bytes) -> str:
        return character.decode(self._codec)

    def decode(self, data: bytes) -> str:
        texts, start = [], 0
        while start < len(data):
            end = start + _BATCH
            characters = self._pattern.findall(data, start, end)
            if end < len(data):  # up to three bytes at the end may belong to one that was cut
                end -= sum(map(len, characters[-3:]))
                del characters[-3:]
            try:
                texts.append("".join(map(self.__getitem__, characters)))
            except UnicodeDecodeError as error:
                start += sum(map(len, characters[: characters.index(error.object)]))
                end = start + len(error.object)
                raise UnicodeDecodeError(self._codec, data, start, end, error.reason) from None
            start = end
        return "".join(texts)


_characters = cache(_Characters)
