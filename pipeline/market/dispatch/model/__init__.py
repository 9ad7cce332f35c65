"""The dispatch as a linear model: one module for each kind of plant or obligation."""
