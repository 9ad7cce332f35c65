"""The price at the market node (Anexo 26)."""

from assets.stages.stage import Stage

STAGE = Stage("market_prices", steps=("market_prices",))
