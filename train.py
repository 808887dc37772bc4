"""Fit, backtest and report: the same as `loadsift train ...`."""

import sys

from loadsift.cli import main

if __name__ == "__main__":
    main(["train", *sys.argv[1:]])
