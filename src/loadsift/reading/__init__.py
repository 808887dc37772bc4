"""Reading load from the files that people have. docs/data.md describes what is understood."""

from loadsift.reading.formats.sources import Source, files_of
from loadsift.reading.options import ReadOptions
from loadsift.reading.pipeline import Reading, read, shared_plan, survey
from loadsift.reading.plan import ReadPlan

__all__ = ["ReadOptions", "ReadPlan", "Reading", "Source", "files_of", "read", "shared_plan", "survey"]
