"""Decompositions: arrays in, arrays out, over any leading dimensions."""

from loadsift.decomposition.modes import eemd, emd

__all__ = ["eemd", "emd"]
