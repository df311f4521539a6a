"""Runs the benchmarks, all or those named, and prints their tables as Markdown."""

import subprocess
import sys

PARTS = (
    "routes",
    "equilibrium",
    "traffic",
    "coverage",
    "city",
    "estimation",
    "identification",
    "freeway",
    "readers",
    "page",
)

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(
            f"There is no benchmark {', '.join(sorted(unknown))}. Choose from {', '.join(PARTS)}."
        )
    failed = []
    for part in sys.argv[1:] or PARTS:
        print(f"\n## {part}", flush=True)
        if subprocess.run([sys.executable, "-m", f"benchmarks.{part}"], check=False).returncode:
            failed.append(part)
    sys.exit(f"These failed: {', '.join(failed)}." if failed else 0)
