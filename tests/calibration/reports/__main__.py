"""Print the measured rates of the report's verdict."""

import argparse

from .families import HELD_OUT, TUNING
from .study import passes

SIZES = (1000, 4000)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--tuning", action="store_true", help="the families it was developed on")
    args = parser.parse_args()
    families = TUNING if args.tuning else HELD_OUT
    for heavy, title in ((True, "True k of 0.8 or more"), (False, "True k of 0.5 or less")):
        columns = [f"{n:,} draws, {by}" for n in SIZES for by in ("weights alone", "isdiag")]
        print(f"\n| {' | '.join([title, *columns])} |\n{'|---' * (1 + len(columns))}|")
        for name, family in families.items():
            if family.heavy == heavy:
                shares = (passes(name, family, n, args.runs).mean(axis=0)[::-1] for n in SIZES)
                cells = " | ".join(f"{share:.1%}" for both in shares for share in both)
                print(f"| {name} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
