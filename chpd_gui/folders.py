"""Where the program keeps its settings, log and recovery files."""

import os
from pathlib import Path

import platformdirs


def home() -> Path:
    """The folder named by CHPD_HOME, else the user's folder for application data."""
    return Path(os.environ.get("CHPD_HOME") or platformdirs.user_data_path("CHPD", appauthor=False))
