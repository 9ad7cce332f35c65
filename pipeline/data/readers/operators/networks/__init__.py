"""Network models as engineers hold them, read as `nodes` and `lines`. docs/networks.md describes the conversion."""
