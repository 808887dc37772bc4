"""The data that the `data.*` options select: its load, and then all that is read beside it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path

from loadsift.data.series import Split
from loadsift.errors import LoadsiftError
from loadsift.reading import Reading, ReadOptions, Source, files_of, survey
from loadsift.reading.columns.labels import each_called
from loadsift.reading.columns.tables import Tables
from loadsift.reading.notation.names import matching
from loadsift.reading.notes import some
from loadsift.reading.options import Roles, listed
from loadsift.reading.pipeline import left_out_notes
from loadsift.reading.side.hierarchy import with_hierarchy
from loadsift.reading.side.incumbent import with_incumbent
from loadsift.reading.side.inputs import with_weather
from loadsift.reading.side.neighbours import with_neighbours
from loadsift.reading.side.options import FILE_OPTIONS, SideOptions, files_named, names_in
from loadsift.reading.side.spans import with_spans


@dataclass(frozen=True)
class Located:
    """Where some load is, and how to read it."""

    source: Source
    options: ReadOptions
    name: str | None = None
    """For a series whose own name will not do."""
    notes: tuple[str, ...] = ()
    without: str | None = None
    measured: tuple[str, ...] = ()
    """The columns that hold measured weather."""
    zones: tuple[str, ...] = ()
    """Of a data set whose series have files of their own: what `data.neighbours=all` means."""


@dataclass(frozen=True, eq=False)
class Selection:
    """The load can be read alone, to try its options out before any weather is fetched."""

    found: Located
    side: SideOptions
    split: Split
    locate: Callable[[ReadOptions, str], Located]
    """Finds another of `found.zones`."""
    load_files: list[Path] = field(default_factory=list)
    """Those that have been read so far."""
    parsed: Tables | None = None
    """The load's files, if they have been parsed already."""

    @property
    def sources(self) -> list[str | Path]:
        """Every file that was read, and the folders and globs that they were found by."""
        given = [self.found.source, *(getattr(self.side, name) for name in FILE_OPTIONS)]
        files = [file for each in given for file in files_named(each)]
        return [*self.load_files, *files, *(name for each in given for name in names_in(each))]

    def loads(self) -> list[Reading]:
        return self._read(self.found)

    def completed(self, readings: list[Reading], lenient: bool = False) -> list[Reading]:
        """The load with its side inputs. `lenient`: those that a forecast can do without may be missing."""
        side, options, notes = self.side, self.found.options, list[str]()
        if own := [file for file in files_named(side.weather) if any(map(file.samefile, self.load_files))]:
            advice = "Name that file's columns in data.covariates."
            raise LoadsiftError(f"data.weather takes in {own[0]}, which holds the load. {advice}")
        if listed(side.neighbours):
            others, notes = self._other_zones() if self.found.zones else self._others(readings, lenient)
            others = with_spans(others, "data.exclude", side.exclude, options.date_order)
            readings = with_neighbours(readings, [each.series for each in others])
        sites = options.roles.sites * options.every_series
        related = {name for site in sites if site.parent for name in (site.series, site.parent)}
        if absent := _absent([site.series for site in sites if site.series not in related], readings):
            notes.append(f"data.sites lists {some(absent, 8)}, for which no load was read.")
        readings = [each.amended(notes, location=each.series.location or side.location) for each in readings]
        if side.weather is not None or side.observed is not None:
            readings = with_weather(readings, side, options.covariates, lenient)
        if side.incumbent is not None and not lenient:
            readings = with_incumbent(readings, side.incumbent, self.parsed or self.found.source, options)
        for option, source in (("data.days", side.days), ("data.exclude", side.exclude)):
            readings = with_spans(readings, option, source, options.date_order)
        return with_hierarchy(readings, sites, lenient)

    def _read(self, found: Located) -> list[Reading]:
        if (files := files_of(found.source)) and not self.parsed:
            versions = tuple((file.resolve(), file.stat().st_size, file.stat().st_mtime_ns) for file in files)
            readings = _remembered(tuple(files), versions, found.options)
        else:
            readings = survey(self.parsed or found.source, found.options)
        self.load_files.extend(file for file in files if file not in self.load_files)

        def finished(reading: Reading) -> Reading:
            series, notes = reading.series, found.notes + reading.series.notes
            ahead = [each for each in series.covariates if each not in found.options.roles.observed]
            measured = tuple(key for key in ahead if matching(key, found.measured))
            own = {key: getattr(series, key).copy() for key in ("load", "covariates")}  # they are remembered
            series = replace(series, notes=notes, split=self.split, stand_ins=measured, **own)
            return replace(reading, series=replace(series, name=found.name or series.name))

        return [finished(each) for each in readings if each.series.name != found.without]

    def _others(self, readings: list[Reading], lenient: bool) -> tuple[list[Reading], list[str]]:
        """The neighbours, where they are in the load's own files, and notes."""
        wanted = () if self.side.every_neighbour else listed(self.side.neighbours)
        if self.found.options.every_series and not wanted:
            return readings, []
        options = replace(_load_alone(self.found.options, only=wanted), series="all")
        if readings[0].series.name == readings[0].understood["load"]:  # a column is a series
            options = replace(options, target=None, sum=())
        try:
            others = self._read(replace(self.found, options=options))
            causes = left_out_notes(others[0].left_out) if others else []
        except LoadsiftError as error:
            others, causes = [], [str(error)]
        if absent := _absent(wanted, others):
            lack = f"data.neighbours names {some(absent, 8)}, for which no load was read."
            causes = [" ".join([lack, *causes])]
            if not lenient:
                raise LoadsiftError(f"{causes[0]} `loadsift inspect` with data.series=all lists the series.")
        return others, causes

    def _other_zones(self) -> tuple[list[Reading], list[str]]:
        others, notes, options = [], list[str](), replace(_load_alone(self.found.options), series=None)
        for zone in self.found.zones if self.side.every_neighbour else listed(self.side.neighbours):
            try:
                if zone.upper() != str(self.found.name).upper():
                    others += self._read(found := self.locate(options, zone))
                    notes += found.notes
            except LoadsiftError as error:
                notes.append(f"The neighbour {zone} was left out. {error}")
        return others, notes


def _load_alone(options: ReadOptions, only: tuple[str, ...] = ()) -> ReadOptions:
    roles = options.roles
    aside = (*roles.aside, *roles.observed, *options.covariates)
    roles = Roles(roles.sites, only, aside, habits=roles.habits, zone=roles.zone)
    return replace(options, covariates=(), rescale=(), roles=roles)


def _absent(wanted: Sequence[str], readings: list[Reading]) -> list[str]:
    found = each_called(wanted, (each.series.name for each in readings))
    return [name for name in wanted if name not in found]


@lru_cache(maxsize=4)
def _remembered(files: tuple[Path, ...], versions: object, options: ReadOptions) -> list[Reading]:
    """A sweep reads once. `versions` is here so that a changed file is read anew."""
    return survey(files, options)
