"""What the headers and the sheets of a shop are called, in English, German, Spanish, French and Chinese.

A pattern matches a whole name in lower case, without its accents, spaces, unit and small words.
"""

import re
from functools import lru_cache
from typing import Literal, NamedTuple
from unicodedata import combining, normalize

from fjsp_gym.formats.cells.units import HOURS_IN, KILOWATTS_IN, unit_named

_PIECE = "(?:piece|pc|pcs|unit|part|item|each|stuck|stueck|stk|st|teil|pieza|unidad|unite|einheit|件|个)"
_LOT = "(?:lot|batch|order|job|los|auftrag|lote|批)"
_TIME = (
    "(?:processing|process|proc|operation|op|run|running|machining|machine|production|work|standard|planned|estimated"
    "|task|job|est|std)*(?:time|duration)|run|processing|pt|(?:bearbeitungs|lauf|prozess|fertigungs|maschinen|vorgabe)?"
    "(?:zeit|dauer)|(?:tiempo|duracion)(?:proceso|procesamiento|operacion|ejecucion|mecanizado)?"
    "|(?:temps|duree)(?:traitement|usinage|operatoire|operation|fabrication|execution)?"
    "|(?:加工|处理|作业|运行|标准)?(?:时间|工时|时长|耗时)"
)
_SETUP = (
    "(?:est|std|planned|standard)?(?:setup|changeover|preparation|prep)(?:time|duration)?"
    "|(?:rust|ruest|umrust)(?:zeit|dauer|en)|tr"
    "|(?:tiempo|temps)?(?:preparacion|cambio|preparation|reglage)|(?:准备|换型|换模|调整|设置)(?:时间|工时)"
)
_MACHINE = (
    "machine|resource|workstation|station|equipment|maschinen?|anlage|maquina|recurso|equipo|ressource|机器|设备|机床"
)
_GROUP = (
    "(?:machine|resource)?group|machinetype|workcent(?:er|re)|wc|arbeitsplatz|(?:maschinen)?gruppe|centrotrabajo|grupo"
    "|poste(?:charge|travail)?|groupe|工作中心|(?:设备|机器)组"
)
_JOB = (
    "job|(?:work|production|manufacturing|shop|prod)?order|wo|mo|(?:fertigungs|arbeits)?auftrag|fa|pedido"
    "|orden(?:trabajo|fabricacion|produccion)?|trabajo|commande|ordre(?:fabrication)?|of|travail|订单|工单|作业|工件"
)
_PART = "part|product|item|article|sku|artikel|teile?|produkt|pieza|producto|articulo|piece|produit|产品|零件|物料"
_FAMILY = "(?:setup|product|part)?family|(?:setup|product)group|(?:rust|produkt|teile)?familie|familia|famille|产品族"
_OPERATION = "operation|op|oper|task|process|vorgang|arbeitsgang|avo|afo|opr|operacion|tarea|proceso|tache|工序|操作"
_STEP = (
    "step|sequence|seq|position|pos|stage|schritt|(?:reihen|arbeits)?folge|paso|secuencia|etape|phase|fase|顺序|工步"
)
_ALTERNATIVE = "alternative|alternate|alt|secondary|backup|ausweich|alternativ[ao]?|备选"
_SUBJECT = f"{_JOB}|{_PART}|{_FAMILY}|{_MACHINE}"
NOTHING = {"", "-", "–", "—", "--", "/", "×", "x", "n/a", "na", "nan", "none", "null", "no", "inf", "∞", "[]"}
JOB_FIELDS = ("job", "part")
STEP_FIELDS = ("operation", "step")
MACHINE_FIELDS = ("machine", "machine list", "group")
TIME_FIELDS = ("time", "time per piece", "time per lot", "pieces per hour")
TIME_WORDS = re.compile(r"time|duration|zeit|dauer|tiempo|temps|时间")
FIELDS = {
    "job": _JOB,
    "part": _PART,
    "material": "material",  # which stands for the part in SAP, but for what a part is made of elsewhere
    "family": _FAMILY,
    "operation": _OPERATION,
    "step": f"(?:{_OPERATION}|routing)?(?:{_STEP})|(?:{_OPERATION})order",
    "machine": f"(?:primary|preferred|main)?(?:{_MACHINE})",
    "machine list": f"(?:eligible|possible|allowed|capable|candidate|compatible|available|可选|可用)(?:{_MACHINE})s?"
    f"|(?:{_MACHINE})(?:list|options|set)|alternatives",
    "group": _GROUP,
    "time": _TIME,
    "time per piece": (
        f"(?:{_TIME}|cycle(?:time)?)?per{_PIECE}|(?:unit|piece|cycle)(?:{_TIME})|cycle"
        "|(?:stuck|stueck|takt|zyklus)zeit|te|tiempo(?:unitario|ciclo)|temps(?:unitaire|cycle)|单件(?:加工)?(?:时间|工时)|节拍"
    ),
    "time per lot": f"(?:{_TIME})?per{_LOT}|(?:total|lot|batch|gesamt|总)(?:{_TIME})|(?:{_TIME})totale?",
    "pieces per hour": f"{_PIECE}[s]?per|(?:production|run|output)rate",
    "setup": _SETUP,
    "quantity": "(?:order|job|lot|batch|planned|prod|production|input|required)?(?:quantity|qty)(?:ordered|required)?"
    "|(?:lot|batch)size|demand|pieces|pcs"
    "|(?:auftrags|vorgangs|soll|gesamt)?menge|stuckzahl|stueckzahl|losgro(?:ss|ess)e|cantidad|quantite|qte"
    "|(?:number|no|nombre|numero)(?:parts|pieces|piezas|units)|(?:订单|生产|计划)?数量|批量|件数",
    "count": "count|(?:number|no|num)machines|machinecount|anzahl(?:maschinen)?|台数",
    "load": "load(?:factor)?",
    "power": (
        "(?:processing|rated|machine|operating|working)?power(?:consumption|draw)?|(?:nenn|anschluss)?leistung"
        "|potencia|puissance|(?:加工|额定)?功率"
    ),
    "idle power": "idle(?:power)?|standby(?:power)?|leerlauf(?:leistung)?|poweridle|potencia(?:vacio|reposo)"
    "|(?:空载|待机|空闲)功率",
    "setup power": "(?:setup|changeover)power|rustleistung",
    "speed": "speed|geschwindigkeit|velocidad|vitesse|速度",
    "release": "(?:release|ready|arrival)(?:time|date)?|earlieststart|notbefore|freigabe(?:datum)?|fruhesterstart"
    "|fechaliberacion|date(?:disponibilite|lancement)|(?:释放|到达)时间",
    "due": "due(?:date|time|by|at|on)?|datedue|deadline|(?:delivery|promised?|required|req|need)date"
    "|(?:need|needed|finish)by"
    "|liefer(?:termin|datum)|termin|falligkeit(?:sdatum)?|fallig|fecha(?:entrega|limite)|vencimiento"
    "|(?:date)?echeance|date(?:livraison|limite)|delai|需求日期|交货期|交期|交货日期|截止(?:日期|时间)",
    "late cost": "(?:late|lateness|tardiness)(?:cost|penalty)(?:per)?|penalty(?:per)?",
    "priority": "priority|prio|prioritat|prioridad|priorite|优先级",
    "from": f"(?:from|von|desde|previous|prev|source)(?:{_SUBJECT})?|(?:{_SUBJECT})?(?:from|before)|de",
    "to": f"(?:to|nach|hasta|next|destination)(?:{_SUBJECT})?|(?:{_SUBJECT})(?:to|after)|after",
    "transport time": "(?:transport|travel|transfer)(?:time|ationtime|zeit)",
    "at shift end": "(?:at)?(?:shiftend|endshift)",
    "restart time": "restart(?:time)?|(?:warmup|startup)time",
    "restart power": "(?:restart|warmup|startup)power",
    "fixed start": "fixed(?:start|at)",
    "fixed speed": "fixedspeed",
    "predecessor": "(?:predecessor|prerequisite|vorganger|precedence|dependency|dependson)(?:operation|op)?|紧前工序",
    "status": "",  # only by --map, since it leaves rows out
    "exact name": "exactname",
}
ALL_FIELDS = tuple(FIELDS)
_WHEN = "(?:date|time|datetime|day|datum|zeit|fecha|hora|heure|时间|日期)?"
# In the tables `shifts` and `closures`, where these words mean something else than beside an operation.
CALENDAR_FIELDS = {
    "machine": "machineorgroup|appliesto",
    "from": f"(?:shift|schicht)?{_WHEN}(?:from|start|begin|beginn|anfang|von|desde|inicio|debut|开始|first|de){_WHEN}",
    "to": f"(?:shift|schicht)?{_WHEN}(?:to|end|until|till|through|ende|bis|hasta|fin|结束|last){_WHEN}",
    "days": "(?:week|work|working)?days?|days?week|dow|(?:wochen|arbeits)?tage?|dias?(?:semana)?|jours?|星期|工作日",
    "date": "(?:holiday)?date|day|datum|tag|fecha|jour|日期",
    "duration": "time|duration|dauer|duracion|duree|时长|length|working|shift(?:time|length)",
    "break from": "(?:break|pausen?)(?:from|start|beginn?|von)",
    "break to": "(?:break|pausen?)(?:to|ende?|bis)",
    "kind": "kind|type",
    "reason": "reason|description|name|shift(?:name)?",
}
HOLIDAYS = "(?:public|bank)?holiday|feiertage|betriebsferien|festivo|joursferie|节假日"
SHEETS = {
    "operations": f"{_OPERATION}|routing|route|arbeitspl(?:a|ae)ne?|vorgange|operaciones|ruta|gamme|工艺(?:路线)?",
    "machines": _MACHINE,
    "jobs": f"{_JOB}|release|demand|auftrage|auftraege|ordenes",
    "parts": _PART,
    "setups": f"{_SETUP}|(?:setup|changeover)matrix|rustzeiten|rustmatrix|sdst|sequencedependentsetup(?:time)?",
    "transport": "transport(?:time)?",
    "tariff": "tariff|price|tarif|preise|precio|prix|电价",
    "shifts": "shift(?:calendar|pattern|plan|model|schedule)?|workinghour|working|schichten|schicht(?:plan|modell)"
    "|arbeitszeiten|turno|horario|horaire|班次",
    "closures": f"closure|maintenance|downtime|shutdown|wartung(?:en)?|mantenimiento|fermeture|停机|{HOLIDAYS}",
    "base load": "baseload|grundlast",
    "generation": "generation|solar|pv|erzeugung",
    "tariff parts": "tariffpart",
    "past activities": "pastactivit(?:y|ie)",
    "settings": "setting|shop",
}


