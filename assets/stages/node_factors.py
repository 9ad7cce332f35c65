"""What the network does to a day's operation: node factors, flows and decoupled areas."""

from assets.stages.stage import Stage

STAGE = Stage("node_factors", tables=("node_factors", "node_balances", "line_flows", "congestion", "restrictions"))
