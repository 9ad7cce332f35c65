"""PSS/E, MATPOWER and PyPSA-AR files. Expected values are worked out on paper, or come from MATPOWER and PYPOWER."""

import io
import random
import re
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from pipeline.data.readers.inputs import Inputs
from pipeline.data.readers.operators import FORMATS
from pipeline.data.readers.report import Report
from pipeline.errors import InputError
from pipeline.solvers.network import dc
from tests.support import Folder, hourly

RAW = """\
0, 50.0, 33, 0, 1, 50.0 / a base of 50 MVA
A title, with 'a quote
Ñandú
11,'NORTE, A/B', 220.0,3,1
12,'O'HIGGINS', 220.0,1,1
13,'C', 110.0,1,2
14,'D', 110.0,1,2
15,'E', 20.0,1,2
0 / END OF BUS DATA, BEGIN LOAD DATA
13,'1',1,2,1,24.0,5.0,4,0,2,0
14,'1',1,2,1,50.0,5.0
14,'2',0,2,1,999.0,5.0
15,'1',1,,,20.0
0 / END OF LOAD DATA, BEGIN FIXED SHUNT DATA
0 / END OF FIXED SHUNT DATA, BEGIN GENERATOR DATA
11,'1',100,0
0 / END OF GENERATOR DATA, BEGIN BRANCH DATA
11,12,'A ',0.01,0.05,0,300,0,0,0,0,0,0,1
11,-12,'B ',0.01,0.06,0,90,0,0,0,0,0,0,0
13,14,'1',0.02,0.07
0 / END OF BRANCH DATA, BEGIN TRANSFORMER DATA
11,13,0,'T',2,2,1,0,0,2,'TWO',1
0,0.12,200
231,0,0,200,0,0,0,0,1.1,0.9,1.1,0.9,33,0
121,0
12,14,15,'1',1,2,1,0,0,2,'THREE',1
0,0.1,100,0,0.04,25,0,0.08,40,1,0
1.02,0,0,150
1.0,0,0,80
0.95,0,0,25
0 / END OF TRANSFORMER DATA, BEGIN AREA DATA
Q
"""
# The same network on paper, on 50 MVA. Transformer T has taps 231/220 = 1.05 and 121/110 = 1.1, so its ratio is
# 1.05/1.1 and its x is 0.12 * 50/200 * 1.1² = 0.0363. The pairs of the other are 0.05, 0.08 and 0.1, so the legs of
# its star, bus 16, are 0.035, 0.015 and 0.065.
BUSES = [[11, 3, 0, 1], [12, 1, 0, 1], [13, 1, 30, 2], [14, 1, 50, 2], [15, 1, 20, 2], [16, 1, 0, 1]]
BRANCHES = [  # from, to, r, x, rating, ratio, status
    [11, 12, 0.01, 0.05, 300, 0, 1],
    [11, 12, 0.01, 0.06, 90, 0, 0],
    [13, 14, 0.02, 0.07, 0, 0, 1],
    [11, 13, 0, 0.0363, 200, 1.05 / 1.1, 1],
    [12, 16, 0, 0.035, 150, 1.02, 1],
    [14, 16, 0, 0.015, 80, 1, 1],
    [15, 16, 0, 0.065, 25, 0.95, 1],
]
BUS_MATRIX = [[bus, kind, load, 0, 0, 0, area, 1, 0, 220, 1, 1.1, 0.9] for bus, kind, load, area in BUSES]
BRANCH_MATRIX = [[*row[:4], 0, row[4], 0, 0, row[5], 0, row[6], -360, 360] for row in BRANCHES]
NAMES = ["11_12_A", "11_12_B", "13_14_1", "11_13_T", "12_14_15_1_w1", "12_14_15_1_w2", "12_14_15_1_w3"]
X_PU = [0.1, 0.12, 0.14, 0.0693, 0.0714, 0.03, 0.1235]
LIMITS = [300, 0, np.nan, 200, 150, 80, 25]
M = "function mpc = small\nmpc.version = '2';\nmpc.baseMVA = 50;  % it's not 100\n" + "".join(
    f"mpc.{name} = [\n" + "".join(" ".join(map(str, row)) + ";\n" for row in rows) + "];\n"
    for name, rows in (("bus", BUS_MATRIX), ("branch", BRANCH_MATRIX))
)
SAMPLES = {"grid.raw": RAW, "grid.m": M}


