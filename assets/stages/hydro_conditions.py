"""Each hydro plant's condition, and the cost of its water (Anexo 26)."""

from assets.stages.stage import Stage

STAGE = Stage("hydro_conditions", tables=("hydro_conditions",))
