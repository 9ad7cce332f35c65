"""A command pays only for the libraries that it uses."""

from tests.embedding.scripts import printed_by
from tests.support import small_market

SLOW = {"clarabel", "dagster", "duckdb", "great_expectations", "highspy", "numba", "piqp", "pvlib", "scipy"}


def loaded_by(code, *arguments):
    return set(printed_by(f"import sys\n{code}\nprint(*sys.modules)", *arguments).split())


def test_the_chain_of_steps_loads_no_slow_library():
    assert not loaded_by("import pipeline.market.chain") & SLOW


def test_the_command_line_starts_without_pandas():
    assert not loaded_by("import hydromarket.__main__, hydromarket.command") & {"pandas", *SLOW}


def test_a_small_dispatch_needs_only_highs_and_sparse_matrices(folder):
    """Great Expectations loads much of SciPy for itself, so what counts is what our own modules ask for."""
    code = """
        import sys
        from pipeline import libraries
        from tests.support import Folder
        Folder(sys.argv[1]).run("thermal_operation")
        print(*(name for name in libraries.__all__ if len(vars(getattr(libraries, name))) > 1), "numba" in sys.modules)
    """
    assert set(printed_by(code, small_market(folder).root).split()) <= {"duckdb", "highspy", "sparse", "False"}
