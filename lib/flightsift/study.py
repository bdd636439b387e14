"""The settings of a run, validated in one place."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar

import yaml
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from flightsift import roles
from flightsift._internal import display
from flightsift.errors import InputError, suggest
from flightsift.profiles import Names, Recorder, look_up, shipped, units

__all__ = ["Study", "load_study"]

SegmentName = Literal["takeoff", "approach", "whole"]
Positive = Annotated[float, Field(gt=0)]
Count = Annotated[int, Field(ge=1)]
Model = TypeVar("Model", bound=BaseModel)

DETECTORS = ("mkad", "iorca", "smsvar", "kc", "envelope", "dead")
# The settings that decide how files become flights, and those that decide how they become a fleet.
READING = ("roles", "units", "kinds", "time_column", "date_order", "recorder")
PREPARATION = (
    *("segment", "approach_ft", "takeoff_ft", "landings", "min_length_s", "max_gap_s", "channels"),
    *("exclude", "detents", "stall", "ignore_unused_modes", "limits", *READING),
)


class Settings(BaseModel):
    """What a person writes in YAML: a key that is unknown is an error."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )


class Limits(Settings):
    """Input past these is refused."""

    file_gb: Positive = 4
    days: Positive = 7
    channels: Count = 5000


class Stall(Settings):
    """An aircraft type's stall speeds at one weight, by flap position, in the recording's units."""

    weight: Positive
    speeds_kt: Annotated[dict[float, Positive], Field(min_length=1)]


class MkadSettings(Settings):
    nu: Annotated[float, Field(gt=0, lt=1)] = 0.5
    switch_weight: Annotated[float, Field(ge=0, le=1)] = 0.5
    sensor_kernel: Literal["nlcs", "sax_distance"] = "nlcs"
    word_length: Annotated[int, Field(ge=1, le=10_000)] = 32
    alphabet: Annotated[int, Field(ge=2, le=256)] = 10


class IorcaSettings(Settings):
    k: Count = 5
    top_share: Annotated[float, Field(ge=0, le=1)] = 0.002
    reference: Count = 4096
    scaling: Literal["zscore", "unit"] = "zscore"


class SmsvarSettings(Settings):
    phases: Annotated[int, Field(ge=1, le=50)] = 5
    form: Literal["published", "full"] = "full"
    score: Literal["kl", "reverse_kl", "ll"] = "kl"
    noise_floor: Annotated[float, Field(ge=1e-10, le=1)] = 1e-6


class KcSettings(Settings):
    measure: Literal["cidm", "ncd"] = "cidm"
    compressor: Literal["deflate", "lzw", "ppm", "bwt"] = "deflate"
    frame_s: Annotated[int, Field(ge=3, le=3600)] | None = None
    k: Count = 5
    reference: Annotated[int, Field(ge=2)] = 1000
    linkage: Literal["complete", "upgma"] = "complete"


class MonitorSettings(Settings):
    nominal: Annotated[int, Field(ge=2, le=1000)] = 100
    false_alarms: Annotated[float, Field(ge=1e-6, lt=1)] = 0.04
    groups: dict[str, Names] = {}

    @field_validator("groups")
    @classmethod
    def _disjoint(cls, groups: dict[str, Names]) -> dict[str, Names]:
        home: dict[str, str] = {}
        for name, members in groups.items():
            for member in members:
                if (other := home.setdefault(roles.key(member), name)) != name:
                    raise ValueError(f"{member} is in both {other} and {name}, and may be in one")
        return groups


class CrossingSettings(Settings):
    features: Names | None = None
    band_ft: tuple[float, float] | None = None
    horizon_s: Annotated[int, Field(ge=1, le=100)] = 5
    p_value: Annotated[float, Field(ge=1e-12, lt=1)] = 1e-4
    false_alarms: Annotated[float, Field(ge=1e-12, lt=1)] = 1e-4
    flights: Annotated[float, Field(ge=0, lt=1)] = 0.1

    @field_validator("band_ft")
    @classmethod
    def _rising(cls, band: tuple[float, float] | None) -> tuple[float, float] | None:
        if band and band[0] >= band[1]:
            raise ValueError("give the lowest altitude first")
        return band


