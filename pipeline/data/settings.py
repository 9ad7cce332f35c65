"""market.toml. An unknown key is an error, so that a misspelt setting never passes for its default."""

import json
import re
import tomllib
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from pipeline.errors import HydromarketError, did_you_mean

Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
ClockHour = Annotated[int, Field(ge=0, le=24)]
Share = Annotated[float, Field(ge=0, le=1)]

ARGENTINE_BANDS = {"valley": (23, 5), "peak": (18, 23)}
URUGUAYAN_BANDS = {"valley": (0, 7), "peak": (18, 22)}


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)


class CalendarSettings(Section):
    week_starts: Weekday | None = None
    """The first day of a week: Saturday in Panama, Monday elsewhere."""
    valley: tuple[ClockHour, ClockHour] | None = None
    """The first hour and the end of the valley (off-peak) band: [0, 7] in Uruguay, [23, 5] elsewhere."""
    peak: tuple[ClockHour, ClockHour] | None = None
    """The first hour and the end of the peak band: [18, 22] in Uruguay, [18, 23] elsewhere."""
    season_starts: tuple[Annotated[int, Field(ge=1, le=12)], ...] = Field(default=(5, 11), min_length=1)
    """The months in which a seasonal programme begins (Anexo 22 §3)."""
    half_days: tuple[Weekday, ...] = ("saturday",)
    """The days of the week that count as Saturdays (half working days)."""
    rest_days: tuple[Weekday, ...] = ("sunday",)
    """The days of the week that count as holidays."""


class PriceSettings(Section):
    comh: float = Field(default=2.0, ge=0)
    """COMH, a hydro plant's operating cost per MWh (Anexo 26 §3.1 sets 2 US dollars)."""
    gap_warning: float = Field(default=0.2, gt=0)
    """A node's price is flagged when it differs from its marginal cost by more than this share of the larger."""


class DispatchSettings(Section):
    method: Literal["optimal", "regulation"] = "optimal"
    """How a day's hydro energy is divided among its hours: by optimisation, or by the peak shaving of Anexo 22 §6."""
    reserve_share: Share = 0.0
    """Spinning reserve as a share of demand, in the hours with no row in `reserve_requirements`."""
    gap: Share = 0.0005
    """The relative optimality gap at which the unit commitment solver stops."""
    time_limit_s: float = Field(default=600.0, gt=0)
    """The solver's time limit, in seconds. It then returns its best schedule, with a warning."""
    look_ahead_days: int = Field(default=3, ge=1, le=14)
    """The days after the end of a week that its dispatch includes. Long minimum up or down times extend them, up to
    7."""
    redispatch_saving: Share = 0.002
    """The share of a week's cost that a redispatch must save to replace a feasible programme; at least `gap`."""
    steam_min_down_hours: int = Field(default=12, ge=0)
    """The minimum down time (TMIN) of a steam unit that declares none (Res. 61/92 §3.2.3.2)."""


