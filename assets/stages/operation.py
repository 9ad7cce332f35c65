"""Each day's dispatch, and what was dispatched again (Res. 61/92)."""

from assets.stages.stage import Stage

STAGE = Stage("operation", steps=("operation", "storage_differences"))
