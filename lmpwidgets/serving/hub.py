"""What JupyterHub starts for each student: it adds any missing lessons, then runs their server."""

from pathlib import Path

from lmpwidgets.serving.lab import copy_lessons

if __name__ == "__main__":
    from jupyterhub.singleuser import main

    copy_lessons(Path.home() / "lmpwidgets-lessons")
    main()