class Suspect(NamedTuple):
    """What an unused column may be."""

    pattern: str  # which its header has a part of
    fields: tuple[str, ...]  # that could take it


SUSPECTS = {
    "a due date": Suspect(
        r"^due|due$|duedate|deadline|deliver|promis|^ship|termin$|fallig|frist|echeance|entrega|交[货期]",
        ("due",),
    ),
    "a setup": Suspect(
        r"setup|changeover|rust(zeit|en|$)|^su$|einricht|preparac|montaje|attrezz|reglage|^tooling$|teardown|准备|换[线型模]",
        ("setup",),
    ),
    "a quantity": Suspect(
        r"qty|quantit|menge|anzahl|cantidad|size$|amount|pieces|units$|count$|数量"
        r"|^(lot|batch|los|lote|parts|volume|stuck|stk|unidades|piezas|repeats|cycles|ordered|units.*|per)$",
        ("quantity", "count"),
    ),
    "a priority": Suspect(r"^(?:tardiness|lateness|job)weight$", ("priority",)),
    "a release": Suspect(r"release|earliest|arrival|availab|verfugbar", ("release",)),
    "an order of work": Suspect(
        r"predecess|successor|preced|depend|vorganger|nachfolger|parent|紧[前后]", ("predecessor",)
    ),
    "a time": Suspect(
        r"(?<!over)time|duration|zeit|dauer|tiempo|temps|duree|时间|工时|wait|delay|^lag|shift|^(queue|cooling|cleaning|move)$",
        ("time", "setup"),
    ),
    "a power": Suspect(
        r"power|energ|kwh|^kw|leistung|verbrauch|consum|potencia|puissance|功率|能耗", ("power", "idle power")
    ),
    "a factor on the time": Suspect(
        r"efficien|speed|scrap|overlap|yield|capacity|kapazit|throughput|效率",
        ("speed", "count"),
    ),
}
ALTERNATIVE = re.compile(f"^(?:{_ALTERNATIVE})|(?:{_ALTERNATIVE})$")

