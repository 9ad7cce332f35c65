"""The words by which analysts label totals, means and groups of plants."""

from pipeline.data.readers.marks import unmarked
from pipeline.data.readers.vocabulary import TOTAL_WORDS, VALUE_WORDS, header_key

TOTALS = {*TOTAL_WORDS, "subtotales", "subtotals", "sumatoria", "tot", "totalizado"}
STATISTICS = {
    *("media", "medio", "mean", "average", "avg", "prom", "acumulado"),
    *("maximo", "maxima", "max", "maximum", "minimo", "minima", "min", "minimum"),
}
WHOLES = {"sistema", "system", "todas", "todos", "all", "overall", "conjunto", "pais", "sadi", "sin", "mem", "general"}
GROUPS = {
    *("parque", "fleet", "zona", "area", "region", "nodo", "node", "centrales", "unidades", "units", "plants", "valor"),
    *("maquinas", "potencia", "capacidad", "capacity", "instalada", "instalado", "generacion", "demanda", "mw", "mwh"),
    *("sub", "grand", "gral", "parcial", "termicas", "termicos", "hidraulicas", "renovables", "eolicas", "nuclear"),
    *("norte", "sur", "este", "oeste", "centro", "north", "south", "east", "west", "gas", "vapor", "diesel", "por"),
    *(word for kind in ("thermal", "hydro", "renewable", "wind", "solar") for word in (kind, *VALUE_WORDS[kind])),
}
MAY_NAME_A_FIGURE = "(?i)tot|sum|prom|med|mean|av|m.x|m.n|acum"
"""A quick search, which every text that `names_a_figure` passes."""


def words_of(cell: str) -> list[str]:
    return header_key(unmarked(cell)).split("_")


def has_total_word(cell: str) -> bool:
    return bool(TOTALS.intersection(words_of(cell)))


def names_a_figure(cell: str) -> bool:
    """Whether it says that what it labels is a total, a mean or an extreme."""
    return bool((TOTALS | STATISTICS).intersection(words_of(cell)))