LENSES = {
    "energy": (
        *("airspeed", "true_airspeed", "mach", "stall_margin", "total_pressure", "height"),
        *("vertical_speed", "glideslope", "angle_of_attack", "pitch", "core_speed", "flap"),
    ),
    "lateral": ("localizer", "roll", "heading", "track", "drift", "lateral_acceleration"),
    "controls": (
        *("aileron", "elevator", "rudder", "pitch_trim", "vertical_acceleration"),
        *("spoiler", "speedbrake", "slat", "gear"),
    ),
    "engines": (*roles.ENGINE, "fuel_quantity"),
    "automation": ("autopilot", "flight_director", "guidance", "autothrottle", *roles.MODES),
}
WEIGHTS = {"energy": 1.0, "envelope": 1.8, "automation": 0.6, "dead": 0.3} | dict.fromkeys(
    ("lateral", "controls", "engines", "other", "mkad", "iorca", "smsvar", "kc"), 0.02
)


class FusionSettings(Settings):
    lead: str | None = "energy"
    head_start: Annotated[float, Field(ge=0, le=1)] = 0.025
    weights: dict[str, Annotated[float, Field(ge=0, le=1000)]] = WEIGHTS

    @field_validator("weights")
    @classmethod
    def _over_the_defaults(cls, given: dict[str, float]) -> dict[str, float]:
        return WEIGHTS | given

    def weight(self, part: str) -> float:
        """A detector or lens of one's own counts for a half, unless it is listed."""
        return self.weights.get(part, 0.5)


class EnvelopeSettings(Settings):
    lenses_by: Literal["height", "time"] = "height"
    channels_by: Literal["height", "time"] = "time"


class ReviewSettings(Settings):
    explore: Annotated[float, Field(ge=0, le=0.5)] = 0.2


class SearchSettings(Settings):
    window_s: Annotated[int, Field(ge=1, le=600)] = 4
    look_alikes: Annotated[int, Field(ge=0, le=6)] = 5
    alike: Annotated[float, Field(gt=0, lt=1)] = 0.5


