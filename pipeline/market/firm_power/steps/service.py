"""The monthly service of the supply guarantee, and the following of availability (P008 §2, §3)."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pipeline.data.periods import Span
from pipeline.engine.context import Context
from pipeline.engine.step import Need, Results, Step
from pipeline.errors import MissingDataError
from pipeline.market.firm_power import correction
from pipeline.market.firm_power.correction import Figure
from pipeline.market.firm_power.months import firm_hours


def _of(metering: pd.DataFrame, participant: str, hours: pd.DatetimeIndex) -> pd.DataFrame:
    return metering[metering["participant"] == participant].set_index("time").reindex(hours)


def _guarantee_needs(context: Context, month: Span) -> Iterator[Need]:
    yield from (Need("participants"), Need("firm_power", month), Need("metering", month))
    if context.can_read("modelled_generation", month):
        yield Need("modelled_generation", month)


def _supply_guarantee(context: Context, month: Span) -> Results:
    hours, metering = firm_hours(context.calendar, month), context.read("metering", month)
    long_term = context.read("firm_power", month).set_index("participant")
    rows = []
    for participant in context.read("participants").itertuples():
        name, kind = participant.participant, participant.kind
        if name not in long_term.index:
            raise MissingDataError(f"firm_power has no row for {name} in {month.start:%Y-%m}. Add it.")
        own, power = _of(metering, name, hours), long_term.at[name, "firm_power_mw"]
        if kind == "consumer":
            energy = long_term.at[name, "expected_energy_mwh"]
            verified = correction.consumed_energy(own)
            expected = Figure(energy, "firm_power has no expected_energy_mwh for it" if pd.isna(energy) else None)
        elif kind == "renewable":
            verified, expected = correction.verified_energy(own), _modelled_energy(context, month, name, own)
        else:
            verified = correction.verified_availability(own, kind)
            expected = _modelled_availability(context, month, name, participant.modelled_availability)
        factor = correction.correction_factor(verified, expected)
        if factor.note:
            check = "correction_factor" if np.isnan(factor.value) else "assumptions"
            context.flag("supply_guarantee", check, f"{name}: {factor.note}.")
        rows.append(
            {
                "participant": name,
                "kind": kind,
                "correction_factor": factor.value,
                "firm_power_mw": power * factor.value if power else 0.0,
                "long_term_mw": power,
                "verified": verified.value,
                "expected": expected.value,
                "rule": correction.RULES[kind],
                "note": factor.note,
            }
        )
    return {"supply_guarantee": pd.DataFrame(rows).assign(month=month.start)}


def _modelled_energy(context: Context, month: Span, name: str, metering: pd.DataFrame) -> Figure:
    """EMPF (eq. 9): as given with the metering, and from our model of the plant in the hours that it is not."""
    modelled = metering["modelled_mwh"]
    if modelled.hasnans and context.can_read("modelled_generation", month):
        ours = context.read("modelled_generation", month)
        modelled = modelled.fillna(ours[ours["plant"] == name].set_index("time")["modelled_mwh"])
    return correction.whole_sum(modelled)


def _modelled_availability(context: Context, month: Span, name: str, declared: float) -> Figure:
    units = pd.concat(
        [context.given("thermal_units").set_index("unit"), context.given("hydro_plants").set_index("plant")]
    )
    if pd.isna(declared) and name in units.index:
        declared = units.at[name, "modelled_availability"]
        is_simulated = not any(context.is_supplied(table, month) for table in ("chronicles", "firm_power"))
        if pd.isna(declared) and is_simulated and pd.notna(rate := units.at[name, "outage_rate"]):
            return Figure(1 - rate, "its modelled availability is taken as 1 less its outage_rate")
    return Figure(declared, "it has no modelled_availability" if pd.isna(declared) else None)


def _year_so_far(month: Span) -> Span:
    return Span(month.start.replace(month=1), month.end)


def _availability(context: Context, month: Span) -> Results:
    calendar, metering = context.calendar, context.given("metering", _year_so_far(month))
    periods = {
        "firm_period_availability": firm_hours(calendar, month),
        "monthly_availability": calendar.hours(month),
        "yearly_availability": calendar.hours(_year_so_far(month)),
    }
    rows = []
    for participant in context.read("participants").query("kind in ('hydro', 'thermal')").itertuples():
        name = participant.participant
        found = {
            column: correction.verified_availability(_of(metering, name, hours), participant.kind)
            for column, hours in periods.items()
        }
        note = next((figure.note for figure in found.values() if figure.note), None)
        if note:
            context.flag("availability", "complete_metering", f"The metering of {name} is incomplete: {note}.")
        rows.append({"participant": name, "note": note, **{column: figure.value for column, figure in found.items()}})
    return {"availability": pd.DataFrame(rows).assign(month=month.start)}


SUPPLY_GUARANTEE = Step(
    "supply_guarantee",
    ("supply_guarantee",),
    ("participants", "firm_power", "metering", "thermal_units", "modelled_generation", "hydro_plants", "chronicles"),
    _guarantee_needs,
    _supply_guarantee,
)
AVAILABILITY = Step(
    "availability",
    ("availability",),
    ("participants", "metering"),
    lambda _, month: [
        Need("participants"),
        Need("metering", month),
        Need("metering", _year_so_far(month), is_optional=True),
    ],
    _availability,
)
