"""Finding the weather and the observed columns that the options name, for each series."""

from dataclasses import dataclass, field, replace

from loadsift.data.series import LoadSeries
from loadsift.errors import LoadsiftError
from loadsift.reading.notation.names import matching
from loadsift.reading.notes import some
from loadsift.reading.pipeline import Reading, telling_of
from loadsift.reading.side.messages import about, reworded
from loadsift.reading.side.open_meteo import fetch_weather, zone_of_downloads
from loadsift.reading.side.options import SideOptions, files_named, is_file, names_in
from loadsift.reading.side.records import Record, Weather
from loadsift.reading.side.weather import called, records_for, with_forecasts, with_observed
from loadsift.reading.side.weather_files import read_weather


def with_weather(
    readings: list[Reading], side: SideOptions, covariates: tuple[str, ...], lenient: bool
) -> list[Reading]:
    """`lenient`: what is only observed may be missing."""
    inputs, done, lost = _Inputs(side, covariates, lenient), [], dict[str, LoadsiftError]()
    for reading in readings:
        try:
            done.append(inputs.added_to(reading))
        except LoadsiftError as error:  # one bad series must not lose the others
            # A source that cannot be read, or a service that is down, is no one series' fault.
            if not inputs.sources or len(lost) == len(readings) - 1:
                raise
            lost[reading.series.name] = error
    return telling_of(lost, done)


@dataclass(frozen=True, eq=False)
class _Inputs:
    side: SideOptions
    covariates: tuple[str, ...]
    lenient: bool
    sources: dict[tuple[str, str | None], Weather] = field(default_factory=dict)
    """Each option's files are read once for all the series of a zone."""

    def added_to(self, reading: Reading) -> Reading:
        series, notes = reading.series, list[str]()
        observed = names_in(self.side.observed)
        columns = series.covariates[[name for name in observed if name in series.covariates]]
        series = replace(series, covariates=series.covariates.drop(columns=columns.columns))
        reading = replace(reading, series=series)
        observed = tuple(name for name in observed if name not in columns)

        outcomes: list[Record] = []
        source = ""
        if self.side.weather is not None:
            elsewhere = [name for name in self.covariates if name not in (*series.covariates, *columns)]
            if self.side.asks_open_meteo:
                weather = fetch_weather(series, self.side.weather_url, elsewhere)
                notes += weather.notes
            else:
                weather = self._file("weather", series, notes, (*elsewhere, *observed) * bool(elsewhere))
            records, source = records_for(series, weather, "data.weather", notes), weather.source
            possible = [each for each in records if not (self.lenient and each.is_issued)]
            outcomes = [each for name in observed for each in called(name, possible)]
            observed = tuple(name for name in observed if not called(name, possible))
            # A fitted model takes only the covariates that it knows, so none need be kept from it.
            if records := self._forecasts(series, records, elsewhere, [] if self.lenient else outcomes):
                reading = with_forecasts(reading, records, weather)

        if is_file(self.side.observed) and not (outcomes or len(columns.columns)):
            weather = self._file("observed", series, notes)
            outcomes, source = records_for(series, weather, "data.observed", notes), weather.source
        elif observed:
            notes.append(f"data.observed names {some(observed)}, but there is no such column or file.")
            if not self.lenient:
                raise LoadsiftError(notes[-1])
        if outcomes or len(columns.columns):
            reading = with_observed(reading, columns, outcomes, source, self.lenient)
        return reading.amended(notes)

    def _forecasts(
        self, series: LoadSeries, records: list[Record], wanted: list[str], observed: list[Record]
    ) -> list[Record]:
        """All but what is observed, unless `data.covariates` names some. Each is spelt as it is there."""
        chosen = {name: called(name, records) for name in wanted}
        if absent := [name for name in wanted if not chosen[name]]:
            raise LoadsiftError(
                f"data.covariates names {some(absent)}, which is neither beside the load nor in "
                f"data.weather. That has {some(dict.fromkeys(each.quantity for each in records))}."
            )
        names = [each.name for each in records]
        spelt = {matching(name, names): name for name in series.covariates}
        shared = [
            replace(each, quantity=spelt[each.name], station="") for each in records if each.name in spelt
        ]
        others = [each for name in wanted for each in chosen[name]] or [
            each for each in records if each.name not in spelt
        ]
        barred = {id(each.rows) for each in observed}
        return [
            each
            for each in (*shared, *others)
            if id(each.rows) not in barred and not matching(each.quantity, names_in(self.side.incumbent))
        ]

    def _file(self, key: str, series: LoadSeries, notes: list[str], wanted: tuple[str, ...] = ()) -> Weather:
        option, source = f"data.{key}", getattr(self.side, key)
        if (key, series.timezone) not in self.sources:
            with about(option, "weather_"):
                zone = self.side.weather_timezone or zone_of_downloads(files_named(source))
                options = replace(self.side.weather_reading(), timezone=series.timezone, stamp_timezone=zone)
                self.sources[key, series.timezone] = read_weather(source, options, wanted)
        weather = self.sources[key, series.timezone]
        notes += [reworded(note, option, "weather_") for note in weather.notes]
        return weather
