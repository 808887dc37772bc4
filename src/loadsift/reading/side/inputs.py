"""Finding the weather and the observed columns that the options name, for each series."""

from dataclasses import dataclass, field, replace

from loadsift.data.series import LoadSeries
from loadsift.errors import LoadsiftError
from loadsift.reading.notation import units
from loadsift.reading.notation.names import matching
from loadsift.reading.notes import about, reworded, some
from loadsift.reading.pipeline import Reading, with_failures
from loadsift.reading.side.open_meteo import fetch_weather
from loadsift.reading.side.options import SideOptions, is_file, names_in
from loadsift.reading.side.records import Record, Weather
from loadsift.reading.side.weather import called, records_for, with_forecasts, with_observed
from loadsift.reading.side.weather_files import read_weather


def with_weather(
    readings: list[Reading], side: SideOptions, covariates: tuple[str, ...], lenient: bool
) -> list[Reading]:
    """`lenient`: what is only observed may be missing."""
    places = list(dict.fromkeys(filter(None, (each.series.location for each in readings))))
    inputs, done, lost = _SideInputs(side, covariates, lenient, places), [], dict[str, LoadsiftError]()
    for reading in readings:
        try:
            done.append(inputs.added_to(reading))
        except LoadsiftError as error:  # one bad series must not lose the others
            # A source that cannot be read, or a service that is down, is no one series' fault.
            if not inputs.sources or len(lost) == len(readings) - 1:
                raise
            lost[reading.series.name] = error
    return with_failures(done, lost)


@dataclass(frozen=True, eq=False)
class _SideInputs:
    side: SideOptions
    covariates: tuple[str, ...]
    lenient: bool
    places: list[tuple[float, float]]
    sources: dict[tuple[str, str | None], Weather] = field(default_factory=dict)
    """Each option's files are read once for all the series of a zone."""

    def added_to(self, reading: Reading) -> Reading:
        series, names = reading.series, names_in(self.side.observed)
        columns = series.covariates[[name for name in names if name in series.covariates]]
        reading = reading.amended(covariates=series.covariates.drop(columns=columns.columns))
        absent, outcomes, source = [name for name in names if name not in columns], list[Record](), ""
        if self.side.weather is not None:
            wanted = [name for name in self.covariates if name not in series.covariates]
            reading, weather = self._read("weather", reading, wanted, absent)
            possible = [each for each in weather.records if not (self.lenient and each.is_issued)]
            outcomes, source = [each for name in absent for each in called(name, possible)], weather.source
            absent = [name for name in absent if not called(name, possible)]
            # A fitted model takes only the covariates that it knows, so none need be kept from it.
            barred = [] if self.lenient else outcomes
            if records := self._forecasts(reading.series, weather.records, wanted, barred):
                reading = with_forecasts(reading, records, weather)
        if is_file(self.side.observed) and not (outcomes or len(columns.columns)):
            reading, weather = self._read("observed", reading, [], [])
            outcomes, source = weather.records, weather.source
        elif absent:
            note = f"data.observed names {some(absent)}, but there is no such column or file."
            if not self.lenient:
                raise LoadsiftError(note)
            reading = reading.amended([note])
        found = outcomes or len(columns.columns)
        return with_observed(reading, columns, outcomes, source, self.lenient) if found else reading

    def _forecasts(self, series: LoadSeries, records: list[Record], wanted: list, observed: list) -> list:
        """All but what is observed, unless `data.covariates` names some. Each is spelt as it is there."""
        if absent := [name for name in wanted if not called(name, records)]:
            raise LoadsiftError(
                f"data.covariates names {some(absent)}, which is neither beside the load nor in "
                f"data.weather. That has {some(dict.fromkeys(each.quantity for each in records))}."
            )
        spelt = {matching(name, (each.name for each in records)): name for name in series.covariates}
        found = [replace(one, quantity=spelt[one.name], station="") for one in records if one.name in spelt]
        named = [each for name in wanted for each in called(name, records)]
        found += named or [each for each in records if each.name not in spelt]
        barred, incumbent = {id(each.rows) for each in observed}, names_in(self.side.incumbent)
        return [one for one in found if id(one.rows) not in barred and not matching(one.quantity, incumbent)]

    def _read(self, key: str, reading: Reading, wanted: list, observed: list) -> tuple[Reading, Weather]:
        """The reading with notes on an option's weather; and that, on its clock and in its units."""
        series, option = reading.series, f"data.{key}"
        if key == "weather" and self.side.asks_open_meteo:
            weather = fetch_weather(series, self.side.weather_url, wanted, self.places)
        elif not (weather := self.sources.get((key, series.timezone))):  # type: ignore[assignment]
            with about(option, "weather_"):
                options = replace(self.side.weather_reading(), timezone=series.timezone)
                weather = read_weather(getattr(self.side, key), options, (*wanted, *observed) * bool(wanted))
            notes = [reworded(note, option, "weather_") for note in weather.notes]
            weather = self.sources[key, series.timezone] = replace(weather, notes=notes)
        records, notes = records_for(series, weather, option)
        known = {name: units.unit_of(name) for name in wanted} | dict(reading.units)
        quantities = {each.quantity for each in records}  # one that comes in several units keeps them
        records = [one.like(known) if units.namesake(one.quantity, quantities) else one for one in records]
        return reading.amended([*weather.notes, *notes]), replace(weather, records=records)
