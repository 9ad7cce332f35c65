"""The example project. It is synthetic: every figure in it is invented."""
