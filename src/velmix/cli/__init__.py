"""The ``velmix`` command: a thin front to the Snakemake workflow."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from velmix import __version__
from velmix._basics.garbage import collect_garbage_seldom
from velmix.kinematics import CELL_QUESTIONS

_QUESTIONS = """\
Stellar velocity distributions, from a table of astrometry.

  How does the Sun move?                  velmix run FILE
  What are the means and dispersions?     velmix run FILE ellipsoids --config by=COLUMN
  Thin disk, thick disk or halo?          velmix run FILE populations
  Which moving groups are there?          velmix run FILE moving_groups

To try one, write hip2 for FILE."""
_RUN = """\
Run the analysis in the current directory; the results go to results/NAME/.

CATALOG is hip2 (the default), hogg2005, gaia (fetched from an archive), a file, or its parts: a
folder, a pattern or several files. TARGET is any of:
  all           tables, figures and the solar motion (the default)
  lsr           the solar motion alone, without the checks and the figures
  compare       the same under variations of the settings
  parameters    stop at tables/parameters.csv
  calibration   test the errors on many artificial data sets
  velocity_map  the velocity distribution of the whole sample
{questions}
  paper         a short LaTeX note, as paper.pdf

Other options go to Snakemake: --cores N (default: all), --dry-run, --configfile FILE,
--profile profiles/slurm, --report report.html, ..."""
_SETTINGS = (
    "settings, such as bins=10, cuts=false, name=NAME, 'by={R: [7, 8, 9], z: 6}'; "
    "for gaia, max_distance=200, max_magnitude=11"
)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="velmix", description=_QUESTIONS, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--version", action="version", version=f"velmix {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    questions = (f"  {name:13} {own.purpose}" for name, own in CELL_QUESTIONS.items())
    run = commands.add_parser(
        "run",
        help="analyze a catalog",
        usage="velmix run [CATALOG ... [TARGET ...]] [--cores N] [--config KEY=VALUE ...] [...]",
        description=_RUN.format(questions="\n".join(questions)),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    inspect = commands.add_parser("inspect", help="show what is recognized in a file; fit nothing")
    inspect.add_argument("file", metavar="FILE", nargs="+", help="a catalog, as for `run`")
    inspect.add_argument("--configfile", metavar="FILE", help="settings in YAML")
    archive = commands.add_parser("archive", help="pack a run into one file, from which it repeats")
    archive.add_argument("folder", metavar="FOLDER", help="such as results/hip2")
    archive.add_argument("file", metavar="FILE", nargs="?", help="by default, NAME.zip")
    for command in (run, inspect):
        command.add_argument(
            "--config", "-C", nargs="+", action="extend", metavar="KEY=VALUE", help=_SETTINGS
        )
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    parser = _parser()
    arguments, rest = parser.parse_known_args(argv)
    config = getattr(arguments, "config", None) or []
    for entry in config:
        if "=" not in entry:
            parser.error(
                f"--config takes KEY=VALUE, not {entry!r}. Put the catalog and targets first"
            )
    # Imported late, so that --help and --version are quick.
    if arguments.command == "run":
        collect_garbage_seldom()
        from velmix.cli._launch import launch

        try:
            return launch(rest, config)
        except SystemExit as stop:  # with one line that says why
            if not isinstance(stop.code, int):
                print(stop.code, file=sys.stderr)
            return int(bool(stop.code))
    if rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    if arguments.command == "archive":
        from velmix.workflow import clear_errors, make_archive

        with clear_errors():
            print(make_archive(Path(arguments.folder), arguments.file and Path(arguments.file)))
        return 0
    from velmix.cli._inspect import inspect_file

    try:
        return inspect_file(arguments.file, arguments.configfile, config)
    except KeyboardInterrupt:
        sys.exit("velmix: interrupted. Run the same command again to resume.")
