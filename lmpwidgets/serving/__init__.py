"""Starting the dashboard and JupyterLab."""
