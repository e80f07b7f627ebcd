"""Decodes bytes strictly, in a charset that the client names."""

from __future__ import annotations

import codecs
import encodings
import pkgutil
from encodings.aliases import aliases
from functools import cache

from ..errors import MalformedRequest
from ..wording.message import Message
from ..wording.requests import UNDECODABLE, UNKNOWN_CHARSET
from .web_charsets import LABELS, SUPERSETS, decode_as_browsers_do

# Python codecs that are no character set; some are slow or yield text that cannot be encoded.
# The decoder of ISO-2022-JP-2 raises RuntimeError for some bytes.
_NOT_CHARSETS = frozenset(
    {"aliases", "charmap", "idna", "mbcs", "oem", "punycode", "rot_13", "undefined", "utf_7"}
    | {"raw_unicode_escape", "unicode_escape", "iso2022_jp_2"}
)


@cache
def _charsets() -> frozenset[str]:
    names = {module.name for module in pkgutil.iter_modules(encodings.__path__)}
    return frozenset(name for name in names - _NOT_CHARSETS if not name.endswith("_codec"))


def codec_for(charset: str) -> str:
    """The Python codec for a charset's name, as a browser understands that name.

    Raises ``MalformedRequest`` if the charset is unknown.
    """
    # Python caches every failed codec look-up for ever, so only known names may reach it.
    name = encodings.normalize_encoding(charset[:40].lower())
    name = LABELS.get(name) or aliases.get(name) or aliases.get(name.replace(".", "_"), name)
    if name not in _charsets() and name.startswith("windows_"):
        name = name.replace("windows_", "cp")
    if name not in _charsets():
        raise MalformedRequest(UNKNOWN_CHARSET.filled(charset=charset[:40]))
    codec = codecs.lookup(name).name
    return SUPERSETS.get(codec, codec)


def decode(data: bytes, codec: str, what: Message, key: str = "") -> str:
    """Decode ``data``, or raise a ``MalformedRequest`` that names ``what`` and the bad byte.

    ``key`` fills that placeholder in ``what``.
    """
    try:
        return data.decode() if codec == "utf-8" else decode_as_browsers_do(data, codec)
    except UnicodeDecodeError as error:
        fault = UNDECODABLE.filled(
            what=what.filled(key=key[:80]),
            charset=codec.removesuffix("-sig").upper(),
            byte=f"0x{error.object[error.start]:02X}",
            position=error.start,
        )
        raise MalformedRequest(fault) from None
