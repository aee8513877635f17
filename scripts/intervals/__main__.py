"""Print the coverage of the intervals, on each set of families.

The command fails if a family misses a target, unless that is a known limit or the
family is held out. A held-out family is only marked, because it would no longer be held
out if the package were changed to suit it.
"""

import argparse
import sys
from itertools import chain, groupby
from statistics import mean

from scripts.intervals import held_out, integrals, limits, sections, sums
from scripts.intervals.frame import LEAST_MEAN_COVERAGE, Family, measure, meets_targets

SETS = {
    "tuning": [*integrals.FAMILIES, *sections.FAMILIES],
    "held-out": held_out.FAMILIES,
    "summed": sums.FAMILIES,
    "known-limit": limits.FAMILIES,
}
KNOWN = " (a known limit)"
HEADER = "| Method | Family | Hard | Covered | Warned | Either | Width | Limit | Met |"


def report(families: list[Family], trials: int, seed: int) -> list[str]:
    """Print one table, and return the names of the targets that were missed."""
    print(f"{HEADER}\n{'|---' * (HEADER.count('|') - 1)}|")
    missed, summaries = [], []
    for method, group in groupby(sorted(families, key=_method), key=_method):
        easy, hard = [], []
        for family in group:
            score = measure(family, trials, seed)
            (hard if family.hard else easy).append(score)
            met = meets_targets(family, score)
            rates = " | ".join(f"{100 * rate:.1f} %" for rate in score[:3])
            print(
                f"| `{method}` | {family.name} | {'yes' * family.hard} | {rates} "
                f"| {score.width:.2f} | {family.widest} | {'yes' if met else 'NO'} |",
                flush=True,
            )
            if not met:
                missed.append(f"{method}, {family.name}{KNOWN * family.known_miss}")
        if easy:
            coverage = mean(score.coverage for score in easy)
            summaries.append(
                f"`{method}`, resolved families ({len(easy)}): {coverage:.1%} "
                f"covered, {mean(score.warned for score in easy):.1%} warned"
            )
            if coverage < LEAST_MEAN_COVERAGE:
                missed.append(f"{method}, the mean coverage")
        if hard:
            either = mean(score.covered_or_warned for score in hard)
            summaries.append(
                f"`{method}`, hard families ({len(hard)}): {either:.1%} covered or "
                "warned"
            )
    print("", *(f"- {summary}" for summary in summaries), sep="\n")
    print(f"\nTargets missed: {len(missed)}", *missed, "", sep="\n")
    return missed


def _method(family: Family) -> str:
    return family.method


def main() -> None:
    parser = argparse.ArgumentParser("python -m scripts.intervals", description=__doc__)
    parser.add_argument("only", nargs="?", default="", help="text in a row's names")
    parser.add_argument("--set", choices=SETS, help="by default, all")
    parser.add_argument("--trials", type=int, default=1000, help="for each row")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if options.trials < 20 or options.seed < 0:
        parser.error("--trials must be at least 20, and --seed at least 0")
    missed = {}
    for name in [options.set] if options.set else SETS:
        if chosen := [f for f in SETS[name] if options.only in f"{f.method} {f.name}"]:
            print(f"## The {name} families\n")
            missed[name] = report(chosen, options.trials, options.seed)
    if not missed:
        parser.error(f"no method or family has {options.only!r} in its name")
    missed.pop("held-out", None)
    sys.exit(any(not name.endswith(KNOWN) for name in chain(*missed.values())))


if __name__ == "__main__":
    main()