class Study(Settings):
    """One run's settings, each a keyword with a default. The manual's page on the study lists them.

    A study cannot be changed, but `but` gives a changed copy.

    Examples
    --------
    >>> study = Study(top=10, mkad={"nu": 0.2})
    >>> study.top, study.mkad.nu, study.mkad.alphabet
    (10, 0.2, 10)
    """

    segment: SegmentName | None = None
    approach_ft: Positive = 10_000
    takeoff_ft: Positive = 3_000
    landings: Literal["last", "all"] = "last"
    min_length_s: Annotated[int, Field(ge=3)] = 10
    max_gap_s: Annotated[int, Field(ge=0)] = 10
    channels: Names | None = None
    exclude: Names = ()
    roles: dict[str, str | None] = {}
    units: dict[str, str] = {}
    kinds: dict[str, Literal["sensor", "switch"]] = {}
    time_column: str | None = None
    date_order: Literal["day", "month"] | None = None
    detents: Names = ("flap", "slat")
    stall: Stall | None = None
    ignore_unused_modes: bool = False
    split_by: str | None = None
    detectors: Annotated[Names, Field(min_length=1)] = DETECTORS
    lenses: dict[str, Names] = LENSES
    targets: Names = ()
    discount_length: bool = True
    top: Count = 25
    groups: Count = 5
    seed: Annotated[int, Field(ge=0, lt=2**32)] = 0
    sample: Annotated[int, Field(ge=10)] | None = 5000
    rules: str | None = "default"
    crew_reports: str | None = None
    mkad: MkadSettings = MkadSettings()
    iorca: IorcaSettings = IorcaSettings()
    smsvar: SmsvarSettings = SmsvarSettings()
    kc: KcSettings = KcSettings()
    monitor: MonitorSettings = MonitorSettings()
    crossing: CrossingSettings = CrossingSettings()
    envelope: EnvelopeSettings = EnvelopeSettings()
    fusion: FusionSettings = FusionSettings()
    review: ReviewSettings = ReviewSettings()
    search: SearchSettings = SearchSettings()
    limits: Limits = Limits()
    recorder: Recorder | str | None = None

    if not TYPE_CHECKING:  # a type checker is to see the fields as the parameters

        def __init__(self, **settings: Any) -> None:
            try:
                super().__init__(**settings)
            except ValidationError as error:
                raise InputError(_mistake(Study, error)) from None

    @field_validator("roles")
    @classmethod
    def _known_roles(cls, given: dict[str, str | None]) -> dict[str, str | None]:
        _check_roles(given.values())
        return given

    @field_validator("recorder", mode="before")
    @classmethod
    def _read_at_once(cls, given: Any) -> Any:
        """A user's profile is kept whole, so that a stored study does not need its file."""
        if given is None or (isinstance(given, str) and given in shipped()):
            return given
        return _from_file(Path(given)) if isinstance(given, str | Path) else _recorder(given, "")

    @field_validator("lenses", mode="before")
    @classmethod
    def _over_the_defaults(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        if taken := {*given} & {*DETECTORS}:
            raise ValueError(f"{min(taken)} is a detector's name")
        return LENSES | {
            name: () if members is None else members for name, members in given.items()
        }

    @property
    def lined_up(self) -> SegmentName:
        """The part of each flight that the papers' detectors, the search and a baseline take."""
        return self.segment or "approach"

    @property
    def every_phase(self) -> bool:
        """The queues order the ranking, unless the study asks for a ranking of segments."""
        as_given = self.segment, self.landings, self.fusion
        return as_given == (None, "last", FusionSettings()) and "envelope" in self.detectors

    @property
    def files(self) -> list[Path]:
        """The files that the study names, which are no recordings."""
        names = self.rules, self.crew_reports, getattr(self.recorder, "file", None)
        return [Path(name) for name in names if name and name != "default"]

    def but(self, **changes: Any) -> "Study":
        """Copy the study with some settings changed.

        Parameters
        ----------
        **changes
            Settings by name. A group's other settings stay, as in `but(mkad={"nu": 0.2})`.

        Returns
        -------
        Study
            The changed copy.
        """
        changes = {k: os.fspath(x) if isinstance(x, os.PathLike) else x for k, x in changes.items()}
        return _checked(Study, _merge(self.model_dump(), changes), "study: ")

    def to_yaml(self) -> str:
        """Write every setting down.

        Returns
        -------
        str
            YAML, in the form that `load_study` and `--study` read.
        """
        return yaml.safe_dump(self.model_dump(mode="json"), sort_keys=False, allow_unicode=True)

    def _repr_html_(self) -> str:
        usual = Study().model_dump(mode="json")
        changed = [f"{k}: {x}" for k, x in self.model_dump(mode="json").items() if x != usual[k]]
        heading = "A study with the default settings" + ", except:" * bool(changed)
        return display.card(heading, display.text(*changed))


def load_study(file: str | Path | None = None, overrides: Sequence[str] = ()) -> Study:
    """Read a study as the command line does.

    Parameters
    ----------
    file
        A YAML file of settings, or one with a `study` section. By default, no setting is changed.
    overrides
        Changes to make after that, each as `KEY=VALUE`.

    Returns
    -------
    Study
        The settings, checked.

    Examples
    --------
    >>> load_study(overrides=["mkad.nu=0.2"]).mkad.nu
    0.2
    """
    settings: Any = {}
    if file is not None:
        settings = read_yaml(file) or {}
        if isinstance(settings, dict):
            settings = settings.get("study", settings)
        if not isinstance(settings, dict):
            raise InputError(f"{file}: a study is a YAML mapping, such as 'segment: takeoff'")
        settings = _located({str(key): x for key, x in settings.items()}, Path(file).parent)
    study = _checked(Study, settings, f"{file}: ")
    for override in overrides:
        path, equals, text = override.partition("=")
        if not equals:
            raise InputError(f"--set {override}: write it as KEY=VALUE")
        change = _parse(text, f"--set {override}")
        for part in reversed(path.strip().split(".")):
            change = {part: change}
        settings = _merge(settings, _located(change, Path()))
    return _checked(Study, settings, "--set: ") if overrides else study


def read_yaml(file: str | Path) -> Any:
    """Read a file that a person edits, with a loader that runs nothing."""
    try:
        return _parse(Path(file).read_bytes(), str(file))
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}") from error


