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
    """The valley band, from and to: [0, 7] in Uruguay, [23, 5] elsewhere."""
    peak: tuple[ClockHour, ClockHour] | None = None
    """The peak band: [18, 22] in Uruguay, [18, 23] elsewhere."""
    season_starts: tuple[Annotated[int, Field(ge=1, le=12)], ...] = Field(default=(5, 11), min_length=1)
    """The months with which a seasonal programme begins (Anexo 22 §3)."""
    half_days: tuple[Weekday, ...] = ("saturday",)
    """Weekdays of the Saturday day type."""
    rest_days: tuple[Weekday, ...] = ("sunday",)
    """Weekdays that count as holidays."""


class PriceSettings(Section):
    comh: float = Field(default=2.0, ge=0)
    """COMH, a hydro plant's operating cost per MWh (Anexo 26 §3.1 sets 2 US dollars)."""
    gap_warning: float = Field(default=0.2, gt=0)
    """A price and its node's marginal cost are far apart when they differ by over this share of the greater."""


class DispatchSettings(Section):
    method: Literal["optimal", "regulation"] = "optimal"
    """How a day's hydro energy is placed: by the optimisation, or by the peak shaving of Anexo 22 §6."""
    reserve_share: Share = 0.0
    """Spinning reserve as a share of demand, where `reserve_requirements` gives none."""
    gap: Share = 0.0005
    """The relative gap at which a unit commitment stops."""
    time_limit_s: float = Field(default=600.0, gt=0)
    """The seconds after which a unit commitment returns its best schedule, flagged."""
    look_ahead_days: int = Field(default=3, ge=1, le=14)
    """The days past a week's end that its dispatch looks at. Long minimum times extend them, up to 7."""
    redispatch_saving: Share = 0.002
    """The share of a week's cost that a redispatch must save to replace a workable programme; at least `gap`."""
    steam_min_down_hours: int = Field(default=12, ge=0)
    """TMIN of a steam unit that declares none (Res. 61/92 §3.2.3.2)."""


class WaterValueSettings(Section):
    weeks: int = Field(default=156, ge=1, le=1040)
    """The horizon (CVA.3.1.5)."""
    repeated_years: int = Field(default=0, ge=0, le=20)
    """Years added after `weeks` that repeat its last 52: weeks = 52 with 2 here is the methodology's alternative."""
    forward: int = Field(default=50, ge=1)
    """Series in each forward pass (CVA.3.1.8)."""
    backward: int = Field(default=25, ge=1)
    """Inflow openings in each week of the backward pass."""
    tolerance_sd: float = Field(default=2.0, ge=0)
    """Standard deviations of the simulated mean cost within which the lower bound must lie; 0 turns the stop off."""
    final_series: int = Field(default=2000, ge=2)
    """Series in the large simulation that confirms the stop, and gives the gap."""
    gap: Share = 0.01
    """A gap in that simulation that is small enough, however many standard deviations it is."""
    replicates: int = Field(default=4, ge=0)
    """Studies with other seeds, behind each water value's interval; 0 turns the intervals off."""
    confidence: float = Field(default=0.95, gt=0, lt=1)
    """The level of those intervals."""
    stall: float = Field(default=0.005, ge=0)
    """The stop also waits for the lower bound to rise by less than this share over three iterations."""
    max_iterations: int = Field(default=30, ge=1)
    """A study that gets here without converging says so."""
    discount_rate: float = Field(default=0.12, ge=0)
    """For a year (CVA.3.1.9)."""
    seed: int = Field(default=1, ge=0)
    """The seed of the openings and of the forward series."""
    inflow_model: Literal["order_1", "long_memory"] | None = None
    """What the policy knows of past inflows. By default Panama's weekly study has `order_1` (CVA.2.6.4.2.4), and
    every other study `long_memory`."""
    issued: Literal["ahead", "week_start"] = "ahead"
    """What a study knows: what was known at 15:00 two days before its week (CVA.3.1.2), or as the week starts."""
    risk_weight: Share = 0.0
    """The weight of CVaR against the mean; 0 is neutral to risk."""
    risk_tail: float = Field(default=0.05, gt=0, le=1)
    """The worst share of each week's outcomes that CVaR averages."""
    block_hours: tuple[Annotated[int, Field(ge=1)], ...] = (5, 32, 43, 34, 54)
    """The demand blocks, from the peak down; they sum to 168 (CVA.2.1.5)."""
    spill_cost: float = Field(default=1.0, ge=0)
    """Per hm3 (CVA.3.1.10)."""
    loss_share: Share = 0.0
    """Losses as a share of demand, for a system without lines; with lines they are computed (CVA.3.1.15)."""
    project_recent: bool = False
    """Carry the last four weeks' exports, imports and self-generation into the horizon (CVA.2.1.4, 2.5.4, 2.5.5)."""
    abrupt_change: float = Field(default=0.2, gt=0)
    """The weekly change of a water value, as a share, that is flagged (CVA.1.7)."""
    solver: Literal["fast", "highs"] = "fast"
    """`highs` gives every stage problem to HiGHS; `fast` gives it only those that our simplex cannot certify."""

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
    """The months in which hours are ranked."""
    bootstrap_samples: int = Field(default=1000, ge=0)
    """Resamples behind each confidence interval; 0 turns the intervals off."""
    confidence: float = Field(default=0.95, gt=0, lt=1)
    """The level of the intervals."""
    seed: int = Field(default=1, ge=0)
    """The seed of the resampling."""


