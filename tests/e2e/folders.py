"""What the trials of folders of other people's files share."""

import csv
import os
import sys
import tempfile
from pathlib import Path


def rows_of(table):
    return list(csv.DictReader(table.open())) if table.exists() else []


def try_folder(usage, is_wanted, trial):
    """`trial` gets a file and its rows of expected.csv, and returns its words and its verdict."""
    if not sys.argv[1]:
        sys.exit(f"name a folder: {usage}")
    folder = Path(sys.argv[1]).resolve()
    rows, outcomes = rows_of(folder / "expected.csv"), []
    with tempfile.TemporaryDirectory() as work:
        os.chdir(work)
        for path in filter(is_wanted, sorted(folder.iterdir())):
            text, passed = trial(path, [row for row in rows if row["file"] == path.name])
            print("ok:" if passed else "FAILED:", path.name, text, flush=True)
            outcomes.append(passed)
    print(f"{sum(outcomes)} passed, {len(outcomes) - sum(outcomes)} failed")
    sys.exit(0 if outcomes and all(outcomes) else 1)
