"""Fit the reference filter's constants by gradient descent, and print its scores.

It needs the `fit` extra: `.venv/bin/pip install -e '.[fit]'`.
"""

import argparse

from bench.reference.models import VALUES
from bench.reference_fit import sequences, table_file
from bench.reference_fit.report import print_report


def main() -> None:
    """Run the fit."""
    parser = argparse.ArgumentParser(prog="python -m bench.reference_fit", description=__doc__)
    add = parser.add_argument
    add("--steps", type=int, default=0, help="descent steps; 0 only scores the current constants")
    add("--rate", type=float, default=0.02, help="the step size, in the logarithm of a constant")
    add(
        "--seed",
        type=int,
        default=0,
        help="seeds the order of the trials, and the perturbed start of --leave-out",
    )
    add(
        "--leave-out",
        nargs="+",
        default=[],
        metavar="NAME",
        help="data sets or simulated platforms to exclude from the fit, and then score",
    )
    add("--write", action="store_true", help=f"write the fitted values to {table_file.FILE.name}")
    args = parser.parse_args()
    if args.leave_out and not args.steps:
        parser.error("--leave-out needs --steps")
    try:
        from bench.reference_fit import batched, descent
    except ImportError as error:
        parser.error(f"{error}: install the `fit` extra, with pip install -e '.[fit]'")
    values = VALUES
    if args.steps:
        try:
            training = sequences.for_fitting(args.leave_out)
        except ValueError as error:
            parser.error(str(error))
        start = descent.perturbed(VALUES, args.seed) if args.leave_out else VALUES
        values = descent.fit(start, training, args.steps, args.rate, args.seed)
        print(*(f"{name}: {VALUES[name]} -> {values[name]}" for name in VALUES), sep="\n")
    scored = sequences.for_scoring()
    if args.leave_out:
        scored = [sequence for sequence in scored if sequence.origin in args.leave_out]
    errors = batched.errors_of(values, [sequence.steps for sequence in scored])
    print_report(zip(scored, (item[:2] for item in errors), strict=True))
    if args.write:  # last, because the report raises an error if an estimate is not finite
        table_file.FILE.write_text(table_file.rewritten(table_file.FILE.read_text(), values))


if __name__ == "__main__":
    main()