class Read:
    def __init__(self, root, files):
        self.folder = Folder(root).settings('market_node = "11"')
        for name, content in files.items():
            self.folder.file(name, content)
        inputs = Inputs(self.folder.root, self.folder.project.settings)
        self.nodes, self.lines = (
            inputs.catalogue("nodes").set_index("node"),
            inputs.catalogue("lines").set_index("line"),
        )
        self.choices, self.warnings = (
            "\n".join(a + b) for a, b in zip(inputs.notes("nodes"), inputs.notes("lines"), strict=True)
        )

    def flows(self, injections):
        lines, names = self.lines, self.nodes.index
        ends = np.array([names.get_indexer(lines[end]) for end in ("from_node", "to_node")])
        carries = (lines["limit_mw"] != 0).to_numpy()
        shift = dc.shift_factors(ends, lines["x_pu"].to_numpy(), carries, len(names), np.array([0]))
        return pd.Series(shift @ [injections.get(name, 0) for name in names], lines.index)


@pytest.fixture
def read(tmp_path):
    def edited(name, *changes):
        text = SAMPLES[name]
        for old, new in zip(changes[::2], changes[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        return Read(tmp_path, {name: text})

    return edited


@pytest.fixture(scope="module")
def pypower_flows():
    from pypower.ppoption import ppoption
    from pypower.rundcpf import rundcpf

    matrices = {"bus": BUS_MATRIX, "branch": BRANCH_MATRIX, "gen": [[11, 100, 0, 0, 0, 1, 50, 1, 200, *[0] * 12]]}
    case = {"version": "2", "baseMVA": 50.0, **{name: np.array(rows, dtype=float) for name, rows in matrices.items()}}
    return list(rundcpf(case, ppoption(VERBOSE=0, OUT_ALL=0))[0]["branch"][:, 13])


def assert_is_the_sample(found):
    lines = found.lines.loc[NAMES]
    assert len(found.lines) == len(NAMES)
    assert list(lines["x_pu"]) == approx(X_PU)
    assert list(lines["r_pu"]) == approx([0.02, 0.02, 0.04, 0, 0, 0, 0])
    assert list(lines["limit_mw"]) == approx(LIMITS, nan_ok=True)
    assert found.nodes["area"].to_dict() == {
        "11": "1",
        "12": "1",
        "13": "2",
        "14": "2",
        "15": "2",
        "star_12_14_15_1": "1",
    }
    assert list(found.nodes["demand_share"]) == approx([np.nan, np.nan, 0.3, 0.5, 0.2, np.nan], nan_ok=True)


def test_a_raw_file_is_converted_to_100_mva_in_silence(read, capfd):
    found = read("grid.raw")
    assert_is_the_sample(found)
    assert not found.warnings and "left out: 1 row of generator data" in found.choices
    assert capfd.readouterr() == ("", "")


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize("name", SAMPLES)
def test_flows_agree_with_pypower(read, name, pypower_flows):
    names = NAMES if name == "grid.raw" else [f"{a}_{b}_{2 - on}" for a, b, *_, on in BRANCHES]
    flows = read(name).flows({"11": 100, "13": -30, "14": -50, "15": -20})
    assert list(flows[names]) == approx(pypower_flows, abs=1e-9)


def test_a_run_shares_out_an_areas_demand_and_gives_the_flows(read, pypower_flows):
    folder = read("grid.raw", "0 / END OF BUS", "19,'OFF',20.0,4,2\n0 / END OF BUS").folder
    folder.put(
        thermal_units="unit,node,capacity_mw,cost_per_mwh|G,11,500,10",
        deficit_steps="depth,cost_per_mwh|1,99",
        demand=hourly("area", demand_mw={"2": 100}),
        thermal_operation=hourly("unit", generation_mw={"G": 100}),
    ).run("line_flows", "node_factors")
    assert [folder.column("line_flows", "flow_mw", line=name)[0] for name in NAMES] == approx(pypower_flows, abs=1e-4)


def test_rts_gmlc_is_one_network_in_both_formats_and_has_matpowers_flows(tmp_path, shared):
    source = shared / "reference" / "rts_gmlc"
    raw, m = (Read(tmp_path / name, {name: (source / name).read_bytes()}) for name in ("RTS-GMLC.RAW", "RTS_GMLC.m"))
    pd.testing.assert_frame_equal(raw.nodes[["area", "demand_share"]], m.nodes[["area", "demand_share"]])
    columns = ["from_node", "to_node", "r_pu", "x_pu", "limit_mw"]
    pd.testing.assert_frame_equal(raw.lines[columns].sort_index(), m.lines[columns].sort_index(), rtol=0, atol=1.1e-7)
    assert "mpc.dcline" in m.warnings and not raw.warnings

    printed = (source / "MATPOWER-out.txt").read_text(encoding="utf-8").split("AC Power Flow")[0]
    bus_part, branch_part = (
        [line.replace("*", " ").split() for line in part.splitlines() if re.match(r" +\d+ +\d", line)]
        for part in printed.split("Bus Data")[1].split("Branch Data")
    )
    injections = {
        row[0]: sum(sign * float(row[at]) for at, sign in ((3, 1), (5, -1)) if row[at] != "-") for row in bus_part
    }
    expected = {(row[1], row[2]): float(row[3]) for row in branch_part}  # parallel circuits are alike
    assert (len(injections), len(branch_part)) == (73, 120)
    for found in (raw, m):
        ends = zip(found.lines["from_node"], found.lines["to_node"], strict=True)
        assert list(found.flows(injections)) == approx([expected[pair] for pair in ends], abs=0.006)


def in_version_30(text):
    text = re.sub(r"(?m)^(1\d,'.*\.0,\d),(\d)$", r"\1,0.0,7.0,\2", text)
    return text.replace("0 / END OF FIXED SHUNT DATA, BEGIN GENERATOR DATA\n", "").replace(
        ", 33, 0, 1, 50.0 /", " / PSS/E-30.3"
    )


def in_version(version, text=RAW, switches=""):
    text = text.replace(", 33,", f", {version},").replace("Ñandú\n", "Ñandú\nGENERAL, THRSHZ=0.0001\n0 / SYSTEM-WIDE\n")
    text = re.sub(r"(0\.0[56],0),(\d+),", r"\1,'NAME',\2," + "7," * 9, text)
    text = text.replace("231,0,0,200,", "231,0,0,200," + "7," * 9 + "0," * (version - 34))
    return "@!IC,SBASE,REV\n" + text.replace("BEGIN TRANSFORMER DATA\n", f"BEGIN SWITCHES\n@! I, J\n{switches}0\n")


@pytest.mark.parametrize(
    "content",
    [
        in_version_30(RAW),
        RAW.replace(", 33,", ", 31,"),
        RAW.replace(", 33,", ", 32,"),
        in_version(34),
        in_version(35),
        re.sub(" / .*", "", RAW),
        RAW.replace(",,,", ",2,1,").replace(",", " "),
        RAW.replace("\n", "\r\n").encode("cp1252"),
        RAW.encode("utf-8-sig"),
        RAW.encode("utf-16"),
        RAW.replace("Q\n", "0\n" * 10),
    ],
    ids=["30", "31", "32", "34", "35", "no comments", "spaces", "Windows", "BOM", "UTF-16", "no Q"],
)
def test_other_versions_and_spellings_give_the_same_network(tmp_path, content):
    found = Read(tmp_path, {"case.RAW": content})
    assert_is_the_sample(found)
    assert not found.warnings


@pytest.mark.parametrize("version", ["psse34", "psse35"])
def test_newer_versions_as_another_program_writes_them(tmp_path, version):
    import powerio

    case = powerio.parse(io.StringIO(RAW.replace("-12", "12").replace("O'H", "OH")), format="psse")
    assert_is_the_sample(Read(tmp_path, {"case.raw": powerio.emit(case, version).text}))


def test_a_switching_device_is_a_line(tmp_path):
    switches = "".join(f"13,14,'@{status}',0.0001,70{',0' * 11},{status},1,1,2,'BREAKER'\n" for status in (0, 1, 2))
    lines = Read(tmp_path, {"case.raw": in_version(35, switches=switches)}).lines.filter(like="@", axis=0)
    assert list(lines["limit_mw"]) == [0, 70, 70] and list(lines["x_pu"]) == approx([0.0002] * 3)


@pytest.mark.parametrize(
    ("codes", "impedance", "first", "second", "r_pu", "x_pu"),
    [
        ("1,1", "0.01,0.1,999", "1.05,230", "1", 0.02, 0.21),
        ("1,2", "0.01,0.1", ",0", ",0", 0.02, 0.2),
        ("2,1", "0.01,0.1", ",0", "99", 0.02 * 0.81, 0.18),
        ("3,2", "0.01,0.1,25", "1.1,200", "1.1,0", 0.04 * 1.21, 0.44),
        ("1,3", "600000,0.05,20", "1", "1", 0.15, 0.2),  # 0.6 MW of 20 MVA is r = 0.03, so x = 0.04
    ],
)
def test_each_unit_of_a_transformer_is_converted(read, codes, impedance, first, second, r_pu, x_pu):
    old = RAW[RAW.index("'T',2,2") : RAW.index("12,14,15")]
    line = read("grid.raw", old, f"'T',{codes}\n{impedance}\n{first}\n{second}\n").lines.loc["11_13_T"]
    assert (line["r_pu"], line["x_pu"]) == approx((r_pu, x_pu))


@pytest.mark.parametrize(("status", "limits"), [(0, [0, 0, 0]), (2, [150, 0, 25]), (3, [150, 80, 0]), (4, [0, 80, 25])])
def test_each_winding_has_its_own_status(read, status, limits):
    assert list(read("grid.raw", "'THREE',1", f"'THREE',{status}").lines.loc[NAMES[4:], "limit_mw"]) == limits


def test_an_isolated_bus_has_no_line_in_service_and_no_demand(read):
    found = read("grid.raw", "'D', 110.0,1", "'D', 110.0,4")
    assert list(found.lines.loc[["13_14_1", "12_14_15_1_w2"], "limit_mw"]) == [0, 0]
    assert list(found.nodes.loc[["13", "14", "15"], "demand_share"]) == approx([0.6, 0, 0.4])
    assert "reaches the nodes 14," in found.warnings


def test_impedances_that_the_tables_cannot_hold_are_replaced_with_a_warning(read):
    found = read("grid.raw", "0.02,0.07", "-0.02,0", "0.01,0.05", "0.01,-0.05", "0.08,40", "0.104,40")
    assert list(found.lines.loc[["11_12_A", "13_14_1", "12_14_15_1_w2"], "x_pu"]) == approx([-0.1, 1e-6, 1e-6])
    assert found.lines.loc["13_14_1", "r_pu"] == 0
    assert "reactance of 13_14_1, 12_14_15_1_w2 is zero" in found.warnings and "13_14_1 is negative" in found.warnings


@pytest.mark.parametrize(
    ("name", "old", "new", "warning"),
    [
        ("grid.raw", "231,0,0,", "231,0,30,", "phase shift of 11_13_T"),
        ("grid.raw", "33,0\n", "33,1\n", "impedance correction of 11_13_T"),
        ("grid.raw", "Q\n", "0\n'DC',1,5\n11,2\n14,2\n0\nQ\n", "3 rows of two-terminal DC data, from row 33"),
        ("grid.raw", ",,,20.0", ",,,-20.0", "negative load of buses 15"),
        ("grid.raw", "220.0,3,1", "220.0,3,12", "both an area and a node are named 12"),
        ("grid.m", "1.02 0 1", "1.02 -3 1", "phase shift of 12_16_1"),
        ("grid.m", "mpc.bus =", "mpc.dcline = [11 14 1];\nmpc.bus =", "mpc.dcline"),
    ],
)
def test_what_can_change_a_result_is_a_warning(read, name, old, new, warning):
    assert warning in read(name, old, new).warnings


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("mpc", "grid"),
        (";\n1", "; 1"),
        (" 0 ", ", 0, "),
        ("0.07 ", "7e-2 ... the rest; is below\n "),
        ("0.07 0 0", "0.07 0 Inf"),
        ("mpc.bus =", "%{\nmpc.baseMVA = 1;\n%}\nmpc.bus_name = {'a % b]'; 'it''s = }'};\nmpc.bus ="),
        ("mpc.branch = [\n", "mpc.branch = [\n% 11 15 0 1 0 0 0 0 0 0 1 0 0;\n"),
    ],
)
def test_matlabs_other_spellings_give_the_same_network(read, old, new):
    lines = read("grid.m", old, new).lines
    assert sorted(lines["x_pu"]) == approx(sorted(X_PU)) and np.isnan(lines.loc["13_14_1", "limit_mw"])


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("grid.raw", ", 33,", ", 36,", "row 1: is of version 36"),
        ("grid.raw", ", 33, 0, 1, 50.0", "", "does not give its version"),
        ("grid.raw", ", 33,", ", 30,", "row 15: ends the fixed shunt data where version 30 has its generator data"),
        ("grid.raw", ", 33,", ", 34,", "row 18, column 'NAME'"),
        ("grid.raw", "0, 50.0", "1, 50.0", "changes to another case"),
        ("grid.raw", "0, 50.0", "0, 0", "'SBASE': '0' is not above zero"),
        ("grid.raw", "Q\n", "", "ends in its area data"),
        ("grid.raw", "13,14,'1'", "Q\n13,14,'1'", "row 21: has data after"),
        ("grid.raw", "0.07", "0.o7", "row 20, column 'X': '0.o7' is not a number"),
        ("grid.raw", ",0.07", "", "row 20, column 'X': is empty"),
        ("grid.raw", "13,14,'1'", "13,99,'1'", "row 20, column 'J': '99' is not a bus"),
        ("grid.raw", "13,14,'1'", "13,13,'1'", "row 20: joins a bus to itself"),
        ("grid.raw", "11,-12,'B '", "12,11,'a'", "repeats the buses and circuit of row 18"),
        ("grid.raw", "15,'E'", "14,'E'", "is also the bus of row 7"),
        ("grid.raw", "0,300", "0,-300", "'-300' is negative"),
        ("grid.raw", "'C', 110.0", "'C', 0", "row 6, column 'BASKV'"),
        ("grid.raw", "'T',2,2", "'T',2,4", "'CZ': '4' is not one of 1, 2, 3"),
        ("grid.raw", "0.95,0,0,25\n", "", "row 26: starts a transformer that lacks"),
        ("grid.m", "360;\n];\n", "360;\n];\nmpc.branch(:, 4) = mpc.branch(:, 4) / 16;\n", "row 21: holds code"),
        ("grid.m", "360;\n];\n", "360;\n] / 16;\n", "row 12: holds code"),
        ("grid.m", "360;\n];\n", "360;\n]';\n", "row 12: holds code"),
        ("grid.m", "360;\n];\n", "360;\n", "row 12: ends inside the matrix"),
        ("grid.m", "= 50;", "= 50/3;", "row 3: holds code"),
        ("grid.m", "= 50;", "= 50; mpc.baseMVA = 10;", "sets baseMVA again"),
        ("grid.m", "0.07", "0.05 + 0.02", r"row 15: has '\+' where a plain number"),
        ("grid.m", "0.07", "0,07", "row 15: has 14 cells"),
        ("grid.m", "0.07", "NaN", "row 15, column 'x'"),
        ("grid.m", "'2'", "'1'", "not in MATPOWER's case format 2"),
        ("grid.m", "function mpc", "function [baseMVA, bus, gen, branch]", "case format 1"),
        ("grid.m", "mpc.branch", "mpc.lines", "has no mpc.branch"),
    ],
)
def test_a_doubtful_file_is_refused_with_its_row(read, name, old, new, message):
    with pytest.raises(InputError, match=message):
        read(name, old, new)


