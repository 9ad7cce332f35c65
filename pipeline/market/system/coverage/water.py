"""What each model makes of rivers, pumped storage and batteries."""

from pipeline.market.system.coverage.thermal import NO_COMMITMENT
from pipeline.market.system.coverage.uses import (
    EXACT,
    NAME,
    WEEKLY_MEAN,
    alike,
    approximated,
    entry,
    not_needed,
    not_used,
)

WEEKLY_VOLUME = approximated("on each week's volume")
WARM_UP = not_needed("the warm-up forgets where it began")
AT_EDGE = approximated("at the nearest end of a week, at a penalty; one nearest to the start is not seen")
BETWEEN_BLOCKS = approximated("moves energy between a week's blocks, at most its volume once a day")
BY_HOUR = approximated("hour by hour, on the costs of the week without it; it never sets CMG")
SAME_LEVEL = not_needed("each week ends where it began")
NO_POND = approximated("a run-of-river plant or a compensator stores nothing; any other is optimised")

ENTRIES = (
    alike("hydro_plants", "plant", NAME),
    alike("hydro_plants", "capacity_mw mw_per_m3s downstream", EXACT),
    entry("hydro_plants", "max_storage_hm3 min_storage_hm3", EXACT, approximated("at each week's end"), EXACT),
    entry("hydro_plants", "initial_storage_hm3", EXACT, EXACT, EXACT),
    entry(
        "hydro_plants",
        "travel_hours initial_outflow_m3s",
        EXACT,
        approximated("water arrives within its week"),
        not_used("water arrives within its hour"),
    ),
    entry(
        "hydro_plants",
        "min_outflow_m3s max_outflow_m3s",
        EXACT,
        WEEKLY_VOLUME,
        approximated("on each week's volume, and in each hour as far as that volume allows"),
    ),
    entry("hydro_plants", "max_spill_m3s", EXACT, WEEKLY_VOLUME, WEEKLY_VOLUME),
    entry(
        "hydro_plants",
        "min_outflow_penalty",
        not_needed("it keeps the flow before any load"),
        EXACT,
        approximated("in the policy and each week's blocks"),
    ),
    entry("hydro_plants", "ramp_mw", EXACT, *(not_used("output has no ramps"),) * 2),
    entry("hydro_plants", "plant_class compensates", EXACT, NO_POND, NO_POND),
    entry("hydro_plants", "region machines", EXACT, *(not_needed("it serves the hourly rules of Anexo 22"),) * 2),
    entry("hydro_plants", "min_machines machine_min_mw", EXACT, *NO_COMMITMENT),
    entry("hydro_plants", "buffer_hm3", EXACT, not_needed("it acts within a week"), not_used("the dam owes each hour")),
    entry("hydro_plants", "in_service_from", EXACT, WEEKLY_MEAN, WEEKLY_MEAN),
    entry(
        "head_curves",
        "plant storage_hm3 mw_per_m3s capacity_mw",
        approximated("at each hour's opening storage, iterated to 0.01 %; it does not see the gain from a high head"),
        approximated("the mean over the useful volume; values per MWh are at the head of their own storage"),
        approximated("the mean in the policy; the hours are at the head of each chronicle's storage as its week opens"),
    ),
    entry(
        "water_losses",
        "plant month_of_year loss_m3s",
        EXACT,
        *(approximated("each week's mean; what the inflow may not cover gives way before load, at a penalty"),) * 2,
    ),
    entry(
        "storage_targets",
        "plant date min_storage_hm3",
        approximated("exact up to 14 days past the week's end, and not seen beyond"),
        AT_EDGE,
        AT_EDGE,
    ),
    entry("reservoir_storage", "date plant storage_hm3 level_m", EXACT, EXACT, WARM_UP),
    entry("level_curves", "plant level_m storage_hm3", EXACT, EXACT, not_needed("it reads no levels")),
    *(alike(table, "plant", NAME) for table in ("pumped_storage", "batteries")),
    entry("pumped_storage", "capacity_mw pump_mw efficiency max_storage_mwh", EXACT, BETWEEN_BLOCKS, BY_HOUR),
    entry("batteries", "capacity_mw efficiency max_storage_mwh", EXACT, BETWEEN_BLOCKS, BY_HOUR),
    *(entry(table, "initial_storage_mwh", EXACT, SAME_LEVEL, EXACT) for table in ("pumped_storage", "batteries")),
)