class SimulationSettings(Section):
    chronicles: int = Field(default=1000, ge=1)
    """Chronicles to simulate when none are supplied (P008 §1.1.2)."""
    optimised_years: int = Field(default=13, ge=1, le=40)
    """The policy's horizon, from the start of the warm-up."""
    warm_up_years: int = Field(default=3, ge=0)
    """Years simulated before the study's own, and not kept."""
    kept_years: int = Field(default=2, ge=1)
    """Years simulated hour by hour, from 1 January of the study's year."""
    max_iterations: int = Field(default=60, ge=1)
    """For this policy. Its other settings are those of [water_values]."""
    repair_hours: float = Field(default=48.0, ge=1)
    """The mean length of a thermal unit's outage."""
    inflows: Literal["synthetic", "record", "policy"] = "synthetic"
    """The chronicles' inflows: synthetic ones with the record's memory, the historical years in turn, or draws from
    the policy's own model."""
    inflow_factor: float = Field(default=1.0, ge=0)
    """Scales all the inflow of the kept years, unforeseen by the policy: 0.5 asks what a drought would do."""
    seed: int = Field(default=1, ge=0)
    """The seed of the chronicles."""

    @model_validator(mode="after")
    def _within_the_policy(self) -> "SimulationSettings":
        if self.optimised_years <= self.warm_up_years + self.kept_years:
            raise ValueError("optimised_years must pass warm_up_years + kept_years, or the last water is given away")
        return self


class FormatSettings(Section):
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where a file does not show it."""
    day_first: bool | None = None
    """Whether 01/02 is 1 February, where a file does not show it."""
    stamp: Literal["start", "end"] | None = None
    """Which end of its step a time or an hour number names, where a file does not show it."""
    clock_changes: Literal["adjust", "standard"] | None = None
    """For files with 24 hours on the days when the clocks change. `adjust` uses one row for both passes of the hour
    that repeats, and drops the row of the hour that is skipped. `standard` reads every time as winter time."""
    encoding: str | None = None
    """The encoding of text files that are neither UTF-8 nor marked (cp1252 otherwise)."""


class ProjectFormatSettings(FormatSettings):
    compare_only: tuple[str, ...] = ()
    """Tables that operators' files must not supply, so that ours are computed and can be reconciled with theirs."""


class SimseeColumn(Section):
    actor: str
    """The actor, as the first header row of a simres file names it."""
    variable: str = "P"
    """The variable, without its poste suffix."""
    sign: Literal[1, -1] = 1
    """-1 where the file writes it negative, as it may for demand."""


class SimseeSettings(Section):
    cmg: SimseeColumn | None = None
    """The marginal cost; by default the only variable called cmg."""
    participants: dict[str, tuple[SimseeColumn, ...]] = {}
    """A participant, then the columns that add up to its power; by default P of the actor of its name."""
    poste_index: str = "kPostekHora"
    """The variable that gives the poste of each hour of a step."""
    poste_of_hour: tuple[int, ...] | None = None
    """Where postes are clock bands: the poste, from 1, of each of the 24 hours."""


class PsrSettings(Section):
    cmg_agent: str | None = None
    """The system or bus whose marginal cost ranks the chronicles, where the file has several."""


class TableInputSettings(FormatSettings):
    files: tuple[str, ...] = ()
    """The only files that supply the table, by their path within inputs/; * stands for any text."""
    columns: dict[str, str] = {}
    """A file's header, then our column for it; "ignore" drops the column."""
    units: dict[str, str] = {}
    """Our column, then the unit that the file uses for it, such as "kW" or "%"."""
    values: dict[str, str] = {}
    """A file's word, then our word for it."""
    sheet: str | None = None
    """The one sheet to read in a workbook."""
    keep_rows: tuple[str, ...] = ()
    """The names of rows that are data, though they look like totals or notes."""
    skip_rows: tuple[str, ...] = ()
    """The names of rows that are not data."""
    revisions: tuple[str, ...] = ()
    """File names that correct the other files; later names prevail."""


class Settings(Section):
    name: str
    """The project's title."""
    timezone: str
    """The IANA zone of the market."""
    start: date
    """The first partition. Earlier inputs are history."""
    country: Literal["AR", "UY", "PA"] | None = None
    """Sets the defaults for holidays, bands, weeks, dates and decimals."""
    language: Literal["en", "es"] = "en"
    """The language of messages, explanations, reports and Excel headers: `en` (English) or `es` (Spanish)."""
    market_node: str | None = None
    """The node at which PM is set; needed only with a nodes table."""
    holidays: tuple[date, ...] | None = None
    """Replaces the country's holidays."""
    currency: str | None = None
    """The ISO code of the project's money. Files that state another currency need `exchange_rates`."""
    workers: int | None = Field(default=None, ge=1)
    """Threads for SDDP and the simulation; every core by default. Results do not depend on it."""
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
