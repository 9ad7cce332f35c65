"""The money of a model's marginal costs. Chronicles lie in the future, where `exchange_rates` has no rate for them."""

from pipeline.data.readers import limits
from pipeline.data.readers.report import Report
from pipeline.data.readers.units import conversion


def check_currency(unit: str, report: Report) -> None:
    """Refuse another currency than the project's, and say so when the two cannot be compared."""
    found, ours = conversion(unit, "money/MWh"), (report.settings.currency or "").upper()
    theirs = found.currency if found else None
    if theirs and ours and theirs != ours:
        remedy = f'Convert the costs to {ours}, or set currency = "{theirs}" in market.toml.'
        raise limits.refuse(report.file, f"gives its marginal cost in {unit}, and the project is in {ours}", remedy)
    if not theirs:
        report.choose(f"its marginal cost names no currency ('{unit}'), and is taken to be in {ours or 'our money'}")
    elif not ours:
        report.choose(f"its marginal cost is in {theirs}, which is taken as ours: market.toml names no `currency`")
    if unit and "/" not in unit:
        report.warn(f"its marginal cost is given in {unit}, and is taken to be per MWh")
