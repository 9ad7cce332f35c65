"""Each month's dearest simulated hours (P008)."""

from assets.stages.stage import Stage

STAGE = Stage("critical_hours", steps=("critical_hours",))
