"""Faults for the project of Argentina's grid."""

import pandas as pd


def with_faults(folder, day):
    """Patagonia's line fails on the evening of `day` for 30 hours. Atucha II trips the next morning, for three days."""
    line, unit = (pd.Timestamp(day) + pd.Timedelta(hours=hours) for hours in (20, 34.5))
    return folder.put(
        line_limits=f"line,start,end,limit_mw,kind|NPMD.CHL-CH.CHOEL-1,{line},{line + pd.Timedelta(hours=30)},0,forced",
        unit_limits=f"unit,start,end,available_mw,kind|ATU2NUCL/2620-1,{unit},{unit + pd.Timedelta(days=3)},0,forced",
    )


def audit_findings(folder):
    return folder.sql("select * from quality_results where check_name like 'audit:%'")
