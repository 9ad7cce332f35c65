import pandas as pd


def uruguay(folder, extra="", start="2025-01-01"):
    folder.settings(extra, start=start, zone="America/Montevideo", country="UY")
    return folder.put(participants="participant,kind|Load,consumer|Wind,renewable")


def january(count):
    index = pd.MultiIndex.from_product([range(1, count + 1), pd.date_range("2025-01-01", periods=744, freq="h")])
    return index.to_frame(index=False, name=["chronicle", "time"])


def simres(chronicles, postes, declared=None, index=None, comma=False, first_step=1):
    """A SimSEE file. `chronicles` maps a number to {(actor, variable): steps by postes}; `index` is steps by hours."""
    step_hours, lines = sum(postes), []
    for number, variables in chronicles.items():
        columns = [
            (actor, "[USD/MWh]" if name in ("cmg", "costo") else "[MW]", f"{name}_P{p}", p)
            for actor, name in variables
            for p in range(1, len(postes) + 1)
        ]
        columns += [("Postes", "[u]", f"kPostekHora_{hour}", 0) for hour in range(step_hours * (index is not None))]
        columns += [("-", "[USD]", "CF_AlInicioDelPaso", 0), ("-", "[u]", "cntIterPaso", 0)]
        lines += ["", f"CRONICA:\t{number}\tSemillaAleatoria:\t{30 + number}"]
        for row, lead in enumerate(["-\t-"] * 3 + ["Paso\tFechaInicioDelPaso"]):
            lines.append("\t".join([lead, *(str(column[row]) for column in columns)]))
        for step in range(len(next(iter(variables.values())))):
            when = f"{pd.Timestamp('2025-01-01') + pd.Timedelta(hours=step * step_hours):%Y-%m-%d %H:%M}".removesuffix(
                " 00:00"
            )
            values = [value for matrix in variables.values() for value in matrix[step]] + (
                [] if index is None else list(index[step])
            )
            numbers = "\t".join(f"{value:.6E}" for value in [*values, 1e9, 1])
            lines.append(f"{step + first_step}\t{when}\t{numbers.replace('.', ',') if comma else numbers}")
    head = [
        "Versión del simulador:\t_161",
        "Inicio simulación: \t20/12/2024 10:00:00",
        "FechaIniSim:\t2025-01-01\tFechaFinSim:\t2025-02-05",
        f"NCronicas:\t{declared or len(chronicles)}",
        "NPasos:\t35",
        f"NPostes:\t{len(postes)}",
        "DurPos[h]:\t" + "\t".join(map(str, postes)),
        "NActores:\t3",
        "Generador\tEólica",
    ]
    return "\r\n".join([*head, *lines, "Fin simulación:\t20/12/2024 10:05:00", ""]).encode("latin-1")