@pytest.mark.parametrize(("name", "format_name"), [("grid.raw", "psse_raw"), ("grid.m", "matpower")])
def test_a_cut_file_is_refused_and_a_damaged_one_never_crashes(tmp_path, name, format_name, capfd):
    settings, path, text = Folder(tmp_path).settings().project.settings, tmp_path / name, SAMPLES[name]

    def parse(content):
        path.write_text(content, encoding="utf-8")
        for table, reader in FORMATS[format_name].catalogues.items():
            reader(path, Report(name, table, settings))

    for length in range(0, len(text) - 2, 5):
        with pytest.raises(InputError):
            parse(text[:length])
    chance = random.Random(1)
    for _ in range(200):
        at = chance.randrange(len(text))
        junk = chance.choice(["", "\n", ",", "'", "-", "0", "e308", "e-320", "/", "]", "%", "²", "9" * 30])
        with suppress(InputError):
            parse(text[:at] + junk + text[at + chance.randrange(4) :])
    assert capfd.readouterr() == ("", "")


def test_pypsa_ars_files_are_known_by_their_headers(tmp_path, shared):
    source = shared / "data" / "pypsa_ar"
    lines = (source / "lines_500kv_raw.csv").read_text(encoding="utf-8")
    lines = lines.replace(",1262.7,True", ",9999.0,True", 1).replace("552.3,line,True", "552.3,line,False")
    found = Read(tmp_path, {"barras.csv": (source / "buses_final.csv").read_bytes(), "red.txt": lines})
    assert (len(found.nodes), len(found.lines), set(found.nodes["area"])) == (361, 122, {"SADI"})
    chosen = found.lines.loc[["NPMADRYN-NPMD.CHL-1", "NPMADRYN-SCN_500-1", "CHOCON-CHOCONOE-1", "B.BLANCA-T PEPE-1"]]
    assert list(chosen["to_node"]) == ["11", "12", "1004", "2005"]
    assert list(chosen["x_pu"]) == approx([-0.02369, 0.05406, 0.000391, 0.000056])
    assert list(chosen["limit_mw"]) == approx([np.nan, 0, 1732, np.nan], nan_ok=True)
    assert "no area" in found.warnings and "placeholder 9999" in found.warnings
    found.folder.run("nodes", "lines")
