"""Fetches what the tests need, and runs them on two cores. Arguments go on to pytest."""

import subprocess
import sys

from tests.tools import fetch_missing

fetch_missing()
sys.exit(subprocess.call([sys.executable, "-m", "pytest", "-n", "2", *sys.argv[1:]]))
