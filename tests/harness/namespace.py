"""Runs a test in network and mount namespaces of its own, where it may make links and file systems."""

import os
import runpy
import subprocess
import sys
from pathlib import Path

from .lab import Lab


def in_namespace(function, directory):
    """Calls a top-level function of a test file with a Lab in that directory."""
    subprocess.run(["unshare", "--map-root-user", "--net", "--mount", sys.executable, "-m", __name__,
                    function.__code__.co_filename, function.__name__, directory],
                   check=True, env={**os.environ, "PYTHONPATH": str(Path(__file__).parents[1])})


if __name__ == "__main__":
    with Lab(Path(sys.argv[3])) as lab:
        runpy.run_path(sys.argv[1])[sys.argv[2]](lab)
