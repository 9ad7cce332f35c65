"""The prices of decoupled areas, and of every node (Anexo 26)."""

from assets.stages.stage import Stage

STAGE = Stage("local_prices", steps=("local_prices",))
