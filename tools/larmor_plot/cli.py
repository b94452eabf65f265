"""The larmor-plot command."""

import argparse
import re
import sys
from importlib.metadata import version
from pathlib import Path

from . import figures
from .result import PlotError, Result
from .style import page, save

KINDS = """kinds:
  overview      one page of the most telling panels (the default)
  bands         median and quantile bands of the quantity against time
  tracks        the quantity of single particles against time
  windows       its mean and envelope against time
  spread        growth of its spread on log axes, beside sqrt(t)
  mean          its mean against time, with an error band and the fitted drift
  variance      its variance against time, with an error band and the line of D
  distribution  its histogram at the last step
  histogram     one from [histograms], against time or in two dimensions
  survival      share of particles alive, with its interval
  losses        share lost against time, or against -x at the start
  hits          where particles met the wall, in -x and -y [R and z]
  orbit         tracked orbits in 3D, or in -x and -y
  plane         the same in -x and -y [R and z, over flux surfaces and the wall]
  across        the same, projected across B0
  section       the Poincare section, in -x and -y [R and z]
  map           particles at -x and -y, coloured by the quantity [fate]
  scan          columns of the summary against the scanned names [energy_largest]
  convergence   error against the step, or -x a scanned name or seconds
  scaling       speed-up and efficiency, from the results of scaling jobs

quantities:
  energy, moment, position_error, velocity_error, lyapunov, and the names
  under [observe]. Single particles also have
  x y z R phi vx vy vz speed t. For convergence, position is the default.
  For scan they are columns of larmor summary --csv, with commas between them;
  diffusion:NAME is that of an observed quantity."""


def _point(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name.strip(), float(value)
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not of the form NAME=NUMBER") from None


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="larmor-plot",
        description="Plots Larmor results, finished or not. Several files are compared.",
        epilog=KINDS,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    # So that a limit such as -1e-3 is not taken for an option.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    add = parser.add_argument
    add("files", metavar="FILE", nargs="+", type=Path)
    add("-k", "--kind", choices=figures.KINDS, default="overview", metavar="KIND")
    add("-q", "--quantity", help="[energy]")
    add("-x", metavar="QUANTITY")
    add("-y", metavar="QUANTITY")
    add("-m", "--methods", help="only these, with commas between them")
    at = "only the points of a scan that are nearest to this"
    add("--at", type=_point, action="append", default=[], metavar="NAME=VALUE", help=at)
    add("-o", "--output", type=Path, help=".png, .pdf or .svg [named after the first FILE]")
    add("--title")
    for axis in "xy":
        add(f"--{axis}label", metavar="TEXT")
        add(f"--{axis}lim", nargs=2, type=float, metavar=("LOW", "HIGH"))
        add(f"--{axis}scale", choices=["linear", "log", "symlog"])
    add("--size", nargs=2, type=float, metavar=("WIDTH", "HEIGHT"), help="in inches")
    add("--version", action="version", version=version("larmor"))
    return parser


def _plot(o: argparse.Namespace) -> Path:
    look = {name: getattr(o, name) for name in figures.LOOKS}
    request = figures.Request(o.kind, o.quantity, o.x, o.y, o.methods, o.size, look, dict(o.at))
    figure = figures.draw(page(1, 1), [Result(path) for path in o.files], request)
    parts = [o.files[0].stem, o.kind, o.quantity, o.x, o.y]
    if o.kind in ("overview", "scaling"):
        parts = parts[:1] if o.kind == "overview" else [o.kind]
    name = "-".join(parts[:1] + [part for part in parts[1:] if part and part != "energy"])
    output: Path = o.output or Path(re.sub("[,:/]", "-", name) + ".png")
    save(figure, output)
    return output


def main() -> int:
    try:
        print(_plot(_parser().parse_intermixed_args()))
    except PlotError as error:
        print(f"larmor-plot: {error}", file=sys.stderr)
        return 2
    return 0