class WaterValueSettings(Section):
    weeks: int = Field(default=156, ge=1, le=1040)
    """The study's horizon, in weeks (CVA.3.1.5)."""
    repeated_years: int = Field(default=0, ge=0, le=20)
    """Years added after `weeks`, each a copy of its last 52 weeks. The methodology's alternative is weeks = 52 with 2
    here."""
    forward: int = Field(default=50, ge=1)
    """The number of series in each forward pass (CVA.3.1.8)."""
    backward: int = Field(default=25, ge=1)
    """The number of inflow openings (scenarios) in each week of the backward pass."""
    tolerance_sd: float = Field(default=2.0, ge=0)
    """The study stops when the lower bound is within this many standard deviations of the simulated mean cost. 0 turns
    this stopping criterion off."""
    final_series: int = Field(default=2000, ge=2)
    """The number of series in the final simulation, which confirms convergence and gives the gap."""
    gap: Share = 0.01
    """A gap this small in the final simulation is accepted, even if it exceeds `tolerance_sd`."""
    replicates: int = Field(default=4, ge=0)
    """The number of extra studies, with other seeds, that give each water value's interval. 0 turns the intervals
    off."""
    confidence: float = Field(default=0.95, gt=0, lt=1)
    """The confidence level of those intervals."""
    stall: float = Field(default=0.005, ge=0)
    """To stop, the lower bound must also rise by less than this share over three iterations."""
    max_iterations: int = Field(default=30, ge=1)
    """The maximum number of iterations. A study that reaches it without converging gives a warning."""
    discount_rate: float = Field(default=0.12, ge=0)
    """The yearly discount rate (CVA.3.1.9)."""
    seed: int = Field(default=1, ge=0)
    """The random seed of the openings and of the forward series."""
    inflow_model: Literal["order_1", "long_memory"] | None = None
    """The inflow model of the policy. By default Panama's weekly study uses `order_1` (CVA.2.6.4.2.4), and every other
    study uses `long_memory`."""
    issued: Literal["ahead", "week_start"] = "ahead"
    """Which data a study uses: those known at 15:00 two days before its week (CVA.3.1.2), or those known when the week
    starts."""
    risk_weight: Share = 0.0
    """The weight of CVaR relative to the mean. 0 is risk neutral."""
    risk_tail: float = Field(default=0.05, gt=0, le=1)
    """The share of each week's scenarios, the worst ones, that CVaR averages."""
    block_hours: tuple[Annotated[int, Field(ge=1)], ...] = (5, 32, 43, 34, 54)
    """The hours of each load block, from the highest demand to the lowest. They add up to 168 (CVA.2.1.5)."""
    spill_cost: float = Field(default=1.0, ge=0)
    """The penalty for each hm3 spilled (CVA.3.1.10)."""
    loss_share: Share = 0.0
    """Losses as a share of demand, for a system without lines; with lines they are computed (CVA.3.1.15)."""
    project_recent: bool = False
    """Whether to extend the exports, imports and self-generation of the last four weeks over the horizon (CVA.2.1.4,
    2.5.4, 2.5.5)."""
    abrupt_change: float = Field(default=0.2, gt=0)
    """A water value is flagged when it changes by more than this share in a week (CVA.1.7)."""
    solver: Literal["fast", "highs"] = "fast"
    """`highs` solves every stage problem with HiGHS. `fast` uses our simplex solver, and HiGHS only where ours cannot
    prove its solution optimal."""

    @field_validator("block_hours")
    @classmethod
    def _fill_a_week(cls, hours: tuple[int, ...]) -> tuple[int, ...]:
        if sum(hours) != 168:
            raise ValueError("must sum to 168")
        return hours


class CriticalHourSettings(Section):
    share: float = Field(default=0.01, gt=0, le=1)
    """The share of simulated hours that is critical (P008 §1.1.1)."""
    month: Literal["730h", "calendar"] = "730h"
    """The months within which hours are ranked: blocks of 730 hours, or calendar months."""
    bootstrap_samples: int = Field(default=1000, ge=0)
    """The number of bootstrap samples for each confidence interval. 0 turns the intervals off."""
    confidence: float = Field(default=0.95, gt=0, lt=1)
    """The confidence level of the intervals."""
    seed: int = Field(default=1, ge=0)
    """The random seed of the bootstrap."""


class SimulationSettings(Section):
    chronicles: int = Field(default=1000, ge=1)
    """The number of chronicles to simulate when none are supplied (P008 §1.1.2)."""
    optimised_years: int = Field(default=13, ge=1, le=40)
    """The policy's horizon in years, counted from the first warm-up year."""
    warm_up_years: int = Field(default=3, ge=0)
    """Years simulated before the study's year. Their results are not kept."""
    kept_years: int = Field(default=2, ge=1)
    """Years simulated hour by hour, from 1 January of the study's year."""
    max_iterations: int = Field(default=60, ge=1)
    """The maximum number of iterations for this policy. Its other settings are those of [water_values]."""
    repair_hours: float = Field(default=48.0, ge=1)
    """The mean duration of a thermal unit's outage, in hours."""
    inflows: Literal["synthetic", "record", "policy"] = "synthetic"
    """The chronicles' inflows: synthetic series with the persistence of the historical record, the historical years in
    order, or samples from the policy's own model."""
    inflow_factor: float = Field(default=1.0, ge=0)
    """Multiplies all the inflows of the kept years. The policy does not know of it: 0.5 simulates an unexpected
    drought."""
    seed: int = Field(default=1, ge=0)
    """The random seed of the chronicles."""

    @model_validator(mode="after")
    def _within_the_policy(self) -> "SimulationSettings":
        if self.optimised_years <= self.warm_up_years + self.kept_years:
            raise ValueError("optimised_years must pass warm_up_years + kept_years, or the last water is given away")
        return self


