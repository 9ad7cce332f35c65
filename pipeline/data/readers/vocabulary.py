"""The words that analysts use for our tables, columns and values, in Spanish and English."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=65536)
def fold(word: str) -> str:
    """A name without case, accents, invisible characters or stray spaces."""
    letters = unicodedata.normalize("NFKD", word)
    return " ".join("".join(c for c in letters if unicodedata.category(c) not in ("Mn", "Cf")).casefold().split())


def header_key(header: str) -> str:
    """A header as an identifier: `Potencia  máxima` and `potenciaMaxima` are both `potencia_maxima`."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header)
    return "_".join(word for word in re.split(r"[\W_]+", fold(spaced)) if word not in ("", "de", "del", "la"))


def _words(**spellings: str) -> dict[str, tuple[str, ...]]:
    return {ours: tuple(theirs.split()) for ours, theirs in spellings.items()}


IGNORE = "ignore"
"""In place of a column or of a name, it drops the cells."""
EXAMPLE_MARK = "example_row"
"""The column in which `init --for` marks the rows that it writes. It is no part of any table."""

TABLE_WORDS = _words(
    nodes="nodos barras",
    lines="lineas",
    thermal_units="unidades_termicas termicas",
    hydro_plants="centrales_hidraulicas centrales_hidroelectricas",
    renewable_plants="centrales_renovables",
    deficit_steps="escalones_falla",
    cost_curves="curvas_costo",
    start_costs="costos_arranque",
    unit_fuels="combustibles",
    fuel_limits="limites_combustible",
    fuel_use="consumo_combustible",
    dc_lines="lineas_cc",
    corridors="corredores",
    corridor_limits="limites_corredores",
    contingencies="contingencias",
    batteries="baterias",
    head_curves="curvas_salto",
    water_losses="perdidas_agua",
    storage_targets="volumenes_objetivo",
    participants="participantes",
    demand="demanda",
    renewable_generation="generacion_renovable",
    inflows="aportes caudales",
    restrictions="restricciones",
    line_limits="limites_lineas",
    thermal_operation="operacion_termica",
    hydro_operation="operacion_hidraulica",
    water_values="valores_agua valor_agua",
    node_factors="factores_nodo",
    chronicles="cronicas",
    metering="mediciones",
)

FURTHER_TABLE_WORDS = _words(
    lines="lineas_transmision",
    thermal_units="centrales_termicas maquinas_termicas parque_termico",
    hydro_plants="centrales_hidro hidraulicas hidroelectricas",
    renewable_plants="plantas_renovables parques_renovables",
    pumped_storage="centrales_bombeo",
    deficit_steps="escalones_deficit costos_falla costo_falla",
    unit_limits="limites_unidades limites_maquinas mantenimientos indisponibilidades",
    reserve_requirements="requerimientos_reserva",
    exports="exportaciones",
    exchange_rates="tipos_cambio tipo_cambio",
    demand="demandas",
    monthly_demand_forecast="demanda_mensual_prevista prevision_demanda_mensual",
    demand_blocks="bloques_demanda",
    temperatures="temperaturas",
    reservoir_storage="volumenes_embalses cotas_embalses",
    level_curves="curvas_cota curvas_cota_volumen",
    inflow_history="aportes_historicos caudales_historicos",
    published_prices="precios_publicados",
    metering="medicion",
)
"""A file of such a name gives way to one that has the table's own."""

