"""What column names mean, in the languages that exports come in. Patterns match folded names."""

import re
from collections.abc import Iterable
from functools import lru_cache

from loadsift.reading.notation.names import fold, plain


def named(pattern: re.Pattern[str], names: Iterable[str]) -> list[str]:
    return [name for name in names if pattern.search(fold(name))]


def says(name: str, *patterns: re.Pattern[str]) -> bool:
    return any(pattern.search(fold(name)) for pattern in patterns)


def is_other_quantity(name: str) -> bool:
    """Whether a name says that it is not electric load, even if it also says "consumption"."""
    folded, signs = fold(re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", name)), plain(name).lower()  # gasUsage
    if is_place(name):
        return False
    if _MONEY.search(folded) or _REACTIVE.search(folded) or _OTHER_SIGNS.search(signs):
        return True
    fuel = _FUEL.search(folded) and not _ELECTRIC.search(folded)
    return bool(fuel or (_EXPORT.search(folded) and not _NETTED.search(folded)))


def is_place(name: str) -> bool:
    """Whether a name such as Water Street or Export Dock 2 says where the load is, not what it is."""
    return bool(_PLACE.fullmatch(fold(name)))


def unit_in(text: str) -> str:
    """The unit of power or energy that a text names, if any."""
    text = re.sub(r"(?i)(kilo|mega|giga)watt", lambda word: f"{word[1][0]}W", plain(text))
    text = re.sub(r"(?i)(?<=W)(?:s\b|[- ]?(h)ours?|[·.*](h)\b)", r"\1\2", text)
    if found := re.search(r"(?<![a-z])(万?)([kmgt]?)w(h?)(?![a-z])", text.lower()):
        myriad, prefix, hours = found.groups()
        if prefix or hours or re.search(r"[(\[]W[)\]]|^W$", text):
            return f"{myriad}{prefix if prefix == 'k' else prefix.upper()}W{hours}"
    return ""


def _words(inside: str, whole: str = "") -> re.Pattern[str]:
    """Words that count anywhere in a name, and short ones that must stand alone."""
    return re.compile("|".join([*inside.split(), *(rf"\b{word}\b" for word in whole.split())]))


def _names(names: str) -> re.Pattern[str]:
    return re.compile(f"^({'|'.join(names.split())})$")


LOAD = _words(
    "(?<!down)(?<!up)load demand consum consom usage verbrauch netzlast lastgang gesamtlast bezug carico "
    "fabbisogno verbruik afname belasting forbruk forbrug kulutus zapotrzebowanie zuzycie spotreba "
    "zatizeni tuketim soutir offtake нагрузк потреблен φορτι καταναλ 需要 実績 使用量 负荷 負荷 負載 用电 "
    "用電 수요 부하 사용량",
    "carga ^last(?=$|.[kmg]w) ^y$",
)
POWER = _words(
    "power energ electri elektri leistung puissance potenza potencia vermogen strom stroom мощност 電力 "
    "电力 전력",
    "[kmgt]wh? moc",
)
_FUEL = _words(
    "^gas(?:verbr|zahl|meter|stand|menge|usage|cons) erdgas aardgas wasserverbr wasserzahl warmwasser "
    "kaltwasser waterverbr watermeter fernwarme warmemenge stadsverwarming vandforbrug fjernvarme "
    "fjarrvarme kaukolam ガス 水道 燃气 天然气 用水 가스",
    r"ga[sz]+\d? газа? kaasu plyn water\d? wasser eau agua acqua vatten vand vann vesi wod[ay] вод[аы] "
    "warmte steam fuel therms? [cm]cf m3 gallons? lit(?:er|re)s? district.heat(?:ing)?",
)
_ELECTRIC = _words("electri elektri strom stroom heater pump plant station works treatment compressor")
"""With one of these, gas or water is what the electricity is used for."""
_EXPORT = _words(
    "export returned received feed.?in einspeis inje[ck]?t injec inyec terug immess immission vertid "
    "excedent surplus uberschuss oddan inmat 売電 逆潮流 上网 反向",
    r"return retour reverse sold to.grid out.\d out.[kmg]?wh? [kmg]wh.out (?:energy|power).out",
)
SIDELINE = _words("thermal warme(?!p) chaleur self.?consum eigenverbr autocons", "heat(?!.pump) cooling")
"""The load only where no other column could be."""
_NETTED = _words("excl incl", "net less minus plus without")
_MONEY = _words(
    "price preis prijs prix precio prezzo preco kost(?:en|nad) kosz?t betrag bedrag montant стоимост 料金 "
    "金额 电费",
    r"cost[soei]?\d? custos? couts? importe pris cena eur euros? usd gbp aud chf pence cents? dollars? "
    "(?:usage|energy|demand|standing).charges?",
)
_REACTIVE = _words(
    "rea[ck]?tt?i[vf] reactie?f blind(?:leist|arbeit|energ|strom|verbr) indu[ck]?tiv capacitiv kapazitiv "
    "biern jalov реактив 無効 无功",
    "[km]?varh? check.meter",
)
_OTHER_SIGNS = re.compile(
    r"[$€£¥]|\b(?:p|ct?|rp|[öø]re|kr|[dns][eko]k|k?g) ?/ ?[km]wh"
    r"|(?<![\d.])[234]\.(?:8|29)\.\d|(?<!\w)(?:a-|-a|r[-+]|[-+]r[ic]?)(?!\w)"
)
"""Money, a rate, and the meter codes of export and of reactive energy, such as 2.8.0 and A-."""
_PLACE = re.compile(
    r"[^\W\d]+ (street|st|road|rd|lane|ln|avenue|ave|drive|way|close|court|square|place|docks?|wharf|quay"
    r"|terminal|harbou?r|bridge|hills?|valley|gap|creek|lake|mills?|tower|house|hall|gate|yard|town|strasse)"
    r"( \d+)?( [kmg]wh?)?"
)
DRAWN = _words(f"{LOAD.pattern} {POWER.pattern} import deliver")
"""In a label: what a meter draws from the grid."""
NIGHT = _words("night nacht nuit noche notte")
TARIFF = _words(
    f"tarie?f taryf peak shoulder controlled creuse pleine normaal phase fascia {NIGHT.pattern}",
    r"day dag tag jour dia giorno low high normal laag hoog dal piek punta llano valle ponta cheias? vazio "
    r"[hn]t h[cp] hc?h[cp] [tfple].?[1-6] (?:in|import|electricity|register|meter).?[1-4] 1.8.[1-4]",
)
TOTAL = _words("total gesamt totaal summe", "sum 1.8.0")
REGISTER = _words(
    "register(?!ed) counter cumul kumul zahlerstand zaehlerstand meterstand tellerstand matarst "
    "malerstand licznik odometer lifetime показани 積算 指示数",
    "index stand meter.reading lectura leitura lettura 1.8.[0-4]",
)
ON_CHANGE = _words("(?<!ex)change geandert anderung gewijzigd wijziging cambio", "last.(?:updated|reported)")
UNIT = re.compile(
    "^(value )?(units?|uom|einheit|eenheid|unite|unidad|unidade|unita|enhet)( of measure(ment)?)?$"
)
DESCRIPTION = re.compile(r"^((read(ing)?|service|meter|energy|flow) )?(type|measure|commodity|direction)$")
ACTUAL = _words("actual measured metered observed realis realiz gemessen 実績 实际", "reale? ist reel")
FORECAST = _words(
    "forecast predict prognos prognoz previs program schedul ahead expected planned estimate tahmin "
    "прогноз 予測 予想 预测 예측",
    r"fcst fc plan p\d0 yhat mtlf lo\d\d hi\d\d",
)
_RATE = r"^(?!.*(?:wh?\b|energ|ele[ck]tri|stroo?m|\d|low|high|ho[co]|laag|nied|nor|da[gy]|n..ht|peak)).*tarif"
"""A tariff with no word that makes it the load under one."""
NOT_LOAD = _words(
    f"{_RATE} "
    "temperat humid feucht holiday feiertag weekday weekend dayofweek generat erzeug opwek produ[ck] "
    "export solar irradia radiation cloud precip pressure voltage frequency capacity factor quality status "
    "flag percent latitude longitude температур 気温 温度 기온",
    "temp wind pv rain dew rrp lmp lbmp co2 id ptid index(?!.*wh) ean mpan mprn nmi version code week dow "
    "hdd cdd t(?:min|max|avg) ^nr?$ ^no$ ^row$",
)
CODE = _words("", "^label$ type$ class$ category$ id$ code$ flag$ status$ factor$")
"""Not an amount, whatever else its name says: LOAD_TYPE."""
SERIES = re.compile(
    "^((bidding|load|price|weather) ?)?(series|unique|item|zone|zona|region|area|meter|site|building|customer"
    "|client|household|feeder|substation|station|country|balancing authority|respondent|entity|sensor"
    "|statistic)( ?(id|name|code|no))?$"
)

TIME = _words(
    "date time datum zeit horodat tijdstip fecha stamp period epoch jahr monat дата время 日 時 时 일시 날짜",
    "data dato hora heures? ora tid tijd czas hour day tag year month ds ts t utc start end von bis",
)
START = _words("start begin previous debut inicio inizio 開始 开始", "from von ab desde van fra hb")
END = _words(
    "(?<!p)ending endtime enddate hourend intervalend periodend timeend 終了 结束",
    "end ende bis to until fin fine hasta tot til he",
)
ISSUED = _words(
    "creat publi veroffentl releas updat modif issue export insert revis download invoice rechnungsdat",
    "as.of due version vintage",
)
ZONE = _words("timezone time.zone zeitzone offset fuseau", "tz ^zone$")
YEAR = _names("(calendar.|fiscal.)?years? yr yyyy jahr annee an ano anno jaar ar rok год 年 年份 年度 연도")
MONTH = _names("month(.name|.no)? mon mo mm monat mois mes mese maand месяц 月 月份 월")
QUARTER = _names("quarter qtr quartal trimestre")
WEEK = _names("week woche semaine semana")
DAY = _names("day(.of.month)? dd dy tag jour dia giorno dag день 日 일")
HOUR = _words(
    "hour(?!ly|s.of) stunde godz hodina 時 时 시간",
    "hr he hb ^hh?$ heures? hora ora uur saat час ^time$ ^zeit$",
)
MINUTE = _names("minutes? min minuto minuten 分")
PERIOD = _words("period interval slot half.?hour viertelstunde コマ", "sp ptu isp mtu block tp quarter")
SLOT = re.compile(
    r"^(?:h|he|hb|hh|hr|hour(?: ?(?:ending|beginning))?|hora|ora|heure|stunde|p|sp|tp|q|qh|t|period|interval"
    r"|slot|kwh?|mwh?|value|load)? ?(\d{1,4}) ?(?:h|時|时|시|[ab]|dst|x|\d)?$"
)

_MONTHS = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro desember",
)


@lru_cache(maxsize=4096)
def month_number(word: str) -> int | None:
    """The month that a name, or its first three letters or more, stands for."""
    word = fold(word)
    found = [at for at, names in enumerate(_MONTHS, 1) if len(word) > 2 and f" {word}" in f" {names}"]
    return found[0] if len(found) == 1 else None
