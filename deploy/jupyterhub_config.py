"""JupyterHub for a large class. See docs/teaching.md.

Students log in with their accounts on this machine, and must be in the Unix group "students".
The hub listens on 127.0.0.1: put your institution's HTTPS proxy in front of it.
"""

import sys

c = get_config()  # noqa: F821  (JupyterHub provides it)

c.JupyterHub.bind_url = "http://127.0.0.1:8000"
c.PAMAuthenticator.allowed_groups = {"students"}

c.Spawner.cmd = [sys.executable, "-m", "lmpwidgets.serving.hub"]
c.Spawner.default_url = "/lab/tree/lmpwidgets-lessons/00_start.ipynb"
c.Spawner.environment = {"OPENBLAS_NUM_THREADS": "1"}
c.Spawner.http_timeout = 90
c.Spawner.args = [
    "--MappingKernelManager.cull_idle_timeout=1800",
    "--ServerApp.shutdown_no_activity_timeout=3600",
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
]