_IDS = "number|nummer|numero|num|nr|no|n|id|code|codigo|key|index|idx|ref|编号|编码|代码|序号|号"
_NAMES = "name|bezeichnung|beschreibung|description|descripcion|desc|nombre|nom|libelle|designation|名称|名"
_SMALL_WORDS = {"de", "del", "du", "la", "le", "d", "l", "of", "the", "der", "des", "in", "en"}
_PER = {"pro", "je", "por", "par", "per"}
_UNITS = HOURS_IN | KILOWATTS_IN

_WORD_BOUNDARY = re.compile(r"(?<=[a-z])(?=[A-Z][a-z]|ID\b)|(?<=[A-Z]{2})(?=[A-Z][a-z])")  # in RunTime, JobID, WONo
_LONGEST_HEADER = 200

Role = Literal["id", "plain", "name"]
_AFFIXES: dict[Role, str] = {"plain": "", "id": _IDS, "name": _NAMES}


class Header(NamedTuple):
    key: str
    unit: str
    field: str | None = None
    role: Role = "plain"  # as in `machine id` beside `machine name`


def _words(text: str) -> list[str]:
    """Split a header into words in lower case and without accents. `RunMin/Pc` gives run, min, per and pc."""
    text = _WORD_BOUNDARY.sub(" ", text).replace("#", " no ").replace("/", " per ").replace("º", " ")
    plain = "".join(letter for letter in normalize("NFKD", text).casefold() if not combining(letter))
    return ["per" if word in _PER else word for word in re.findall(r"[^\W_]+", plain)]


