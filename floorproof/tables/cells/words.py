"""The known heading words in many languages, by the role that each gives to a column."""

import re
import unicodedata
from enum import StrEnum
from functools import lru_cache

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
    PIECES_PER_TRIP = "pieces_per_trip"
    MOVE_COST = "move_cost"
    MAINTENANCE_COST = "maintenance_cost"
    OPERATING_COST = "operating_cost"
    PURCHASE_COST = "purchase_cost"
    PURCHASE_LIMIT = "purchase_limit"
    INTERCELL_COST = "intercell_cost"
    SUBCONTRACT_COST = "subcontract_cost"
    # Outside a table of sizes, these all have the role SIZE or none.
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
    WITHIN = "within"
    OUTSIDE = "outside"
    AT_WALL = "at_wall"
    HOLDS_PILLARS = "holds_pillars"
    BUILDING = "building"
    DIAGONAL = "diagonal"  # of a chart, and only for `--columns`
    # These are known only so that they are not taken for something else.
    SIZE = "size"
    INDEX = "index"
    REMARK = "remark"
    DERIVED = "derived"


# Words are compared without case or accents. An underscore stands for a space within a phrase. Words after the bar
# are weak: they count where no other word of the heading, and no other column, says more.
WORDS = {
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
    Role.BATCH_SIZE: "batch_size lot_size unit_load load_size losgrosse | batch lot",
    Role.MOVE_COST: "move_cost moving_cost relocation relocation_cost rearrangement_cost shifting_cost umzugskosten",
    Role.MAINTENANCE_COST: "maintenance maintenance_cost wartung wartungskosten mantenimiento | fixed_cost",
    Role.OPERATING_COST: "operating operating_cost running_cost hourly_cost hourly_rate cost_per_hour betriebskosten"
    " | variable_cost",
    Role.PURCHASE_COST: "purchase_cost purchase_price anschaffungskosten | purchase investment",
    Role.PURCHASE_LIMIT: "purchase_limit max_purchases",
    Role.INTERCELL_COST: "intercell intercell_cost inter_cell inter_cell_cost intercellular_cost transfer_cost",
    Role.SUBCONTRACT_COST: "subcontract subcontract_cost subcontracting subcontracting_cost outsourcing_cost",
    Role.AREA: "area surface flache superficie luas площадь 面积 | sqm sqft space footprint floorspace flaeche"
    " flachenbedarf grundflache aire oppervlakte powierzchnia alan 面積 면적",
    Role.WIDTH: "width breite largeur ancho largura larghezza breedte lebar ширина 宽度 | w breadth anchura",
    Role.DEPTH: "depth tiefe | profondeur fondo profundidad profundidade profondita diepte глубина",
    Role.HEIGHT: "height hohe hauteur alto | hoehe altura altezza hoogte высота 高度",
    Role.INDEX: "| no nr number num id index code unnamed sno stt 序号",
    Role.REMARK: "remark note comment reason description legend bemerkung anmerkung kommentar grund remarque"
    " commentaire observaciones notas motivo opmerking примечание 备注 | why",
    Role.DERIVED: "total_cost cost_total total_distance line_total load_distance flow_distance setup_cost setup_time"
    " average avg mean share percent percentage rank cumulative tcr gesamtkosten costo_total coste_total cout_total"
    " | score",
}
# These roles describe one department, and never a pair.
ATTRIBUTES = (Role.X, Role.Y, Role.LENGTH, Role.SIZE, Role.CAPACITY, Role.ROW, Role.COLUMN, Role.CENTER, Role.HOURS)
OF_SIZE_TABLES = (
    *(Role.AREA, Role.WIDTH, Role.HEIGHT, Role.DEPTH, Role.SIDES),
    *(Role.AT, Role.MAX_ASPECT, Role.MIN_SIDE, Role.ROTATE, Role.FIXED),
)
OF_SITE_RULES = (Role.WITHIN, Role.OUTSIDE, Role.AT_WALL, Role.HOLDS_PILLARS)

_TOTALS = "totals?|sums?|subtotals?|summe|gesamt|somme|suma|soma|totale|totaal|razem|toplam"
_TOTALS += "|итого|всего|σ|∑|合计|合計|总计"
_SURE_TOTAL = re.compile(rf"((row|column|grand) )?({_TOTALS})( ?\(?(in|out|from|to)\)?)?:?")
_MAYBE_TOTAL = re.compile(rf"\b({_TOTALS}|all|overall|alle|inflow|outflow)\b")
_NOTE = re.compile(
    r"(source|quelle|units?|notes?|legend|key|date|year|version)\s*:|\w+ed (by|on|at)\b|(author|notes?)$"
)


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
