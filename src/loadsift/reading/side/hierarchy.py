"""The column `parent` of `data.sites`."""

from collections.abc import Sequence
from dataclasses import replace
from unicodedata import normalize

from loadsift.data.hierarchy import TOP, children_of, remainder, remainder_name, summed
from loadsift.data.series import LoadSeries
from loadsift.errors import LoadsiftError, suggest
from loadsift.reading.columns.labels import each_called
from loadsift.reading.notes import about, quoted, some
from loadsift.reading.options import Site
from loadsift.reading.pipeline import Reading, with_failures


def with_hierarchy(readings: list[Reading], sites: Sequence[Site], lenient: bool) -> list[Reading]:
    """Each series with its parent, and after them the sums and remainders that the data lacks.

    `lenient`: a series that is listed and was not read is no mistake.
    """
    if not any(site.parent for site in sites):
        return readings
    found, failed = {each.series.name: each for each in readings}, dict[str, LoadsiftError]()
    with about("data.sites"):
        known = [*found, *readings[0].left_out]
        parents, own = _parents(sites, known, lenient), {site.series: site for site in sites}
        for parent, names in children_of(parents).items():
            parts = [found[name].series for name in names if name in found]
            if lacking := [name for name in names if name not in found]:
                cause = f"as its part {some(lacking, 5)} was not read."
                if parent in found:
                    found[parent] = found[parent].amended([f"It is forecast apart from its parts, {cause}"])
                else:
                    failed[parent] = LoadsiftError(f"It cannot be summed, {cause}")
                parents |= dict.fromkeys(names, TOP)
            elif parent not in found:
                series, site = summed(parent, parts), own.get(parent, Site(parent))
                holidays, location = site.holidays or series.holidays, site.location or series.location
                series = replace(series, holidays=holidays, location=location)
                found[parent] = _derived(found[names[0]], series, "the sum of its parts")
            elif rest := remainder(found[parent].series, parts):
                found[rest.name] = _derived(found[parent], rest, f"{parent} less its parts")
                parents[rest.name] = parent
    readings = [each.amended(parent=parents.get(name)) for name, each in found.items()]
    return with_failures(readings, failed)


def _parents(sites: Sequence[Site], known: Sequence[str], lenient: bool) -> dict[str, str]:
    """Under the names that reading gave the series."""
    pairs = {site.series: site.parent for site in sites if site.parent}
    pairs = {name: over for name, over in pairs.items() if name != remainder_name(over) or name in known}
    called = each_called({*pairs, *pairs.values()}, known)
    if not lenient and (unknown := [name for name in pairs if name not in {*called, *pairs.values()}]):
        advice = suggest(unknown[0], known)
        raise LoadsiftError(f"{quoted(unknown[0])} has a parent, but is no series of the data. {advice}")
    parents = {called.get(name, name): called.get(parent, parent) for name, parent in pairs.items()}
    spellings: dict[str, str] = {}
    for name in (*parents.values(), *parents):
        first = spellings.setdefault(normalize("NFKC", name).casefold().strip(" ."), name)
        if first != name and not {first, name} <= set(known):
            raise LoadsiftError(f"{quoted(first)} and {quoted(name)} look like one name. Spell them alike.")
    return dict.fromkeys(parents.values(), TOP) | parents


def _derived(like: Reading, series: LoadSeries, source: str) -> Reading:
    return replace(like, series=series, understood=like.understood | {"load": source}, marks=())
