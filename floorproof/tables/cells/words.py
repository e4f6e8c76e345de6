"""The known heading words in many languages, and the role that each gives to a column."""

import re
import unicodedata
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

from floorproof.errors import unknown
from floorproof.tables.io.sheets import Cell, label_of


class Role(StrEnum):
    """What a column holds. The values are the words of `--columns`."""

    FROM = "from"
    TO = "to"
    AMOUNT = "amount"
    COST = "cost"  # of moving one unit
    DISTANCE = "distance"
    SAFETY_DISTANCE = "safety_distance"
    RATING = "rating"
    PERIOD = "period"
    UNIT = "unit"
    PART = "part"
    OPERATION = "operation"
    ROUTE = "route"
    HOURS = "hours"
    NAME = "name"  # of a department or a machine
    LOCATION = "location"
    X = "x"
    Y = "y"
    ROW = "row"
    COLUMN = "column"
    CENTER = "center"
    LENGTH = "length"
    CAPACITY = "capacity"
    BATCH_SIZE = "batch_size"
    MOVE_COST = "move_cost"
    MAINTENANCE_COST = "maintenance_cost"
    OPERATING_COST = "operating_cost"
    PURCHASE_COST = "purchase_cost"
    PURCHASE_LIMIT = "purchase_limit"
    INTERCELL_COST = "intercell_cost"
    SUBCONTRACT_COST = "subcontract_cost"
    # The headings of these are in sizes/size_headings.py.
    AREA = "area"
    WIDTH = "width"
    HEIGHT = "height"
    DEPTH = "depth"
    SIDES = "sides"  # both in one cell
    AT = "at"  # x and y in one cell
    MAX_ASPECT = "max_aspect"
    MIN_SIDE = "min_side"
    ROTATE = "rotate"
    FIXED = "fixed"
    # These are known only so that they are not taken for something else.
    SIZE = "size"
    INDEX = "index"
    REMARK = "remark"
    DERIVED = "derived"


