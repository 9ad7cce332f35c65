"""Damaged files end in one of our own errors, or are read. Nothing else may escape."""

import os
import random
import shutil
from contextlib import suppress

import numpy as np
import pytest

from pipeline.errors import HydromarketError
from tests.data.readers.test_operators import psr
from tests.data.readers.test_ordinary import workbook
from tests.market.firm_power.chronicles import simres
from tests.support import hourly, tables_of

ROUNDS = int(os.environ.get("HYDROMARKET_FUZZ_ROUNDS", "60"))
TOKENS = [
    b"",
    b"\n",
    b"\t",
    b",",
    b";",
    b'"',
    b"-",
    b"0",
    b"1e999",
    b"nan",
    b"99999999999999999999",
    b"\xff",
    b"\x00",
    b"24:00",
    b"/",
    b"null",
    b"[",
    b"\xc2\xb2",
]


def head(path, lines):
    return b"".join(path.read_bytes().splitlines(keepends=True)[:lines])


def ones(*keys):
    return {1: {key: np.ones((3, 2)) for key in keys}, 2: {key: np.ones((3, 2)) for key in keys}}


SEEDS = {
    "demand.csv": lambda _: hourly(None, demand_mw=1.5).to_csv(index=False).encode(),
    "renewable_generation.csv": lambda _: (
        b"Informe\nfecha;hora;A (MW);B (MW)\n28/08/2023;1;1,5;2\n28/08/2023;24;1.000,5;2\nTotal;;1;1\n"
    ),
    "metering.csv": lambda _: (
        b"time,participant,energy_mwh\n" + b"".join(b"2023-08-28T00:%02d-03:00,A,1\n" % m for m in (0, 15, 30, 45))
    ),
    "hydro_plants.csv": lambda _: (
        b"plant,capacity_mw,mw_per_m3s,max_storage_hm3,downstream,clase,machines\nA,1,1,1,B,pasada,2\nB,1,1,1,,,\n"
    ),
    "unit_limits.csv": lambda _: b"unit,start,end,kind,available_mw\nA,2023-08-28 10:00,29/08/2023,forzada,0\n",
    "chronicles.csv": lambda _: b"chronicle,time,cmg,A\n1,2023-08-28 00:00,5,1\n1,2023-08-28 01:00,5,1\n",
    "demand.xlsx": lambda _: workbook([["time", "demand_mw"], ["2023-08-28", 5]], "xlsx"),
    "demand.parquet": lambda _: hourly(None, demand_mw=1.5).to_parquet(),
    "run.xlt": lambda _: simres(ones(("N", "cmg"), ("A", "P")), (1, 2), index=np.tile([1, 2, 2], (3, 1))),
    "chronicles/cmgdem.csv": lambda _: psr("$/MWh", ["S"], [(1, 1, hour + 1, 5) for hour in range(168)], 1).encode(),
    "reservoirs.json": lambda data: (
        (data / "cammesa/api/embalses/2026-06-22.json").read_bytes()[:600].rsplit(b",", 1)[0] + b"}}]"
    ),
    "cost.json": lambda data: (data / "cammesa/api/costo_marginal_2026-08-22.json").read_bytes(),
    "renewables.txt": lambda data: head(data / "cammesa/EvolucionTemporal_09122021.csv", 25),
    "series.txt": lambda data: head(data / "simsee/series_peol_psol_dem_temp.txt", 10).replace(b"26280", b"4"),
    "record.txt": lambda data: head(data / "ute_mop/datos_originales.txt", 12),
    "panama.txt": lambda data: head(data / "panama_cnd/weekly_pre_dispatch_forecast.csv", 26),
    "result.txt": lambda data: head(data / "psr_sddp/duraci.csv", 10),
    "hinflw.dat": lambda data: head(data / "psr_sddp/case0/hinflw.dat", 5),
}


def damaged(data, chance):
    data = bytearray(data)
    for _ in range(chance.choice([1, 1, 2, 5])):
        at = chance.randrange(len(data) + 1) // chance.choice([1, 1, 4])
        end = at + chance.choice([0, 1, 1, 3, 30, 300])
        data[at:end] = chance.choice(
            [chance.choice(TOKENS), chance.choice(TOKENS), data[at:end] * 2, chance.randbytes(1)]
        )
    return bytes(data)


@pytest.mark.parametrize("name", SEEDS)
def test_only_our_own_errors_escape(folder, shared, name):
    original, chance = SEEDS[name](shared / "data"), random.Random(name)
    folder.put(
        participants="participant,kind|A,hydro", renewable_plants="plant,capacity_mw,source|A,9,wind|Eólico,9,wind"
    )
    folder.put(hydro_plants="plant,capacity_mw,mw_per_m3s,max_storage_hm3|Bonete,1,1,1|101,1,1,1|Alicura,1,1,1")

    def read(content):
        folder.file(name, content)
        inputs = folder.project.inputs
        tables = tables_of(inputs, name)
        return [inputs.keys(table) for table in tables]

    assert any(read(original))
    for _ in range(ROUNDS):
        content = damaged(original, chance)
        shutil.rmtree(folder.root / ".hydromarket/staged/chronicles", ignore_errors=True)
        try:
            with suppress(HydromarketError):
                read(content)
        except Exception as error:
            pytest.fail(f"{error!r} escaped for {content[:400]!r}")


@pytest.fixture(autouse=True)
def every_message_has_its_spanish():
    """Off here: these messages quote random bytes, in which a quote or an English word may fall anywhere."""
