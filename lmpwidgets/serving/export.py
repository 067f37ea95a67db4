"""The lessons as static HTML: one file each, with no script and nothing fetched."""

import html
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import nbformat
from latex2mathml.converter import convert
from nbclient import NotebookClient
from nbconvert.filters import markdown2html_mistune, strip_ansi
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from lmpwidgets.errors import CaseError
from lmpwidgets.resources import bundled_folder

_MATH = re.compile(r"\$\$(.+?)\$\$|\$(.+?)\$", re.DOTALL)
_STYLE = Path(__file__).with_name("export.css").read_text(encoding="utf-8")


def export_lessons(folder: Path) -> Iterator[Path]:
    """Run each lesson and write its page. Controls give way to their first picture."""
    for source in sorted(bundled_folder("notebooks").glob("*.ipynb")):
        if source.stem == "dashboard":
            continue
        page = folder / f"{_page_name(source.stem)}.html"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            page.write_text(lesson_html(executed(source)), encoding="utf-8")
        except OSError as error:
            raise CaseError(f"{page} cannot be written: {error.strerror}.") from None
        yield page


def executed(source: Path) -> Any:
    notebook = nbformat.read(source, as_version=4)
    client = NotebookClient(
        notebook,
        timeout=600,
        store_widget_state=False,
        extra_arguments=["--IPKernelApp.log_level=ERROR"],
    )
    return client.execute()


def lesson_html(notebook: Any) -> str:
    parts = []
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            parts.append(_markdown(cell.source))
        else:
            if "task" not in cell.metadata.get("tags", ()):  # its code would give the answer away
                parts.append(highlight(cell.source, PythonLexer(), HtmlFormatter()))
            parts += [f'<div class="output">{_output(output)}</div>' for output in cell.outputs]
    return (
        '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8"><link rel="icon" href="data:,">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{html.escape(notebook.metadata.title)}</title>"
        f"<style>{HtmlFormatter().get_style_defs('.highlight')}{_STYLE}</style></head><body>"
        f'<nav><a href="index.html">lmpwidgets: all lessons</a></nav>{"".join(parts)}</body></html>'
    )


def _page_name(stem: str) -> str:
    return "index" if stem == "00_start" else stem


def _markdown(text: str) -> str:
    """Browsers draw MathML themselves, so formulas need no script."""
    formulas: list[str] = []

    def set_aside(match: re.Match[str]) -> str:
        formulas.append(convert(match[1] or match[2], display="block" if match[1] else "inline"))
        return f"FORMULA{len(formulas) - 1}X"

    text = re.sub(r"\((\w+)\.ipynb\)", lambda link: f"({_page_name(link[1])}.html)", text)
    page = markdown2html_mistune(_MATH.sub(set_aside, text))
    page = re.sub(r'<a class="anchor-link".*?</a>', "", page)
    return re.sub(r"FORMULA(\d+)X", lambda match: formulas[int(match[1])], page)


def _output(output: Any) -> str:
    data = output.get("data", {"text/plain": output.get("text", "")})
    return data.get("text/html") or f"<pre>{html.escape(strip_ansi(data['text/plain']))}</pre>"
