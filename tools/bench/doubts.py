"""What watching for doubts costs."""

from harness import FIELDS, ROOT, output_of, print_table

PAPER = ["boris-modified", "variational-modified", "filtered"]
BANANA = ROOT / "inputs/banana.ini"


def main() -> None:
    runs = [(FIELDS[field], method, 0.01) for field in ("quartic", "wavy") for method in PAPER]
    runs += [(BANANA, "boris-synchronous", 1e-4), (BANANA, "guiding-centre", 0.2)]
    print_table(
        ["field", "method", "time watched / unwatched"],
        [
            [source.stem, method, output_of("watch", source, method, f"run.step={step}")[0]]
            for source, method, step in runs
        ],
    )


if __name__ == "__main__":
    main()
