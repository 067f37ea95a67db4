"""Splits the text of a MATLAB file into tokens."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from lmpwidgets.errors import CaseError

CONTINUED = "\v"
"""Stands for a line break after `...`: it counts as a line but reads as a space."""

_STRING = r"""(?<![\w)\]}.'])'(?:[^'\n]|'')*+'|"(?:[^"\n]|"")*+\""""
_STRING_OR_COMMENT = re.compile(rf"{_STRING}|(?P<comment>[%#]|\.\.\.)")
_TOKEN = re.compile(
    rf"""(?P<space>[^\S\n]*+)(?:
        (?P<number>(?:[0-9]+(?:\.(?![*/^'])[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?)
        | (?P<name>[A-Za-z]\w*(?:\.[A-Za-z]\w*)*)
        | (?P<string>{_STRING})
        | (?P<symbol>\.[*/^']|[=~<>]=|.|\n|\Z))""",
    re.VERBOSE,
)


class Token(NamedTuple):
    kind: str
    text: str
    start: int
    spaced: bool
    """Whether white space comes before it, which separates elements inside brackets."""


class Scanner:
    """A cursor over the tokens. The last token has the text ""."""

    def __init__(self, text: str) -> None:
        self.text = "".join(_code_lines(text))
        self.jump(0)

    def jump(self, position: int) -> None:
        """Go on reading from this character."""
        match = _TOKEN.match(self.text, position)
        assert match is not None and match.lastgroup is not None
        kind = match.lastgroup
        self.token = Token(kind, match[kind], match.start(kind), bool(match["space"]))
        self.end = match.end()

    def take(self) -> Token:
        token = self.token
        self.jump(self.end)
        return token

    def accept(self, *texts: str) -> str | None:
        """Take the next token if it is one of these."""
        return self.take().text if self.token.text in texts else None

    def expect(self, text: str) -> None:
        if not self.accept(text):
            raise self.unexpected(f"'{text}'")

    def unexpected(self, wanted: str) -> CaseError:
        found = {"": "the end of the file", "\n": "the end of the line"}.get(self.token.text)
        return self.error(f"expected {wanted} but found {found or repr(self.token.text[:30])}.")

    def error(self, message: str, position: int | None = None) -> CaseError:
        """An error that names the line of `position`, or of the next token."""
        before = self.text[: self.token.start if position is None else position]
        line = 1 + before.count("\n") + before.count(CONTINUED)
        return CaseError(f"Line {line}: {message}")


def _code_lines(text: str) -> Iterator[str]:
    """Each line without its comment, ending in a line break or in CONTINUED."""
    opened: list[int] = []
    continued = False
    for number, line in enumerate(text.replace(CONTINUED, " ").split("\n"), 1):
        bare = line.strip()
        if bare in ("%{", "#{"):
            opened.append(number)
        if opened or bare.startswith(("%", "#")):
            if opened and bare in ("%}", "#}"):
                opened.pop()
            yield CONTINUED if continued else "\n"
            continue
        continued = False
        if "%" in line or "#" in line or "..." in line:
            for match in _STRING_OR_COMMENT.finditer(line):
                if match["comment"]:
                    line, continued = line[: match.start()], match["comment"] == "..."
                    break
        yield line + (CONTINUED if continued else "\n")
    if opened:
        raise CaseError(f"Line {opened[0]}: this block comment is never closed. Add a line '%}}'.")
