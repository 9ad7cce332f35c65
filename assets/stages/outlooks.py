"""Classes of hydro plant, and the seasonal and monthly programmes (Anexo 22)."""

from assets.stages.stage import Stage

STAGE = Stage("outlooks", steps=("plant_classes", "seasonal_programme", "seasonal_local_prices", "monthly_programme"))
