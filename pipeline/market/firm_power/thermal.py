"""The long-term firm power of a thermal unit (P008 §1.2)."""


def thermal_firm_power(
    capacity_mw: float, committed_availability: float, cost: float, first_deficit_cost: float
) -> float:
    """P008 §1.2: effective power times committed availability; nothing if it costs more than the first deficit step."""
    return 0.0 if cost > first_deficit_cost else capacity_mw * committed_availability
