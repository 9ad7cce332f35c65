"""The simulated years from which firm power is taken (P008)."""

from assets.stages.stage import Stage

STAGE = Stage("chronicles", steps=("chronicle_study", "chronicles", "modelled_generation"))
