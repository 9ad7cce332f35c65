"""An instance of PGLib-UC in Egret's tight formulation, on one thread of HiGHS. It runs in Egret's own environment.

The model goes to HiGHS as one matrix, as ours does. Pyomo's own interfaces pass it a row at a time, which is slower.
"""

import json
import sys
import time
from importlib.metadata import version

import highspy
import numpy as np
from egret.models.unit_commitment import _save_uc_results, create_tight_unit_commitment_model
from egret.parsers.pglib_uc_parser import create_ModelData
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler


def solve(path: str, gap: float, cap_s: float) -> dict[str, object]:
    began = time.perf_counter()
    model = create_tight_unit_commitment_model(create_ModelData(path))
    form = LinearStandardFormCompiler().write(model, mixed_form=True)
    lower, upper = np.array([column.bounds for column in form.columns], dtype=float).T
    sense, matrix = np.array([row.bound_type for row in form.rows]), form.A.tocsc()
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.passModel(
        *(len(lower), len(sense), matrix.nnz, int(highspy.MatrixFormat.kColwise), 1, float(form.c_offset[0])),
        *(form.c.toarray()[0], np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)),
        *(np.where(sense > 0, -np.inf, form.rhs), np.where(sense < 0, np.inf, form.rhs)),
        *(matrix.indptr, matrix.indices, matrix.data),
        np.array([column.is_integer() for column in form.columns], dtype=np.int32),
    )
    building = time.perf_counter() - began
    for name, value in {"threads": 1, "mip_rel_gap": gap, "time_limit": max(cap_s - building, 0.0)}.items():
        highs.setOptionValue(name, value)
    highs.run()
    info, is_done = highs.getInfo(), highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    if is_done:
        for column, value in zip(form.columns, highs.getSolution().col_value, strict=True):
            column.set_value(value, skip_validation=True)
        _save_uc_results(model, False)
    return {
        "seconds": time.perf_counter() - began,
        "building_seconds": building,
        "cost": info.objective_function_value,
        "bound": info.mip_dual_bound,
        "is_done": is_done,
    }


if __name__ == "__main__":
    outcome = solve(sys.argv[1], float(sys.argv[2]), float(sys.argv[3]))
    print(f"\n{json.dumps(outcome | {'version': version('gridx-egret'), 'highs': version('highspy')})}")