class FormatSettings(Section):
    decimal: Literal[".", ","] | None = None
    """The decimal mark, for files in which it is ambiguous."""
    day_first: bool | None = None
    """Whether 01/02 is 1 February, for files in which it is ambiguous."""
    stamp: Literal["start", "end"] | None = None
    """Whether a time or an hour number marks the start or the end of its interval, for files in which it is
    ambiguous."""
    clock_changes: Literal["adjust", "standard"] | None = None
    """For files with 24 hours on the days when the clocks change. `adjust` uses one row for both passes of the hour
    that repeats, and drops the row of the hour that is skipped. `standard` reads every time as winter time."""
    encoding: str | None = None
    """The encoding of text files that are not UTF-8 and have no byte-order mark. By default it is cp1252."""


class ProjectFormatSettings(FormatSettings):
    compare_only: tuple[str, ...] = ()
    """Tables that are not taken from operators' files. They are computed instead, so that they can be compared with the
    operator's."""


class SimseeColumn(Section):
    actor: str
    """The actor, as the first header row of a simres file names it."""
    variable: str = "P"
    """The variable, without the suffix of its load block (poste)."""
    sign: Literal[1, -1] = 1
    """-1 if the file writes the values as negative, as it may do for demand."""


class SimseeSettings(Section):
    cmg: SimseeColumn | None = None
    """The column of the marginal cost. By default it is the only variable called cmg."""
    participants: dict[str, tuple[SimseeColumn, ...]] = {}
    """For each participant, the columns that add up to its power. By default it is the variable P of the actor with the
    same name."""
    poste_index: str = "kPostekHora"
    """The variable that gives the load block (poste) of each hour of a time step."""
    poste_of_hour: tuple[int, ...] | None = None
    """If the load blocks (postes) are fixed hours of the day: the block, numbered from 1, of each of the 24 hours."""


class PsrSettings(Section):
    cmg_agent: str | None = None
    """The system or bus whose marginal cost is used to rank the simulated hours, if the file has several."""


class TableInputSettings(FormatSettings):
    files: tuple[str, ...] = ()
    """The only files that supply the table, by their path within inputs/; * stands for any text."""
    columns: dict[str, str] = {}
    """For each header in the file, the name of our column. With "ignore", the column is not read."""
    units: dict[str, str] = {}
    """For each of our columns, the unit that the file uses, such as "kW" or "%"."""
    values: dict[str, str] = {}
    """For each word in the file, our word for it."""
    sheet: str | None = None
    """The only sheet to read in a workbook."""
    keep_rows: tuple[str, ...] = ()
    """The names of rows that are data, though they look like totals or notes."""
    skip_rows: tuple[str, ...] = ()
    """The names of rows that are not data."""
    revisions: tuple[str, ...] = ()
    """The names of files that correct the other files. A later name in the list has priority."""


