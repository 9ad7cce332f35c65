"""Three SDDP iterations against Cobre at two sizes; the time to convergence; and the cost of the longer memory."""

import argparse
import tomllib
from pathlib import Path

import pandas as pd
import tomlkit

from benchmarks.measure import Measured, hydromarket, rival, scratch, shared
from tests.support import Folder

CASES = {"4": "reference/sddp_benchmark", "32": "reference/sddp_benchmark_32"}
LIKE_COBRE = {"inflow_model": "order_1"}
UNTIL_IT_CONVERGES = {"tolerance_sd": 2, "max_iterations": 30}


def study(source: Path, target: Path, workers: int = 2, **choices: object) -> Measured:
    """A whole run, whose result is the project."""
    folder = Folder.copy_of(source, target)
    settings = tomllib.loads((target / "market.toml").read_text(encoding="utf-8"))
    settings |= {"workers": workers, "water_values": settings.get("water_values", {}) | choices}
    (target / "market.toml").write_text(tomlkit.dumps(settings), encoding="utf-8")
    run = hydromarket("run", target, "--from", settings["start"], "--to", settings["start"], "--select", "water_values")
    return run._replace(result=folder)


def show(title: str, run: Measured) -> pd.Series:
    last = run.result.table("water_value_convergence").iloc[-1]
    print(
        f"{title}: {run}; {last['iteration']} iterations, lower bound {last['lower_bound']:.4g}, gap "
        f"{last['gap']:.1%} ± {last['final_cost_sd'] / last['final_cost']:.1%}, converged: {last['is_converged']}"
    )
    return last


def against_cobre(plants: str, root: Path) -> None:
    case = shared() / CASES[plants]
    ours = study(case / "project", root / f"ours {plants}", **LIKE_COBRE)
    bound = show(f"Ours, {plants} plants", ours)["lower_bound"]
    bare = study(case / "project", root / f"bare {plants}", **LIKE_COBRE, replicates=0)
    show("Ours, without intervals", bare)
    theirs = rival("cobre", Folder.copy_of(case / "cobre", root / f"case {plants}").root, root / f"cobre {plants}")
    bounds = pd.read_parquet(root / f"cobre {plants}/training/convergence.parquet")["lower_bound"]
    print(f"Cobre: {theirs}; {len(bounds)} iterations, lower bound {bounds.iloc[-1]:.4g}")
    print(
        f"We take {ours.seconds / theirs.seconds:.3f} of its time, or {bare.seconds / theirs.seconds:.3f} without "
        f"intervals; the bounds differ by {bound / bounds.iloc[-1] - 1:+.1%}"
    )


def to_convergence(root: Path) -> None:
    for plants, case in CASES.items():
        run = study(shared() / case / "project", root / f"whole {plants}", **LIKE_COBRE, **UNTIL_IT_CONVERGES)
        show(f"{plants} plants, to convergence", run)


def with_memory(root: Path) -> None:
    for model in ("order_1", "long_memory"):
        show(f"Uruguay, {model}", study(shared() / "projects/uruguay", root / model, inflow_model=model))


def main() -> None:
    parts = [*CASES, "convergence", "memory"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    with scratch() as root:
        show("A first run, which may compile", study(shared() / CASES["4"] / "project", root / "first"))
        for part in parser.parse_args().only:
            if part in CASES:
                against_cobre(part, root)
            else:
                (to_convergence if part == "convergence" else with_memory)(root)


if __name__ == "__main__":
    main()
