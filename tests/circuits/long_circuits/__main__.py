"""Runs some cases, prints those that are not right, and counts the outcomes for each kind."""

import argparse
import sys
import time
from collections import Counter

from .cases import KINDS
from .search import SECONDS, run

parser = argparse.ArgumentParser(prog="python -m long_circuits", description=__doc__)
parser.add_argument("kinds", nargs="*", help=f"any of {', '.join(KINDS)}; default: all")
parser.add_argument("--seeds", default="0:10", help="one seed, or first:stop; default: 0:10")
parser.add_argument("--seconds", type=float, default=SECONDS, help="the limit for one case")
parser.add_argument("--show", choices=["all", "unanswered", "wrong"], help="the cases to print")
arguments = parser.parse_args()
if unknown := set(arguments.kinds) - set(KINDS):
    parser.error(f"no kind named {', '.join(sorted(unknown))}")
first, _, stop = arguments.seeds.partition(":")
seeds = range(int(first), int(stop or int(first) + 1))
show = arguments.show or ("all" if len(seeds) == 1 else "unanswered")

wrong = 0
for kind in arguments.kinds or KINDS:
    counts, in_brauerx, start = Counter(), 0, time.process_time()
    for seed in seeds:
        result = run(kind, seed, arguments.seconds)
        counts[result.outcome] += 1
        in_brauerx += result.seconds
        is_unanswered = result.outcome in ("refused", "slow")
        if show == "all" or result.outcome == "wrong" or (show == "unanswered" and is_unanswered):
            print(result, flush=True)
    wrong += counts["wrong"]
    tally = ", ".join(f"{count} {outcome}" for outcome, count in counts.most_common())
    total = time.process_time() - start
    print(f"== {kind}: {tally}; {total:.1f} s, of which {in_brauerx:.1f} s in brauerx", flush=True)
sys.exit(wrong > 0)