class Settings(Section):
    name: str
    """The project's title."""
    timezone: str
    """The market's time zone, by its IANA name, such as America/Montevideo."""
    start: date
    """The first day that can be computed. Inputs with earlier dates are used as history."""
    country: Literal["AR", "UY", "PA"] | None = None
    """Sets the defaults for holidays, time bands, weeks, dates and decimals."""
    language: Literal["en", "es"] = "en"
    """The language of messages, explanations, reports and Excel headers: `en` (English) or `es` (Spanish)."""
    market_node: str | None = None
    """The node at which the market price (PM) is set. It is needed only with a `nodes` table."""
    holidays: tuple[date, ...] | None = None
    """A list of dates that replaces the country's holidays."""
    currency: str | None = None
    """The ISO code of the project's currency. Files in another currency need `exchange_rates`."""
    workers: int | None = Field(default=None, ge=1)
    """The number of threads for SDDP and the simulation. By default, one for each core. Results do not depend on it."""
    calendar: CalendarSettings = CalendarSettings()
    prices: PriceSettings = PriceSettings()
    dispatch: DispatchSettings = DispatchSettings()
    water_values: WaterValueSettings = WaterValueSettings()
    critical_hours: CriticalHourSettings = CriticalHourSettings()
    simulation: SimulationSettings = SimulationSettings()
    formats: ProjectFormatSettings = ProjectFormatSettings()
    simsee: SimseeSettings = SimseeSettings()
    psr: PsrSettings = PsrSettings()
    inputs: dict[str, TableInputSettings] = {}

    @field_validator("country", mode="before")
    @classmethod
    def _in_capitals(cls, code: object) -> object:
        return code.strip().upper() if isinstance(code, str) else code

    @field_validator("name", "market_node", mode="before")
    @classmethod
    def _as_text(cls, name: object) -> object:
        """A bus may be named by its number."""
        return str(name) if type(name) is int else name

    @field_validator("timezone")
    @classmethod
    def _is_a_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError) as error:
            raise ValueError("is not an IANA zone; write one such as America/Montevideo") from error
        return name

    @property
    def first_weekday(self) -> str:
        return self.calendar.week_starts or ("saturday" if self.country == "PA" else "monday")

    @property
    def band_hours(self) -> dict[str, tuple[int, int]]:
        usual = URUGUAYAN_BANDS if self.country == "UY" else ARGENTINE_BANDS
        return {"valley": self.calendar.valley or usual["valley"], "peak": self.calendar.peak or usual["peak"]}


def read_toml(path: Path) -> dict[str, Any]:
    """A TOML file as any of Notepad's encodings saves it."""
    data = path.read_bytes()
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise HydromarketError(f"{path} is not valid TOML: {error}.{_toml_remedy(text, str(error))}") from error


def _toml_remedy(text: str, error: str) -> str:
    """For the usual slips in the line at fault."""
    number = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(number[1]) - 1] if number else text.rstrip().rpartition("\n")[2]
    key, _, value = (part.strip() for part in line.partition(" #")[0].partition("="))
    if not value:
        return " Write each setting as name = value."
    if re.fullmatch(r"\d{1,2}[/-]\d{1,2}[/-]\d{4}|\d{4}/\d\d/\d\d", value):
        return f" Write the date as year-month-day, such as {key} = 2023-08-28."
    if re.fullmatch(r"-?\d+,\d+", value):
        return f" Write the number with a point: {key} = {value.replace(',', '.')}"
    if value.lower() in ("true", "false"):
        return f" Write it in small letters: {key} = {value.lower()}" if value != value.lower() else ""
    if value[0] in "[{":
        return ' Put each name in straight quotes, as in ["one", "other"], and close the bracket.'
    if "Cannot overwrite" in error:
        return f" Set {key} once."
    name = json.dumps(value.strip("\"'“”‘’"), ensure_ascii=False)
    return f" Put text in straight quotes: {key} = {name}"


def load_settings(path: Path) -> Settings:
    if not path.is_file():
        raise HydromarketError(f"{path} does not exist. Start a project there with `hydromarket init`.")
    try:
        return Settings.model_validate(read_toml(path))
    except ValidationError as error:
        raise HydromarketError(describe_faults(path, error)) from error


def describe_faults(path: Path, error: ValidationError) -> str:
    return "\n".join(_describe(path, dict(fault)) for fault in error.errors())


def _describe(path: Path, fault: dict[str, Any]) -> str:
    key = ".".join(map(str, fault["loc"]))
    if fault["type"] == "extra_forbidden":
        sections = (*Section.__subclasses__(), *FormatSettings.__subclasses__())
        known = {name for section in sections for name in section.model_fields}
        return f"{path.name}: '{key}' is not a setting. {did_you_mean(str(fault['loc'][-1]), known)}".rstrip()
    if fault["type"] == "missing":
        return f"{path.name}: '{key}' is missing. Add it."
    return f"{path.name}: {key} = {fault['input']!r}: {fault['msg'].removeprefix('Value error, ')}."
