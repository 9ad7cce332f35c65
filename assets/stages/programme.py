"""The week's unit commitment, its energy packets and its price forecasts (CVA.1.3, Anexo 22)."""

from assets.stages.stage import Stage

STAGE = Stage(
    "programme",
    steps=("weekly_programme", "energy_packets", "weekly_price_forecasts", "export_prices", "equivalent_splits"),
)
