"""The larmor-plot command."""

import argparse
import sys
from importlib.metadata import version
from pathlib import Path

from . import figures
from .result import PlotError, Result, series_of
from .style import save

KINDS = """kinds:
  overview      one page of the most telling panels (the default)
  bands         median and quantile bands against time
  tracks        single particles against time
  windows       mean and envelope of all probes against time
  spread        growth of the spread on log axes, beside sqrt(t)
  survival      share of particles alive
  distribution  histogram at the last step
  orbit         tracked orbits in 3D
  across        the same, projected across B0
  scaling       speed-up and efficiency, from the results of scaling jobs"""


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="larmor-plot",
        description="Plots Larmor results, finished or not. Several files are compared.",
        epilog=KINDS,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("files", metavar="FILE", nargs="+", type=Path)
    kinds = ["overview", *figures.PANELS, "scaling"]
    parser.add_argument("-k", "--kind", choices=kinds, default="overview", metavar="KIND")
    parser.add_argument("-q", "--quantity", choices=["energy", "moment"], default="energy")
    parser.add_argument("-m", "--methods", help="only these, with commas between them")
    parser.add_argument(
        "-o", "--output", type=Path, help=".png, .pdf or .svg [named after the first FILE]"
    )
    parser.add_argument("--version", action="version", version=version("larmor-plot"))
    return parser


def _plot(options: argparse.Namespace) -> Path:
    results = [Result(path) for path in options.files]
    methods = options.methods.lower().replace(",", " ").split() if options.methods else None
    group = series_of(results, methods)
    name = results[0].path.stem
    if options.kind == "overview":
        figure = figures.overview(group)
    elif options.kind == "scaling":
        figure, name = figures.scaling_page(results), "scaling"
    else:
        figure = figures.panels(group, [(options.kind, options.quantity)])
        name += f"-{options.kind}" + "-moment" * (options.quantity == "moment")
    output: Path = options.output or Path(f"{name}.png")
    save(figure, output)
    return output


def main() -> int:
    try:
        print(_plot(_parser().parse_intermixed_args()))
    except PlotError as error:
        print(f"larmor-plot: {error}", file=sys.stderr)
        return 2
    return 0
