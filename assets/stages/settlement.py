"""What generators are paid and consumers are charged, and their monthly statements."""

from assets.stages.stage import Stage

STAGE = Stage("settlement", steps=("pay", "charges", "generator_statements", "consumer_statements"))