COLUMN_WORDS = _words(
    time="fecha_hora fecha_y_hora momento instante datetime date_time timestamp",
    date="fecha dia day",
    hour="hora h hs hr periodo horario intervalo hour_ending hour_beginning",
    week="semana",
    month="mes",
    year="ano anio",
    minute="minuto minutos",
    weekday="dia_semana day_of_week dow",
    hour_from="desde hora_desde hora_inicio inicio from start hour_start",
    hour_to="hasta hora_hasta hora_fin fin to end hour_end",
    start_hour="hora_inicio hora_desde",
    end_hour="hora_fin hora_hasta",
    start="inicio desde comienzo fecha_inicio fecha_desde from",
    end="fin hasta fecha_fin fecha_hasta to",
    issued_at="emitido emision fecha_emision",
    node="nodo barra bus",
    area="zona region",
    line="linea",
    corridor="corredor",
    weight="peso",
    month_of_year="mes month",
    from_node="nodo_origen origen desde nodo_desde from",
    to_node="nodo_destino destino hasta nodo_hasta to",
    unit="unidad maquina generador grupo central",
    plant="central planta embalse parque generador",
    participant="participante agente",
    kind="tipo",
    source="fuente tecnologia tipo",
    band="banda franja periodo bloque",
    block="bloque poste",
    hours="horas duracion",
    chronicle="cronica",
    outcome="escenario",
    cmg="costo_marginal marginal_cost",
    depth="profundidad",
    fuel="combustible",
    downstream="aguas_abajo",
    plant_class="clase",
    condition="condicion",
    capacity_mw="capacidad potencia potencia_instalada potencia_efectiva potencia_maxima",
    outage_rate="tasa_falla tasa_indisponibilidad icp",
    min_mw="minimo minimo_tecnico potencia_minima",
    limit_mw="limite",
    reverse_limit_mw="limite_inverso",
    limit_per_day="limite_diario",
    fuel_per_mwh="consumo_especifico",
    efficiency="eficiencia rendimiento",
    travel_hours="tiempo_traslado",
    loss_m3s="perdida perdidas",
    shutdown_cost="costo_parada",
    hours_off="horas_parada",
    demand_mw="demanda carga load",
    demand_share="participacion participacion_demanda",
    generation_mw="generacion potencia potencia_generada",
    available_mw="disponible potencia_disponible",
    cost_per_mwh="costo coste costo_variable cvp",
    start_cost="costo_arranque",
    price_per_mwh="precio",
    water_value_per_mwh="valor_agua va",
    node_factor="factor_nodo fn",
    inflow_m3s="aporte aportes caudal caudal_entrante",
    outflow_m3s="erogado erogacion caudal_erogado",
    storage_hm3="volumen almacenamiento",
    max_storage_hm3="volumen_maximo",
    min_storage_hm3="volumen_minimo",
    initial_storage_hm3="volumen_inicial",
    min_outflow_m3s="caudal_minimo",
    max_outflow_m3s="caudal_maximo",
    mw_per_m3s="coeficiente_energetico rendimiento",
    level_m="cota nivel",
    energy_mwh="energia",
    losses_mwh="perdidas",
    curtailed_mwh="restricciones_operativas recorte",
    modelled_mwh="energia_modelada",
    availability="disponibilidad",
    committed_availability="disponibilidad_comprometida",
    modelled_availability="disponibilidad_modelada",
    is_forced="forzada forzado es_forzada",
    is_excluded="excluida excluido es_excluida",
    is_steam="turbovapor es_turbovapor",
    revision="version",
)

VALUE_WORDS = _words(
    peak="pico punta",
    rest="resto llano",
    valley="valle",
    programmed="programada programado",
    forced="forzada forzado",
    requested="solicitada solicitado",
    limited="limitada limitado",
    full="lleno llena embalse_lleno",
    filled="llenado llenada",
    seasonal="estacional",
    monthly="mensual",
    weekly="semanal",
    run_of_river="pasada",
    consumer="consumidor demanda",
    renewable="renovable ernc",
    battery="bateria",
    hydro="hidro hidraulica hidraulico hidroelectrica",
    thermal="termica termico",
    wind="eolica eolico viento",
    solar="fotovoltaica fotovoltaico",
    contract="contrato",
    national_reserve="reserva_nacional",
    self_generator="autogenerador cogenerador",
    day="dia diario",
    week="semana semanal",
    **{"import": "importacion"},
)

FLAGS = dict.fromkeys(("true", "t", "yes", "y", "1", "1.0", "si", "s", "verdadero", "v", "x"), True) | dict.fromkeys(
    ("false", "f", "no", "n", "0", "0.0", "falso"), False
)
MISSING_WORDS = ("", "-", "--", "—", "na", "n/a", "n/d", "s/d", "nd", "null", "none", "nan", "#n/a", "#n/d")
MISSING_NUMBERS = (-1111111.0, -99999.0, -9999.0)
TOTAL_WORDS = ("total", "totales", "totals", "subtotal", "suma", "sum", "promedio", "total_general", "grand_total")

MONTHS = {
    word: number
    for number, words in enumerate(
        ("ene jan", "feb", "mar", "abr apr", "may", "jun", "jul", "ago aug", "sep set", "oct", "nov", "dic dec"), 1
    )
    for word in words.split()
}
MONTH_NAMES = {
    word: MONTHS[word[:3]]
    for word in (
        *MONTHS,
        *("enero", "febrero", "marzo", "abril", "mayo", "junio", "julio", "agosto", "septiembre", "setiembre", "sept"),
        *("octubre", "noviembre", "diciembre", "january", "february", "march", "april", "june", "july", "august"),
        *("september", "october", "november", "december"),
    )
}
WEEKDAYS = {
    word: number
    for number, words in enumerate(
        (
            *("lunes lun lu monday mon", "martes mar ma tuesday tue", "miercoles mie mi wednesday wed"),
            *("jueves jue ju thursday thu", "viernes vie vi friday fri", "sabado sab sa saturday sat"),
            "domingo dom do sunday sun",
        )
    )
    for word in words.split()
}