@lru_cache(maxsize=4096)
def header_of(text: str) -> Header:
    """Interpret a header. `Run time (min/pc)` and `RunMinPerUnit` are both the time per piece, in minutes."""
    text, unit = _split_bracketed_unit(normalize("NFKC", text)[:_LONGEST_HEADER])
    words = _words(text)
    if not unit:
        words, unit = _split_unit_word(words)
    # A small word counts at the end, as in `N° OF`, unless it led up to the unit.
    last = [word for word in words[-1:] if word != "in"]
    key = "".join([word for word in words[:-1] if word not in _SMALL_WORDS] + last)
    if not key and unit in _UNITS:
        key = "time" if unit in HOURS_IN else "power"
    return Header(key, unit, *_meaning(key))


def _split_bracketed_unit(text: str) -> tuple[str, str]:
    """Return a header without its brackets, and their unit. What the unit is counted per joins the header."""
    match = re.fullmatch(r"(.*?)\s*[(\[](?:in )?([^()\[\]]*)[)\]][\s:*]*", text)
    if match is None:
        return text, ""
    name, bracketed = match.groups()
    letters = "".join(_words(bracketed))
    if per := re.fullmatch(f"(.*?)per(10+)?({_PIECE}|{_LOT})", letters):
        unit, count, counted = per.groups()
        is_setup_per_lot = re.fullmatch(_SETUP, "".join(_words(name))) and re.fullmatch(_LOT, counted)
        unit = f"{unit_named(unit)}/{count}" if count else unit_named(unit)
        return name if is_setup_per_lot else f"{name} per {counted}", unit
    if rate := re.fullmatch(f"{_PIECE}s?per(.+)", letters):
        return "pieces per", unit_named(rate[1])
    return name, unit_named(bracketed)


def _split_unit_word(words: list[str]) -> tuple[list[str], str]:
    """Return a header's words without a unit that ends them or stands before `per`, and that unit."""
    for n, word in reversed(list(enumerate(words))):
        is_lone_letter = len(words) == 1 and len(word) == 1
        if unit_named(word) in _UNITS and words[n + 1 : n + 2] in ([], ["per"]) and not is_lone_letter:
            rest = words[:n] + words[n + 1 :]
            if rest[-1:] == ["per"] and not _is_rate("".join(rest[:-1])):
                rest.pop()  # as in time/min
            return rest, unit_named(word)
    return words, ""


def _is_rate(key: str) -> bool:
    return bool(re.fullmatch(f"{_PIECE}s?", key) or re.search("rate|output|cost|penalty", key))


def _meaning(key: str) -> tuple[str | None, Role]:
    for role, affix in _AFFIXES.items():
        for field, pattern in FIELDS.items():
            if pattern and re.fullmatch(f"(?:{pattern})s?(?:{affix})s?|(?:{affix})(?:{pattern})", key):
                return ("operation" if (field, role) == ("step", "name") else field), role
    return None, "plain"


def sheet_kind(name: str) -> str | None:
    """Return which of a shop's tables a sheet or a file is, by its name."""
    key = header_of(name).key
    kinds = (kind for kind, pattern in SHEETS.items() if re.fullmatch(f"(?:{pattern})s?(?:data|list|table)?", key))
    return next(kinds, None)
