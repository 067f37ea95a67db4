"""The dashboard's server: Voila, showing the bundled notebooks and nothing else."""

import os
import re
from pathlib import Path
from typing import Any

from traitlets.config import Config
from voila.app import Voila
from voila.tornado.handler import TornadoVoilaHandler

from lmpwidgets.resources import LESSONS_URL, bundled_folder

DASHBOARD = "dashboard.ipynb"
_FILE_ROUTES = ("/voila/files", "/voila/tree", "/voila/render", "/voila/api/contents")


class DashboardServer(Voila):
    """Opens on the dashboard. Voila's routes that list or send files are taken out."""

    def setup_template_dirs(self) -> None:
        super().setup_template_dirs()
        self.template_paths = [str(Path(__file__).with_name("template")), *self.template_paths]

    def init_handlers(self) -> list[Any]:
        kept = [
            route
            for route in super().init_handlers()
            if route[0] != self.server_url and not route[0].startswith(_FILE_ROUTES)
        ]
        options = {
            "template_paths": self.template_paths,
            "config": self.config,
            "voila_configuration": self.voila_configuration,
        }
        notebooks = "|".join(re.escape(file.name) for file in Path(self.root_dir).glob("*.ipynb"))
        return [
            *kept,
            (self.server_url, TornadoVoilaHandler, options | {"notebook_path": DASHBOARD}),
            (f"/voila/render/({notebooks})", TornadoVoilaHandler, options),
        ]


def serve(port: int | None = None, open_browser: bool = True) -> None:
    """Serve on 127.0.0.1 until interrupted. Without a port, take the first free one from 8866."""
    os.environ[LESSONS_URL] = "/voila/render/00_start.ipynb"
    # The matrices are small, and each visitor has a kernel: more threads only compete.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    config = Config(
        Voila=Config(
            root_dir=str(bundled_folder("notebooks")),
            ip="127.0.0.1",
            port=port or 8866,
            port_retries=0 if port else 50,
            open_browser=open_browser,
            config_file_paths=[],
            tornado_settings={"websocket_max_message_size": 32_000_000},
        ),
        VoilaConfiguration=Config(
            strip_sources=False,
            preheat_kernel=True,
            allow_template_override="NO",
            allow_theme_override="NO",
        ),
        VoilaKernelManager=Config(
            kernel_pools_config={"default": {"pool_size": 0}, DASHBOARD: {"pool_size": 1}},
            fill_delay=3,
            cull_idle_timeout=300,
            cull_interval=30,
        ),
    )
    server = DashboardServer(config=config)
    server.initialize([])
    server.start()
