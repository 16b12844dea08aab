"""Mutate each design's netlist, run its bench on the mutants, and print the table of docs/mutation.md.

Exits with status 1 if a bench catches too few.
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

from biotwin.flow.equivalence import SECONDS
from biotwin.golden.errors import BiotwinError
from biotwin.sim import catalog
from biotwin.sim.mutation import COUNT, TARGET, Score, mutate


def scored(name: str, **options: int) -> Score:
    design, _, preset = name.partition(":")
    entry = catalog.design(design)
    return replace(mutate(entry, entry.configure(preset or None), **options), name=name)


def main(names: list[str], jobs: int, **options: int) -> int:
    names = names or [*catalog.NAMES, "stim:sixteen"]
    for design, _, preset in (name.partition(":") for name in names):
        catalog.design(design).configure(preset or None)  # a wrong name fails before any work
    scores = []
    print("| Design | Clocks | Mutations | Caught | Proven equivalent | Survivors | Rate |\n" + "|---" * 7 + "|")
    with ProcessPoolExecutor(jobs) as pool:
        for score in pool.map(partial(scored, **options), names):
            counts = (score.clocks, score.mutations, score.caught, score.equivalent, len(score.survivors))
            print(f"| `{score.name}` | {' | '.join(f'{n:,}' for n in counts)} | {100 * score.rate:.1f} % |", flush=True)
            scores.append(score)
    if survivors := [f"- {survivor}" for score in scores for survivor in score.survivors]:
        print("\nSurvivors. Lines are those of `biotwin export NAME`.", *survivors, sep="\n")
    if failed := [score.name for score in scores if not score.passed]:
        print(f"\nUnder {100 * TARGET:g} %: {', '.join(failed)}")
    return int(bool(failed))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="designs, or NAME:PRESET; by default, all")
    parser.add_argument("--seed", type=int, default=0, help="of the draw and of the stimulus")
    parser.add_argument("--count", type=int, default=COUNT, help="non-equivalent mutations of each design")
    parser.add_argument("--seconds", dest="timeout_s", type=int, default=SECONDS, help="of ABC, for one proof")
    parser.add_argument("--jobs", type=int, default=2, help="designs at a time")
    arguments = parser.parse_args()
    if arguments.jobs < 1:
        parser.error(f"jobs must be a whole number from 1, not {arguments.jobs}.")
    try:
        sys.exit(main(**vars(arguments)))
    except BiotwinError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(error.exit_status)
