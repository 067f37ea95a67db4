"""Where the bundled cases and notebooks are."""

from pathlib import Path

LESSONS_URL = "LMPWIDGETS_LESSONS_URL"
"""The environment variable in which the launcher tells the dashboard where the lessons are."""


def bundled_folder(name: str) -> Path:
    """The folder `name`: inside the package when installed, beside it in a checkout."""
    package = Path(__file__).parent
    return package / name if (package / name).is_dir() else package.parent / name
