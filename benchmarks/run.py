"""Runs the benchmarks one after another, and prints the tables behind the manual's figures."""

import argparse
import re
import subprocess
import sys
from pathlib import Path

FOLDER = Path(__file__).parent
NAMES = (
    *("lasso", "lasso_claims"),
    *("conformal", "quantile", "design", "experiments", "hierarchical", "online", "online_claims"),
    *("posterior", "studies", "answers", "scaling", "reading", "startup", "dashboard"),
    *("classroom", "patches", "memory"),
)
TABLE = re.compile(r"(?:^\|.*\n)+", re.MULTILINE)


def printed_by(name):
    lines, command = [], [sys.executable, "-u", FOLDER / f"{name}.py"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as process:
        for line in process.stdout:
            print(line, end="", flush=True)
            lines.append(line)
    if process.returncode:
        sys.exit(f"The benchmark {name} failed.")
    return "".join(lines)


def write_into_manual(output):
    """Each table replaces the one with the same first line."""
    tables = {table.splitlines()[0]: table for table in TABLE.findall(output)}
    for page in (FOLDER.parent / "docs").glob("*.md"):
        text = page.read_text(encoding="utf-8")
        text = TABLE.sub(lambda old: tables.pop(old[0].splitlines()[0], old[0]), text)
        page.write_text(text, encoding="utf-8")
    for heading in tables:
        print(f"Not in the manual, which may sum it up in words: {heading}", file=sys.stderr)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"by default all of {', '.join(NAMES)}")
    parser.add_argument("--write", action="store_true", help="put the tables into the manual")
    options = parser.parse_args()
    unknown = set(options.names) - set(NAMES)
    if unknown:
        parser.error(f"there is no benchmark {', '.join(unknown)}")
    for name in options.names or NAMES:
        print(f"\n## {name}\n", flush=True)
        output = printed_by(name)
        if options.write:
            write_into_manual(output)


if __name__ == "__main__":
    main()