# Words are compared without case or accents. An underscore stands for a space within a phrase. Words after the bar
# are weak: they count where no other word of the heading, and no other column, says more.
_WORDS = {
    Role.FROM: "from source origin von desde origen origem origine quelle depuis откуда 从 起点 出発 출발"
    " | de da van fra fran od z dari tu src orig start sender ursprung kaynak nereden из от",
    Role.TO: "to target destination dest nach vers hasta destino destinazione ziel senke naar куда"
    " 到 终点 到着 도착"
    " | para hacia til till do ke dst end sink receiver zu hedef nereye в до",
    Role.AMOUNT: "amount flow volume quantity qty trips value weight demand menge fluss materialfluss fahrten"
    " transporte bedarf stuckzahl flux quantite trajets demande flujo cantidad viajes volumen demanda fluxo"
    " quantidade viagens flusso quantita viaggi domanda hoeveelheid ilosc przeplyw aliran jumlah miktar akis"
    " luu_luong so_luong поток количество объем fij f_ij 流量 数量 物流量 运量 需求 수량"
    " | load units pallets pieces pcs count frequency freq moves movements"
    " traffic throughput intensity batches lots tons tonnes kg output production forecast anzahl aantal antal vol"
    " frecuencia frekuensi",
    Role.COST: "cij c_ij unit_cost handling_cost transport_cost unit_price stuckkosten cout_unitaire costo_unitario"
    " coste_unitario custo_unitario 单位成本 | cost price rate tariff kosten preis cout prix costo coste custo koszt"
    " biaya maliyet стоимость 成本 费用 単価",
    Role.DISTANCE: "distance dist entfernung distanz abstand distancia distanza afstand odleglosc jarak mesafe"
    " dij d_ij khoang_cach расстояние 距离 距離 거리 | metres meters strecke",
    Role.SAFETY_DISTANCE: "safety safety_distance clearance separation minimum_distance min_distance"
    " sicherheitsabstand mindestabstand distance_de_securite distancia_de_seguridad 安全距离",
    Role.RATING: "rating closeness relationship relation rel adjacency proximity nahe beziehung bewertung proximite"
    " cercania proximidad relacion proximidade 关系 rij r_ij | importance priority",
    Role.PERIOD: "period year month quarter week season jahr monat quartal woche periode annee mois trimestre semaine"
    " periodo ano mes semana anno mese jaar rok tahun yil год месяц период 年 年份 月 期间 | day date shift datum fecha"
    " yr fy",
    Role.UNIT: "unit uom unit_of_measure einheit unite unidad unidade unita 单位",
    Role.PART: "part product sku article teil produkt artikel bauteil piece produit pieza producto peca produto"
    " prodotto produk деталь изделие 零件 产品 部品 製品 | item job family component material order",
    Role.OPERATION: "operation step op sequence seq stage schritt arbeitsgang vorgang etape paso operacion etapa"
    " operacao fase operazione операция 工序 工程 | process stop ag",
    Role.ROUTE: "route routing path from_to process_sequence operation_sequence machine_sequence department_sequence"
    " process_flow flow_path arbeitsfolge ablauf reihenfolge gamme ruta secuencia roteiro percorso маршрут 工艺路线"
    " | pair",
    Role.HOURS: "hours hour hrs time minutes mins seconds duration stunden zeit bearbeitungszeit heures temps horas"
    " tiempo tempo ore время 工时 时间",
    Role.NAME: "department dept machine station workstation work_center work_centre workcenter workcentre facility"
    " equipment abteilung maschine arbeitsplatz bereich departement poste atelier departamento maquina estacion reparto"
    " macchina afdeling mesin цех станок 部门 设备 机器 | name activity resource room nom nombre nome naam nama label"
    " bezeichnung название 名称",
    Role.LOCATION: "location bay site slot standort stellplatz emplacement ubicacion local posizione locatie lokasi"
    " 位置 | position place spot zone loc platz ort posicion",
    Role.X: "x | east easting",
    Role.Y: "y | north northing",
    Role.ROW: "row reihe zeile rangee fila | side seite",
    Role.COLUMN: "column col spalte colonne columna",
    Role.CENTER: "| center centre mitte centro",
    Role.LENGTH: "length lange laenge longueur longitud largo comprimento lunghezza lengte dlugosc panjang uzunluk"
    " длина 长度 長さ | len size l",
    Role.CAPACITY: "capacity available_hours hours_available available_time kapazitat capacite capacidad capacidade"
    " 产能 | availability",
    Role.BATCH_SIZE: "batch_size lot_size unit_load load_size units_per_trip units_per_load losgrosse | batch lot",
    Role.MOVE_COST: "move_cost moving_cost relocation relocation_cost rearrangement_cost shifting_cost umzugskosten",
    Role.MAINTENANCE_COST: "maintenance maintenance_cost wartung wartungskosten mantenimiento | fixed_cost",
    Role.OPERATING_COST: "operating operating_cost running_cost hourly_cost hourly_rate cost_per_hour betriebskosten"
    " | variable_cost",
    Role.PURCHASE_COST: "purchase_cost purchase_price anschaffungskosten | purchase investment",
    Role.PURCHASE_LIMIT: "purchase_limit max_purchases",
    Role.INTERCELL_COST: "intercell intercell_cost inter_cell inter_cell_cost intercellular_cost transfer_cost",
    Role.SUBCONTRACT_COST: "subcontract subcontract_cost subcontracting subcontracting_cost outsourcing_cost",
    Role.SIZE: "width depth height area surface breite tiefe hohe flache largeur hauteur ancho alto superficie largura"
    " larghezza breedte lebar luas ширина площадь 宽度 面积 | w sqm sqft",
    Role.INDEX: "| no nr number num id index code unnamed sno stt 序号",
    Role.REMARK: "remark note comment reason description legend bemerkung anmerkung kommentar grund remarque"
    " commentaire observaciones notas motivo opmerking примечание 备注 | why",
    Role.DERIVED: "total_cost cost_total total_distance line_total load_distance flow_distance setup_cost setup_time"
    " average avg mean share percent percentage rank cumulative tcr gesamtkosten costo_total coste_total cout_total"
    " | score",
}
# Where a heading has words of several roles, the first of these wins: "machine length" is a length.
_PRECEDENCE = (
    *(Role.DERIVED, Role.SAFETY_DISTANCE, Role.MOVE_COST, Role.MAINTENANCE_COST, Role.OPERATING_COST),
    *(Role.PURCHASE_LIMIT, Role.PURCHASE_COST, Role.INTERCELL_COST, Role.SUBCONTRACT_COST, Role.CAPACITY),
    *(Role.BATCH_SIZE, Role.REMARK, Role.ROUTE, Role.COST, Role.DISTANCE, Role.RATING, Role.X, Role.Y, Role.LENGTH),
    *(Role.SIZE, Role.HOURS, Role.AMOUNT, Role.UNIT, Role.PERIOD, Role.OPERATION, Role.LOCATION, Role.PART),
    *(Role.ROW, Role.COLUMN, Role.NAME, Role.CENTER, Role.FROM, Role.TO, Role.INDEX),
)
# These roles describe one department, and never a pair.
ATTRIBUTES = (Role.X, Role.Y, Role.LENGTH, Role.SIZE, Role.CAPACITY, Role.ROW, Role.COLUMN, Role.CENTER, Role.HOURS)
OF_SIZE_TABLES = (
    *(Role.AREA, Role.WIDTH, Role.HEIGHT, Role.DEPTH, Role.SIDES),
    *(Role.AT, Role.MAX_ASPECT, Role.MIN_SIDE, Role.ROTATE, Role.FIXED),
)
# A weak word of these roles still decides a heading such as "flow cost".
_ALWAYS_DECISIVE = (Role.COST,)
_PER = frozenset(("per", "pro", "par", "por", "je"))
_TIMES = re.compile(r"(?<=\w\w)[\s_]*(?:[*×]|[\s_]x[\s_]|[\s_]times[\s_])[\s_]*(?=\w\w)")
_MONEY_FOR_EACH = re.compile(r"([$€£¥₹]|usd|eur|euros?|gbp|dollars?)(\s*/|[\s_]+(per|pro|par|por|je)[\s_])", re.I)
_IN_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_LONGEST_HEADING = 120  # letters. Anything longer is prose
_LONGEST_PHRASE = 3  # words

