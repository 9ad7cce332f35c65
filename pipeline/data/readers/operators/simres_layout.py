"""What the header rows of a SimSEE simres file say: its postes, and which columns hold what."""

import re
from dataclasses import dataclass

import numpy as np

from pipeline.data.readers import limits
from pipeline.data.readers.names import Names
from pipeline.data.readers.operators.chronicle_money import check_currency
from pipeline.data.readers.operators.matching import name_of, scale_of, state_unmatched
from pipeline.data.readers.report import Report
from pipeline.data.readers.units import conversion
from pipeline.data.readers.vocabulary import fold
from pipeline.data.settings import SimseeColumn
from pipeline.errors import InputError, Problem, did_you_mean, some

MOST_STEP_HOURS = 24 * 31
_POSTE = re.compile(r"(.*)_P(\d{1,4})", re.ASCII)


@dataclass(frozen=True)
class Term:
    """One variable of one actor: its column for each poste, and what turns each into MW or money."""

    columns: list[int]
    scale: np.ndarray


@dataclass(frozen=True)
class Layout:
    poste_hours: np.ndarray
    width: int
    terms: dict[str, list[Term]]
    """For cmg and for each participant, the terms that add up to it."""
    mapped: set[str]
    """Those that market.toml maps, signs included."""
    index: list[int]
    """The columns of the hour-to-poste index; none if the file has no index."""


def refuse(report: Report, fault: str, remedy: str, row: int | None = None) -> InputError:
    return InputError(Problem(report.file, fault, remedy, row=row))


def header_values(head: str, key: str, report: Report) -> list[float]:
    found = re.search(rf"^{re.escape(key)}:?\t(.*)$", head, re.MULTILINE)
    try:
        values = [float(cell.replace(",", ".")) for cell in found[1].split()] if found else []
    except ValueError:
        values = []
    if not values or not all(1 <= value <= 1e6 and value == int(value) for value in values):
        raise refuse(report, f"has no line '{key}' of whole numbers", "Use the file as SimSEE wrote it.")
    return values


def read_layout(head: str, rows: list[list[str]], names: Names, report: Report) -> Layout:
    """`rows` are the actors, the units and the variables."""
    hours = np.array(header_values(head, "DurPos[h]", report), dtype=int)
    if hours.sum() > MOST_STEP_HOURS or len(hours) != header_values(head, "NPostes", report)[0]:
        raise refuse(report, "has a DurPos[h] that does not fit its NPostes", "Use the file as SimSEE wrote it.")
    limits.check_shape(report.file, 0, len(rows[2]) // len(hours))
    settings = report.settings.simsee
    variables: dict[tuple[str, str], dict[int, int]] = {}
    index = []
    for position, (actor, _, variable) in enumerate(zip(*rows, strict=False)):
        poste = _POSTE.fullmatch(variable)
        key = (actor, poste[1] if poste else variable)
        variables.setdefault(key, {})[int(poste[2]) if poste else 0] = position
        if fold(variable).startswith(fold(settings.poste_index)):
            index.append(position)
    if index and len(index) != hours.sum():
        fault = f"has {len(index)} columns of {settings.poste_index} for steps of {hours.sum()} hours"
        raise refuse(report, fault, "Write the index for every hour of the step.")

    def term(wanted: SimseeColumn, unit: str, scale: float = 1.0) -> Term:
        key = next(
            (k for k in variables if (fold(k[0]), fold(k[1])) == (fold(wanted.actor), fold(wanted.variable))), None
        )
        if key is None:
            near = did_you_mean(f"{wanted.actor} {wanted.variable}", [" ".join(k) for k in variables])
            raise refuse(report, f"has no variable {wanted.variable} of {wanted.actor}", f"{near}Correct [simsee].")
        postes = variables[key]
        if set(postes) not in ({0}, set(range(1, len(hours) + 1))):
            raise refuse(report, f"lacks postes of {key[1]} of {key[0]}", "Use the file as SimSEE wrote it.")
        columns = [postes.get(poste, postes.get(0, 0)) for poste in range(1, len(hours) + 1)]
        stated = rows[1][columns[0]].strip("[]- ")
        found = conversion(stated, unit)
        if found is None:
            raise refuse(report, f"gives {key[1]} of {key[0]} in {stated}", f"Map a variable in {unit} under [simsee].")
        if unit != "MW":
            check_currency(stated, report)
        lengths = (
            (np.full(len(hours), hours.sum()) if 0 in postes else hours) if found.is_energy else np.ones(len(hours))
        )
        return Term(columns, wanted.sign * scale * found.scale / lengths)

    costs = [SimseeColumn(actor=actor, variable=name) for actor, name in variables if fold(name) == "cmg"]
    if settings.cmg is None and len(costs) != 1:
        remedy = 'Name the marginal cost in market.toml: cmg = { actor = "...", variable = "..." } under [simsee].'
        raise refuse(report, f"has {len(costs)} variables called cmg", remedy)
    terms = {"cmg": [term(settings.cmg or costs[0], "money/MWh")]}
    mapped = {names.resolve("participant", name): columns for name, columns in settings.participants.items()}
    for actor, variable in variables:
        name = names.resolve("participant", actor)
        if variable == "P" and name in names.known["participant"] and name not in mapped:
            terms.setdefault(name, []).append(term(SimseeColumn(actor=actor), "MW", scale_of(actor, names)))
    terms |= {name: [term(column, "MW") for column in columns] for name, columns in mapped.items()}
    used = {*index, *(column for own in terms.values() for one in own for column in one.columns)}
    _state_unused([key for key, postes in variables.items() if used.isdisjoint(postes.values())], names, report)
    return Layout(hours, len(rows[2]), terms, {"cmg", *mapped}, index)


def _state_unused(variables: list[tuple[str, str]], names: Names, report: Report) -> None:
    """Each is an actor and the name of one of its variables."""
    unmatched = [actor for actor, name in variables if name == "P" and not name_of(actor, "participant", names)]
    state_unmatched(unmatched, "a participant", names, report)
    others = [
        name if actor == "-" else f"{name} of {actor}"
        for actor, name in variables
        if name not in ("", "-") and not (name == "P" and actor in unmatched)
    ]
    if others:
        report.set_aside(some(others), "chronicles take only the marginal cost and each participant's power")
