"""Repeat a synthetic survey from a known truth, and report each method's bias, error, coverage and power."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext

from ..output import write_files
from ..simulation import METHODS, TRUTHS, Design, named_truth, run_experiment
from .options import add_out, span, whole_numbers


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=run)
    add_out(parser)
    parser.add_argument("--truth", choices=TRUTHS, default="campaign")
    parser.add_argument("--size", type=float, help="of the cohort's mark, or of the yearly change")
    parser.add_argument("--sd", type=float, default=3.6, help="between people")
    parser.add_argument("--years", type=whole_numbers, default=[1982, 1987, 1992], metavar="1982,1987,1992")
    parser.add_argument("--people", type=int, default=1200, help="per survey")
    parser.add_argument("--ages", type=span, default=(25, 64), metavar="25-64")
    parser.add_argument("--clusters", type=int, default=0, help="per survey")
    parser.add_argument("--method", choices=METHODS, action="append", help="default: all")
    parser.add_argument("--draws", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=1)


def run(args: argparse.Namespace) -> None:
    from .. import charts

    design = Design(tuple(args.years), args.people, args.ages, clusters=args.clusters)
    truth = named_truth(args.truth, design.grid, args.size, args.sd)
    with ProcessPoolExecutor(args.workers) if args.workers > 1 else nullcontext() as executor:
        result = run_experiment(truth, design, args.method or list(METHODS), args.draws, args.seed, executor)
    files = {
        "synthetic_scores.csv": result.scores.to_csv().encode(),
        "synthetic_draws.csv": result.draws.to_csv(index=False).encode(),
    }
    files |= {
        f"{score}.svg": charts.to_svg(charts.experiment(result, score))
        for score in ("bias", "rmse", "coverage", "power")
    }
    write_files(args.out, files)
    print(f"Synthetic data: {truth.description}\n{result.scores.round(3)}")
