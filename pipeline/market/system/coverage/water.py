"""How each model uses rivers, pumped storage and batteries."""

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

WEEKLY_VOLUME = approximated("It limits the weekly volume.")
WARM_UP = not_needed("The warm-up years remove its effect.")
AT_EDGE = approximated(
    "It moves to the nearest week boundary, with a penalty. It is ignored if that is the study's start."
)
BETWEEN_BLOCKS = approximated("It moves energy between a week's blocks, at most one full cycle a day.")
BY_HOUR = approximated("It runs hourly, on the costs of the week without it. It never sets CMG.")
SAME_LEVEL = not_needed("Each week ends at its initial level.")
NO_POND = approximated("Run-of-river plants and compensating dams store nothing. Others are optimised.")

ENTRIES = (
    alike("hydro_plants", "plant", NAME),
    alike("hydro_plants", "capacity_mw mw_per_m3s downstream", EXACT),
    entry(
        "hydro_plants",
        "max_storage_hm3 min_storage_hm3",
        EXACT,
        approximated("It applies at the end of each week."),
        EXACT,
    ),
    entry("hydro_plants", "initial_storage_hm3", EXACT, EXACT, EXACT),
    entry(
        "hydro_plants",
        "travel_hours initial_outflow_m3s",
        EXACT,
        approximated("Water arrives in the same week."),
        not_used("Water arrives downstream in the same hour."),
    ),
    entry(
        "hydro_plants",
        "min_outflow_m3s max_outflow_m3s",
        EXACT,
        WEEKLY_VOLUME,
        approximated("It limits the weekly volume, and each hour as far as that volume allows."),
    ),
    entry("hydro_plants", "max_spill_m3s", EXACT, WEEKLY_VOLUME, WEEKLY_VOLUME),
    entry(
        "hydro_plants",
        "min_outflow_penalty",
        not_needed("The minimum flow has priority over load."),
        EXACT,
        approximated("It applies in the policy and the weekly blocks."),
    ),
    entry("hydro_plants", "ramp_mw", EXACT, *(not_used("This model has no ramp limits."),) * 2),
    entry("hydro_plants", "plant_class compensates", EXACT, NO_POND, NO_POND),
    entry("hydro_plants", "region machines", EXACT, *(not_needed("Only the hourly rules of Anexo 22 use it."),) * 2),
    entry("hydro_plants", "min_machines machine_min_mw", EXACT, *NO_COMMITMENT),
    entry(
        "hydro_plants",
        "buffer_hm3",
        EXACT,
        not_needed("It matters only within a week."),
        not_used("The dam itself must release the minimum flow in each hour."),
    ),
    entry("hydro_plants", "in_service_from", EXACT, WEEKLY_MEAN, WEEKLY_MEAN),
    entry(
        "head_curves",
        "plant storage_hm3 mw_per_m3s capacity_mw",
        approximated("Each hour uses its initial storage, to 0.01 %. Water is not saved to gain head."),
        approximated("The policy uses the mean head. Values per MWh use the head at their own storage."),
        approximated("The policy uses the mean head. The hours use the head at the start of their week."),
    ),
    entry(
        "water_losses",
        "plant month_of_year loss_m3s",
        EXACT,
        *(
            approximated(
                "The weekly mean is used. Loss above the inflow is relaxed, at a penalty, before load is shed."
            ),
        )
        * 2,
    ),
    entry(
        "storage_targets",
        "plant date min_storage_hm3",
        approximated("Targets up to 14 days after the week are exact. Later ones are ignored."),
        AT_EDGE,
        AT_EDGE,
    ),
    entry("reservoir_storage", "date plant storage_hm3 level_m", EXACT, EXACT, WARM_UP),
    entry("level_curves", "plant level_m storage_hm3", EXACT, EXACT, not_needed("The model reads no levels.")),
    *(alike(table, "plant", NAME) for table in ("pumped_storage", "batteries")),
    entry("pumped_storage", "capacity_mw pump_mw efficiency max_storage_mwh", EXACT, BETWEEN_BLOCKS, BY_HOUR),
    entry("batteries", "capacity_mw efficiency max_storage_mwh", EXACT, BETWEEN_BLOCKS, BY_HOUR),
    *(entry(table, "initial_storage_mwh", EXACT, SAME_LEVEL, EXACT) for table in ("pumped_storage", "batteries")),
)
