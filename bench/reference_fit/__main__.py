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
    add("--steps", type=int, default=0, help="of the descent; 0 only scores the present constants")
    add("--rate", type=float, default=0.02, help="the size of a step, in a constant's logarithm")
    add("--seed", type=int, default=0, help="for the order of the trials")
    add("--leave-out", nargs="+", default=[], metavar="NAME", help="fit without, and score, these")
    add("--write", action="store_true", help=f"rewrite {table_file.FILE.name}")
    given = parser.parse_args()
    if given.leave_out and (given.write or not given.steps):
        parser.error("--leave-out is an experiment: it needs --steps, and cannot take --write")
    try:
        from bench.reference_fit import batched, descent
    except ImportError as error:
        parser.error(f"{error}: install the `fit` extra, with pip install -e '.[fit]'")
    values = VALUES
    if given.steps:
        try:
            training = sequences.for_fitting(given.leave_out)
        except ValueError as error:
            parser.error(str(error))
        start = descent.perturbed(VALUES, given.seed) if given.leave_out else VALUES
        values = descent.fit(start, training, given.steps, given.rate, given.seed)
        print(*(f"{name}: {VALUES[name]} -> {values[name]}" for name in VALUES), sep="\n")
    scored = sequences.for_scoring()
    if given.leave_out:
        scored = [sequence for sequence in scored if sequence.origin in given.leave_out]
    errors = batched.errors_of(values, [sequence.steps for sequence in scored])
    print_report(zip(scored, (item[:2] for item in errors), strict=True))
    if given.write:  # only now, since the report refuses an estimate that is not finite
        table_file.FILE.write_text(table_file.rewritten(table_file.FILE.read_text(), values))


if __name__ == "__main__":
    main()