def _located(settings: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Look for the files that settings name in `folder`, else in the working one.

    The whole path is kept, so that the study can be repeated from anywhere.
    """
    found = dict(settings)
    for key in ("rules", "crew_reports", "recorder"):
        built_in = [*shipped()] if key == "recorder" else ["default"]
        if isinstance(name := settings.get(key), str) and name not in built_in:
            path = folder / os.path.expanduser(name)  # noqa: PTH111, which raises for ~nobody
            found[key] = str((path if os.path.lexists(path) else Path(name)).absolute())
    return found


class _Loader(yaml.SafeLoader):
    """A key that is given twice is an error, where YAML would silently keep the second."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise ValueError(f"line {key.start_mark.line + 1} gives {key.value!r} again")
                seen.add(key.value)
        return super().construct_mapping(node, deep)


class _Wordy(_Loader):
    """In a recorder's profile, `OFF` and `NO` are words."""


_Wordy.add_constructor("tag:yaml.org,2002:bool", lambda _, node: node.value)


def _from_file(file: Path) -> Recorder:
    try:
        profile = _parse(file.read_bytes(), str(file), _Wordy)
    except OSError as error:
        hint = f"nor is it a shipped profile; {suggest(file.name, shipped())}"
        raise InputError(f"{file}: {error.strerror}, {hint}") from error
    if isinstance(profile, dict):
        profile = {"name": file.stem} | profile | {"file": str(file.absolute())}
    return _recorder(profile, f"{file}: ")


def _recorder(profile: Any, where: str) -> Recorder:
    if not isinstance(profile, dict | Recorder):
        raise InputError(f"{where}a profile is a YAML mapping, such as 'roles: {{V: airspeed}}'")
    recorder = _checked(Recorder, profile, where)
    _check_roles(recorder.all_roles.values(), f"{where}roles: ")
    for name, unit in recorder.units.items():
        role = look_up(name, recorder.all_roles, roles.role_of(name))
        if (usual := roles.usual_unit(role)) and roles.conversion(role, unit)[0] != usual:
            known = suggest(unit, units.FACTORS[usual])
            raise InputError(f"{where}units: {unit!r} is no unit of {role}, for {name}; {known}")
    return recorder


def _check_roles(given: Iterable[str | None], where: str = "") -> None:
    for role in given:
        if role is not None and role not in roles.ALIASES:
            raise InputError(f"{where}there is no role {role!r}; {suggest(role, roles.ALIASES)}")


def _parse(text: str | bytes, origin: str, loader: type[_Loader] = _Loader) -> Any:
    try:
        return yaml.load(text, loader)
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"{origin}: not valid YAML: {' '.join(str(error).split())}") from error


def _merge(base: Any, change: Any) -> Any:
    if not (isinstance(base, dict) and isinstance(change, dict)):
        return change
    return base | {name: _merge(base.get(name), value) for name, value in change.items()}


def _checked(model: type[Model], settings: Any, where: str) -> Model:
    try:
        return model.model_validate(settings)
    except ValidationError as error:
        raise InputError(where + _mistake(model, error)) from error


def _mistake(model: type[BaseModel], error: ValidationError) -> str:
    first = error.errors()[0]
    path = [str(part) for part in first["loc"]]
    cause = first["msg"].removeprefix("Value error, ").replace("valid tuple", "list")
    if first["type"] == "extra_forbidden":
        section: Any = model if len(path) == 1 else model.model_fields[path[0]].annotation
        known = getattr(section, "model_fields", Stall.model_fields)
        cause = f"there is no such setting; {suggest(path[-1], known)}"
    return f"{'.'.join(path)}: {cause}" if path else cause
