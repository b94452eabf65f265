"""Runs the paper's experiments, draws its figures and checks its claims."""

import argparse
import sys
from pathlib import Path

from claims import all_claims
from experiments import Study
from pictures import draw_all

VERDICTS = {True: "yes", False: "NO", None: "too short to tell"}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("larmor", type=Path, help="the command")
    parser.add_argument("folder", type=Path, help="for results and pictures")
    parser.add_argument("--quick", action="store_true", help="shorter forms")
    options = parser.parse_args()
    study = Study(options.larmor.resolve(), options.folder.resolve(), options.quick)

    study.make_all()
    print("Drew", ", ".join(path.name for path in draw_all(study)), file=sys.stderr)
    claims = all_claims(study)
    print("| where | claim | measured | holds |\n| --- | --- | --- | --- |")
    for claim in claims:
        print(f"| {claim.where} | {claim.statement} | {claim.measured} | {VERDICTS[claim.holds]} |")
    return int(any(claim.holds is not None and not claim.holds for claim in claims))


if __name__ == "__main__":
    sys.exit(main())
