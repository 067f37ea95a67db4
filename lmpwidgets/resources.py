"""Where the bundled cases and notebooks are."""

from pathlib import Path


def bundled_folder(name: str) -> Path:
    """The folder `name`: inside the package when installed, beside it in a checkout."""
    package = Path(__file__).parent
    return package / name if (package / name).is_dir() else package.parent / name
