"""What an operator's files do not say about themselves. An operator is recognised by its header."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from loadsift.data.holidays import holiday_calendar
from loadsift.errors import LoadsiftError
from loadsift.reading.notation.names import fold


@dataclass(frozen=True)
class Operator:
    """`header` and `target` are patterns for whole folded column names. Options override the rest."""

    name: str = ""
    header: tuple[str, ...] = ()
    target: str | None = None
    timezone: str | None = None
    holidays: str | None = None
    unit: str = ""
    stamp: str | None = None
    place: str = ""
    """Finds, in the name of a series, what goes into the `{}` of `holidays`."""
    wide: bool = False
    """The other columns of numbers are series of load too."""
    date_order: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    """These four settle only what a file leaves open: a spreadsheet may have saved it anew."""
    labels: tuple[str, ...] = ()
    """The columns that name a series. All but the last are left out of a name where they never vary."""
    kind: str | None = None
    own_zones: tuple[str, ...] = ()
    """Where its stamps are on the local clock, and not in `timezone`. `advice` says so."""
    advice: str = ""

    @property
    def reason(self) -> str:
        return f"as in the files of {self.name}" if self.name else "as in training"

    def calendar(self, series: str) -> str | None:
        if not (self.holidays and self.place):
            return self.holidays
        found = re.search(self.place, series)
        code = self.holidays.format(found[1] if found else "?")
        try:
            holiday_calendar(code, range(0))
        except LoadsiftError:
            return None
        return code


_NEW_YORK = "America/New_York"
_PJM = "(pjm[ew]|pjm load|aep|comed|dayton|deok|dom|duq|ekpc|fe|ni) mw"
_SMARD = "(gesamt )?netzlast mwh.*"
_ENTSOE = "actual total load.*"

# fmt: off
OPERATORS = (
    Operator("AEMO", ("settlementdate", "totaldemand"), "totaldemand", "Australia/Brisbane", "AU-{}", "MW",
             stamp="end", place=r"^([A-Z]+)1$", date_order="dmy", decimal="point"),
    Operator("ENTSO-E", ("(time|mtu) .*", _ENTSOE), _ENTSOE, None, "{}",
             place=r"[|(](?![KMGT]W[])])([A-Z]{2})(?![A-Za-z])", wide=True, date_order="dmy"),
    Operator("ERCOT", ("hour ?end(ing)?", "coast", "ercot"), "ercot", "America/Chicago", "US", "MW",
             stamp="end", wide=True, date_order="mdy"),
    Operator("GEFCom2012", ("zone id", "year", "month", "day", "h1", "h24"), None, None, "US", "kW",
             decimal="point"),
    Operator("Green Button", ("usage point", "meter reading", "interval value"), "interval value",
             labels=("Usage point", "Meter reading"), decimal="point"),
    Operator("IESO", ("date", "hour", "ontario demand"), "ontario demand", "UTC-5", "CA-ON", "MW",
             stamp="end", wide=True),
    Operator("NEM12", ("nmi", "nmi suffix", "interval value"), "interval value", "Australia/Brisbane",
             labels=("NMI", "NMI suffix"), decimal="point", own_zones=("Australia/Perth", "UTC+8"),
             advice="NEM12 is read on market time, UTC+10. For a meter in Western Australia, whose NMI "
                    "begins with 80, give data.timezone=Australia/Perth."),
    Operator("NESO", ("settlement date", "settlement period", "nd"), "nd", "Europe/London", "GB-ENG", "MW",
             stamp="end", date_order="dmy"),
    Operator("NYISO", ("time stamp", "name", "ptid", "(integrated )?load"), "(integrated )?load", _NEW_YORK,
             "US", "MW", date_order="mdy"),
    Operator("PJM", ("datetime", _PJM), _PJM, _NEW_YORK, "US", "MW",
             stamp="end", wide=True, date_order="mdy"),
    Operator("PJM Data Miner", ("datetime beginning ept", "mw"), "mw", _NEW_YORK, "US", "MW",
             date_order="mdy"),
    Operator("RTE", ("perimetre", "nature", "consommation( mw)?"), "consommation( mw)?", "Europe/Paris", "FR",
             "MW", date_order="dmy"),
    Operator("SMARD", ("datum( von)?", _SMARD), _SMARD, "Europe/Berlin", "DE",
             date_order="dmy", decimal="comma"),
    Operator("TEPCO", ("date", "time", "(当日)?実績 万kw"), "(当日)?実績 万kw", "Asia/Tokyo", "JP"),
)
# fmt: on


def recognise(names: Iterable[str]) -> Operator | None:
    folded = [fold(name) for name in names]
    for operator in OPERATORS:
        if all(any(re.fullmatch(wanted, name) for name in folded) for wanted in operator.header):
            return operator
    return None
