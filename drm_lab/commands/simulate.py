"""Plan how many people and surveys you need, and try each method on synthetic surveys from a known truth."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext

from ..analysis.simulation import SimulationAnalysis
from ..simulation import METHODS, TRUTHS
from .options import add_out, save, span, whole_numbers


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=run)
    add_out(parser, report=True)
    parser.add_argument("--truth", choices=TRUTHS, default="campaign")
    parser.add_argument("--size", type=float, help="of the cohort's mark, or of the yearly change")
    parser.add_argument("--sd", type=float, default=3.6, help="between people")
    parser.add_argument("--years", type=whole_numbers, default=[1982, 1987, 1992], metavar="1982,1987,1992")
    parser.add_argument("--people", type=int, default=1200, help="per survey")
    parser.add_argument("--ages", type=span, default=(25, 64), metavar="25-64")
    parser.add_argument("--clusters", type=int, default=0, help="sampling clusters per survey")
    parser.add_argument("--survey-error", type=float, default=0.0, metavar="SD", help="each survey's own error")
    parser.add_argument("--power", type=float, default=0.8, help="that the plan aims at")
    parser.add_argument("--method", choices=METHODS, action="append", help="default: all")
    parser.add_argument("--draws", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=1)


def run(args: argparse.Namespace) -> None:
    from ..charts.export import try_svgs
    from ..report.experiment import figures
    from ..report.tables import to_csv

    names = ("truth", "size", "sd", "people", "ages", "survey_error", "power", "draws", "seed")
    analysis = SimulationAnalysis(
        years=tuple(args.years),
        sampling_clusters=args.clusters,
        compared=tuple(args.method or METHODS),
        **{name: getattr(args, name) for name in names},
    )
    with ProcessPoolExecutor(args.workers) if args.workers > 1 else nullcontext() as executor:
        result = analysis.experiment(executor, progress=True)
    files = {
        "synthetic_scores.csv": to_csv(result.scores.reset_index()),
        "synthetic_draws.csv": to_csv(result.draws),
    }
    pictures, _ = try_svgs({f"{score}.svg": chart for score, chart in figures(result).items()})  # `save` says why not
    print(f"Synthetic data:\n{result.scores.round(3)}\n")
    save(analysis, args, files | pictures)
