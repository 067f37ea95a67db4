"""Bytes to text, however an editor or a spreadsheet saved them."""

import codecs
import unicodedata

from lmpwidgets.errors import CaseError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LOOK_ALIKES = {"\r\n": "\n", "\r": "\n", "\ufeff": "", "\x1a": ""}


def decode(data: bytes, encoding: str | None = None) -> tuple[str, bool]:
    """The text with plain line ends, and whether its encoding had to be guessed.

    Unicode is recognised. Any other file is read as Windows-1252, which can only affect names.
    """
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_utf16(data)
    guessed = False
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise CaseError(f"{encoding!r} is not an encoding. Try 'cp1252' or 'utf-8'.") from None
    except UnicodeError:
        if encoding:
            raise CaseError(f"The file is not valid {encoding} text. Save it as UTF-8.") from None
        text, guessed = data.decode("cp1252", errors="replace"), True
    for odd, plain in _LOOK_ALIKES.items():
        text = text.replace(odd, plain)
    if "\0" in text.rstrip("\0"):
        raise CaseError("The file is not text. Check that its extension matches its contents.")
    return unicodedata.normalize("NFC", text.rstrip("\0")), guessed


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:400]
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(head) / 4:
            return name
    return None