_TOTALS = "totals?|sums?|subtotals?|summe|gesamt|somme|suma|soma|totale|totaal|razem|toplam"
_TOTALS += "|итого|всего|σ|∑|合计|合計|总计"
_SURE_TOTAL = re.compile(rf"((row|column|grand) )?({_TOTALS})( ?\(?(in|out|from|to)\)?)?:?")
_MAYBE_TOTAL = re.compile(rf"\b({_TOTALS}|all|overall|alle|inflow|outflow)\b")
_NOTE = re.compile(
    r"(source|quelle|units?|notes?|legend|key|date|year|version)\s*:|\w+ed (by|on|at)\b|(author|notes?)$"
)


class Meaning(NamedTuple):
    role: Role
    is_strong: bool  # it is not one of the weak words
    is_plain: bool  # the heading has only known words, and no number


def spaced(cell: Cell) -> str:
    """Put spaces into camel case, so that FromDept becomes two words."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label_of(cell))


def words_of(cell: Cell) -> tuple[str, ...]:
    """Split a heading into words and numbers without case or accents: FromDept_No2 gives from, dept, no, 2."""
    text = spaced(cell).replace("đ", "d").replace("ł", "l").replace("ı", "i")
    bare = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return tuple(re.findall(r"[^\W\d_]+|\d{1,18}", bare.casefold()))


def word_set(text: str) -> frozenset[str]:
    return frozenset(words_of(text))


# Each known phrase, with its role and whether it is strong.
_PHRASES = {
    words_of(phrase): (role, is_strong)
    for role, text in _WORDS.items()
    for phrases, is_strong in zip(text.split("|"), (True, False))
    for phrase in phrases.split()
}
_FILLERS = word_set(
    "the of in a an for between and matrix chart table data sheet list type coordinate coord pos m mm cm km ft"
)


def _look_up(words: tuple[str, ...]) -> tuple[Role, bool] | None:
    singular = (*words[:-1], words[-1].removesuffix("s"))
    return _PHRASES.get(words) or (_PHRASES.get(singular) if len(singular[-1]) > 2 else None)


def _known_phrases(words: tuple[str, ...]) -> tuple[list[tuple[Role, bool]], bool]:
    """Match known phrases greedily from the left. Also return whether no unknown word is left over."""
    found = []
    is_plain = True
    while words:
        lengths = range(min(_LONGEST_PHRASE, len(words)), 0, -1)
        length = next((length for length in lengths if _look_up(words[:length])), 1)
        phrase = _look_up(words[:length])
        if phrase:
            found.append(phrase)
        elif words[0] in _PER:  # "trips per year" are trips, and so is "per year" alone
            return found or [(Role.AMOUNT, False)], is_plain
        elif words[0] not in _FILLERS:
            is_plain = False
        words = words[length:]
    return found, is_plain


@lru_cache(maxsize=4096)
def meaning_of(cell: Cell) -> Meaning | None:
    """Work out from a heading what its column holds."""
    if not isinstance(cell, str) or len(cell) > _LONGEST_HEADING:
        return None
    text = _IN_BRACKETS.sub(" ", cell).strip()
    if text in ("#", "№"):
        return Meaning(Role.INDEX, False, True)
    if _is_product(text) or text.startswith("%"):
        return Meaning(Role.DERIVED, True, True)
    money = _MONEY_FOR_EACH.match(text)
    if money:  # "$/load" is the cost of a unit, and "$/year" is not
        is_for_a_period = role_of(text[money.end() :]) is Role.PERIOD
        return Meaning(Role.AMOUNT if is_for_a_period else Role.COST, False, False)
    words = words_of(text)
    if words[:2] != ("from", "to"):
        words = words_of(text.replace("/", " per "))
    phrases, is_plain = _known_phrases(words)
    if not phrases:
        return None
    role, is_strong = _end_of_a_pair(phrases, words) or _decisive(phrases)
    if role in (Role.FROM, Role.TO) and not (is_strong or is_plain):
        return None  # such as the "de" in the middle of any French heading
    return Meaning(role, is_strong, is_plain)


def _is_product(text: str) -> bool:
    """Whether a heading is a product, such as "flow x distance"."""
    factors = [meaning_of(factor) for factor in _TIMES.split(text)] if _TIMES.search(text) else []
    return any(factor and factor.role in (Role.AMOUNT, Role.DISTANCE, Role.COST) for factor in factors)


def _end_of_a_pair(phrases: list[tuple[Role, bool]], words: tuple[str, ...]) -> tuple[Role, bool] | None:
    """Find the from or to in a heading such as "from machine" or "location to"."""
    roles = {role for role, _ in phrases}
    only_names_a_place = roles <= {Role.FROM, Role.TO, Role.NAME, Role.LOCATION, Role.INDEX, Role.OPERATION, Role.SIZE}
    ends = filter(None, (_look_up(words[:1]), _look_up(words[-1:])))
    return next((phrase for phrase in ends if phrase[0] in (Role.FROM, Role.TO) and only_names_a_place), None)


def _decisive(phrases: list[tuple[Role, bool]]) -> tuple[Role, bool]:
    strong = [(role, is_strong) for role, is_strong in phrases if is_strong or role in _ALWAYS_DECISIVE]
    return min(strong or phrases, key=lambda phrase: (_PRECEDENCE.index(phrase[0]), not phrase[1]))


def role_of(cell: Cell) -> Role | None:
    meaning = meaning_of(cell)
    return meaning.role if meaning else None


def roles_named_in(text: str) -> set[Role]:
    """Return every role that a title mentions."""
    if _is_product(text[:_LONGEST_HEADING]):
        return {Role.DERIVED}
    phrases, _ = _known_phrases(words_of(text[:_LONGEST_HEADING]))
    return {role for role, is_strong in phrases if is_strong or role in _ALWAYS_DECISIVE}


def role_called(word: str) -> Role:
    """Return the role for a word of `--columns`, which may be any known heading of that role."""
    if word.casefold() in OF_SIZE_TABLES:
        return Role(word.casefold())
    meaning = meaning_of(word)
    if meaning is None or not meaning.is_plain:
        raise unknown("word in columns", word, Role)
    return meaning.role


@lru_cache(maxsize=4096)
def is_total(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_SURE_TOTAL.fullmatch(label_of(cell).casefold()))


def may_be_total(cell: Cell) -> bool:
    """Whether a label could be that of a total, such as "All depts". Only the numbers can confirm it."""
    return isinstance(cell, str) and bool(_MAYBE_TOTAL.search(cell.casefold()))


@lru_cache(maxsize=4096)
def opens_a_note(cell: Cell) -> bool:
    """Whether a cell begins a note, as "Prepared by" and "Plant:" do."""
    if not isinstance(cell, str) or is_total(cell):
        return False
    return cell.rstrip().endswith(":") or bool(_NOTE.match(cell.strip().casefold()))
