"""The steps of a recipe. Those that act on a window are also the transforms of a `WindowDataset`."""

from loadsift.decomposition.methods import CEEMDAN, EEMD, EMD, VMD
from loadsift.transforms.calendar import Calendar
from loadsift.transforms.components import Filter, Select
from loadsift.transforms.covariates import Covariates
from loadsift.transforms.cycles import Difference
from loadsift.transforms.decompose import Decompose
from loadsift.transforms.inputs import Crop, Summarise
from loadsift.transforms.scaling import Level, Log, Relative, Scale

__all__ = [
    "CEEMDAN",
    "EEMD",
    "EMD",
    "VMD",
    "Calendar",
    "Covariates",
    "Crop",
    "Decompose",
    "Difference",
    "Filter",
    "Level",
    "Log",
    "Relative",
    "Scale",
    "Select",
    "Summarise",
]
