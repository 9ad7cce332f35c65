"""The yearly classification of hydro plants, and the weekly split of each equivalent's energy (Anexo 22 §1, §2)."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pipeline.data.periods import WEEK, Span
from pipeline.engine.context import Context
from pipeline.engine.step import Need, Results, Step
from pipeline.errors import MissingDataError
from pipeline.market.dispatch.steps.horizon import project_week
from pipeline.market.dispatch.stored import UnitRows
from pipeline.market.forecasting.steps.demand import HISTORY_READS, demand_model, model_needs
from pipeline.market.forecasting.steps.inflow_record import inflow_record
from pipeline.market.hydro import classes
from pipeline.market.system.catalogue import CATALOGUES, load_system
from pipeline.market.system.plants import Hydro


def _known_until(context: Context, year: Span) -> Span:
    return Span(max(year.start, context.calendar.start), year.end)


def _class_needs(context: Context, year: Span) -> Iterator[Need]:
    yield from (Need("hydro_plants"), Need("inflow_history"))
    if context.is_supplied("demand", year):
        yield Need("demand", year, is_optional=True)
    else:
        yield from model_needs(context, _known_until(context, year))


def _year_of_demand(context: Context, year: Span) -> tuple[float, float]:
    """The peak and the energy: as given for the year, or else as forecast."""
    if context.is_supplied("demand", year):
        load = context.given("demand", year).groupby("time")["demand_mw"].sum()
        return load.max(), load.sum()
    model = demand_model(context, _known_until(context, year).start, "plant_classes")
    weeks = [year.start + number * WEEK for number in range(52)]
    return model.blocks(weeks, (1, 167)).max(), model.daily_energy(year).sum()


def _classify(context: Context, year: Span) -> Results:
    hydro, record = load_system(context).hydro, context.shared(inflow_record)
    whole_years = record.flows[~np.isnan(record.flows).any(axis=(1, 2))]
    if not len(whole_years):
        raise MissingDataError("Firm energy needs whole years in inflow_history, for every plant at once.")
    energy = classes.yearly_energy(hydro, whole_years)
    figures = classes.plant_figures(hydro, energy, *_year_of_demand(context, year))
    own, reasons = zip(*map(classes.classify, figures), strict=True)
    above = classes.chained_to(hydro, whole_years.mean(axis=(0, 1)))
    chain = classes.chains(above)
    computed = np.array(classes.promoted(list(own), chain, hydro.compensates != ""), dtype=object)
    for name, declared, found in zip(hydro.names, hydro.plant_class, computed, strict=True):
        if declared and declared != found:
            context.flag(
                "plant_classes",
                "declared_class",
                f"{name} is declared {declared}, which stands; the tests give {found}.",
            )
    order = np.array(hydro.upstream_first)
    members = {label: order[chain[order] == label] for label in chain if (chain == label).sum() > 1}
    names = {label: " + ".join(hydro.names[plants]) for label, plants in members.items()}
    rows = (
        pd.DataFrame(figures)
        .drop(columns="is_compensator")
        .assign(
            year=year.start,
            plant=hydro.names,
            plant_class=np.where(hydro.plant_class == "", computed, hydro.plant_class),
            computed_class=computed,
            own_class=own,
            decided_by=[
                why + (f"; §2: its chain is {up}" if up != alone else "")
                for why, alone, up in zip(reasons, own, computed, strict=True)
            ],
            firm_energy_mwh=classes.firm_energy(energy),
            chained_to=[hydro.names[plant] if plant >= 0 else None for plant in above],
            equivalent=[names.get(label) for label in chain],
        )
    )
    equivalents = pd.DataFrame(
        [_equivalent(hydro, plants) | {"equivalent": names[label]} for label, plants in members.items()]
    )
    return {"plant_classes": rows, "equivalent_reservoirs": equivalents.assign(year=year.start)}


def _equivalent(hydro: Hydro, plants: np.ndarray) -> dict[str, object]:
    """A reservoir's water counts for the energy that it yields at every plant of the chain from there down."""
    yields = hydro.reaches[np.ix_(plants, plants)] @ hydro.mwh_per_hm3[plants]
    return {
        "capacity_mw": hydro.capacity_mw[plants].sum(),
        "mw_per_m3s": hydro.mw_per_m3s[plants].sum(),
        "useful_mwh": yields @ hydro.useful_hm3[plants],
        "base_mw": np.minimum(hydro.min_outflow_m3s * hydro.mw_per_m3s, hydro.capacity_mw)[plants].sum(),
    }


def _split(context: Context, week: Span) -> Results:
    """§2, §5.1: the programme models the basin, so its energy for each plant is the split."""
    system, span = load_system(context), project_week(context, week.start)
    stored = UnitRows(context.read("weekly_programme", week), "weekly_programme", system, context.calendar.hours(span))
    classes = context.read("plant_classes", Span.days(span.start)).set_index("plant").reindex(system.hydro.names)
    energy = stored.hydro.required("generation_mw", classes["equivalent"].notna().to_numpy()).sum(axis=0)
    rows = classes[["equivalent"]].assign(energy_mwh=energy, programme_mwh=energy).dropna().reset_index(names="plant")
    asked = context.given("equivalent_energy", week).set_index("equivalent")["energy_mwh"]
    if strangers := set(asked.index) - set(rows["equivalent"]):
        raise MissingDataError(f"equivalent_energy names '{strangers.pop()}', which is not in equivalent_reservoirs.")
    given = rows.groupby("equivalent")["energy_mwh"].sum()
    for name, total in asked[(asked - given[asked.index]).abs() > 0.001 * asked + 1e-3].items():
        context.flag("equivalent_splits", "energy", f"{name} is given {given[name]:.1f} of its {total:.1f} MWh.")
    totals = asked.combine_first(given)[rows["equivalent"]].to_numpy()
    return {"equivalent_splits": rows.assign(week=week.start, equivalent_mwh=totals)}


PLANT_CLASSES = Step(
    "plant_classes",
    ("plant_classes", "equivalent_reservoirs"),
    (*HISTORY_READS, "inflow_history"),
    _class_needs,
    _classify,
)
EQUIVALENT_SPLITS = Step(
    "equivalent_splits",
    ("equivalent_splits",),
    (*CATALOGUES, "plant_classes", "weekly_programme", "equivalent_energy"),
    lambda context, week: [
        Need("plant_classes", Span.days(max(week.start, context.calendar.start))),
        Need("weekly_programme", week),
    ],
    _split,
)
