"""How CAMMESA's files are recognised. Where CAMMESA states no unit, docs/operators.md says which we assume."""

from collections.abc import Callable
from pathlib import Path

from pipeline.data.readers.operators.cammesa_json import read_marginal_costs, read_market_prices, read_reservoirs
from pipeline.data.readers.operators.cammesa_programme import read_programme
from pipeline.data.readers.operators.cammesa_renewables import read_renewables
from pipeline.data.readers.operators.feeds import ENERGIES, RELEASES
from pipeline.data.readers.operators.format import Format, head_has


def _is_json_with(*keys: bytes, without: bytes | None = None) -> Callable[[Path, bytes], bool]:
    def recognises(_: Path, head: bytes) -> bool:
        is_json = head.lstrip()[:1] in (b"[", b"{")
        return is_json and all(key in head for key in keys) and not (without and without in head)

    return recognises


FORMATS = (
    Format(
        "CAMMESA weekly programme",
        lambda _, head: head[4:19] in (b"Standard Jet DB", b"Standard ACE DB"),
        read_programme,
        (
            *("weekly_water_value", "level", "daily_inflow", "peak_price"),
            *("programmed_level", *RELEASES, *ENERGIES, "daily_fuel"),
        ),
    ),
    Format("CAMMESA reservoirs", _is_json_with(b'"situacion'), read_reservoirs, ("level",)),
    Format("CAMMESA market price", _is_json_with(b'"detalle"', b'"precio"', without=b'"costo"'), read_market_prices),
    Format("CAMMESA marginal cost", _is_json_with(b'"detalle'), read_marginal_costs, ("marginal_cost", "demand")),
    Format(
        "CAMMESA renewables",
        head_has(rb'(?im)^[" ]*Momento[" ]*[;,\t].*Fotovoltaico'),
        read_renewables,
        ("generation",),
        is_guess=True,
    ),
)
