"""Writes the Python that reproduces a view."""

from lmpwidgets.network.draft import Draft


class Name(str):
    """A variable's name, which `call` writes without quotes."""

    def __repr__(self) -> str:
        return str(self)


def call(function: str, *arguments: object, **options: object) -> str:
    parts = [*map(repr, arguments), *(f"{name}={value!r}" for name, value in options.items())]
    return f"{function}({', '.join(parts)})"


def script(draft: Draft, lines: list[str]) -> str:
    """The lines, after the imports and the case that they need."""
    if lines[0].startswith("from"):
        return "\n".join(lines)
    imports = ["import lmpwidgets as lmp"]
    for module in ("security", "studies"):
        imports += [f"from lmpwidgets import {module}"] * any(
            f"{module}." in line for line in lines
        )
    return "\n".join([*imports, "", *draft.python(), *lines])
