"""Print the measured rates of the drivers."""

import argparse

from . import culprits
from .study import HELD_OUT, TUNING, measure


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--tuning", action="store_true", help="the families it was developed on")
    args = parser.parse_args()
    print("| Problem | Drivers with a direction | Directions right | Sizes | Within 1.5 times |")
    print("|---|---|---|---|---|")
    for name, problem in (TUNING if args.tuning else HELD_OUT).items():
        directions, sizes, told = measure(name, problem, args.runs)
        print(
            f"| {name} | {told.mean():.0%} | {directions.mean():.1%} of {directions.size:,} "
            f"| {sizes.size:,} | {sizes.mean():.1%} |",
            flush=True,
        )
    print("\n| Planted fault | Is the first driver | A correlation is blamed |\n|---|---|---|")
    for name, problem in (culprits.TUNING if args.tuning else culprits.HELD_OUT).items():
        first, invented = culprits.blamed(name, problem, args.runs).mean(axis=0)
        print(f"| {name} | {first:.1%} | {invented:.1%} |", flush=True)
    print("\n| The draws are | Runs that are told a direction | A step helps |\n|---|---|---|")
    for name, misfit in culprits.MISFITS.items():
        helped = culprits.followed(name, misfit, args.runs)
        print(f"| {name} | {helped.size / args.runs:.0%} | {helped.mean():.1%} |", flush=True)


if __name__ == "__main__":
    main()
