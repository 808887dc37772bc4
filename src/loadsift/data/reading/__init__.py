"""Reading load from the files that people have. docs/data.md describes what is understood."""

from loadsift.data.reading.options import ReadOptions
from loadsift.data.reading.pipeline import Reading, read, survey
from loadsift.data.reading.sources import Source, files_of

__all__ = ["ReadOptions", "Reading", "Source", "files_of", "read", "survey"]
