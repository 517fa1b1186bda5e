"""Declare a setting once, as a dataclass field; validation, ROS parameters and docs follow."""

import contextlib
import dataclasses
import difflib
import math
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar, cast

from pafimocs_ros.core.errors import InputError

Value = bool | int | float | str
_Declared = TypeVar("_Declared", bool, int, float, str)

CAMERA_ROLLS = ("0", "90", "180", "270")  # degrees

_UNSET = object()
_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclass(frozen=True)
class Setting:
    """One setting. Its type is the type of its default."""

    name: str
    default: Value
    meaning: str
    unit: str = ""
    limits: tuple[float, float] | None = None  # both ends allowed
    choices: tuple[str, ...] = ()
    live: bool = False  # takes effect while running
    presets: Mapping[str, Value] = dataclasses.field(default_factory=dict)

    def default_for(self, preset: str) -> Value:
        return self.presets.get(preset, self.default)

    def parse(self, given: object) -> Value:
        """Return `given`, which may be text, as this setting's type, or say what is wrong."""
        if isinstance(self.default, bool):
            return self._parse_truth(given)
        if isinstance(self.default, str):
            return self._parse_text(given)
        return self._parse_number(given)

    def _parse_truth(self, given: object) -> bool:
        truth = _BOOLEANS.get(str(given).strip().lower())
        if truth is None:
            raise InputError(f"{self.name} must be true or false, not {given!r}")
        return truth

    def _parse_text(self, given: object) -> str:
        if not isinstance(given, str) and not hasattr(given, "__fspath__"):
            raise InputError(f"{self.name} must be text, not {given!r}")
        text = str(given)
        if self.choices and text not in self.choices:
            raise InputError(f"{self.name} must be one of {', '.join(self.choices)}, not {text!r}")
        return text

    def _parse_number(self, given: object) -> int | float:
        number = math.nan
        if isinstance(given, str | numbers.Real) and not isinstance(given, bool):
            with contextlib.suppress(ValueError, OverflowError):
                number = float(given)
        whole = isinstance(self.default, int)
        if not math.isfinite(number) or (whole and not number.is_integer()):
            kind = "a whole number" if whole else "a finite number"
            raise InputError(f"{self.name} must be {kind}, not {given!r}")
        if self.limits and not self.limits[0] <= number <= self.limits[1]:
            low, high = self.limits
            raise InputError(f"{self.name} must lie between {low} and {high}, not {given}")
        if self.choices and f"{number:g}" not in self.choices:
            raise InputError(f"{self.name} must be one of {', '.join(self.choices)}, not {given}")
        return int(number) if whole else number


def setting(
    default: _Declared,
    meaning: str,
    *,
    unit: str = "",
    limits: tuple[float, float] | None = None,
    choices: Iterable[str] = (),
    live: bool = False,
    presets: Mapping[str, _Declared] | None = None,
) -> _Declared:
    """Declare a field of a `Settings` dataclass. `presets` holds the defaults that differ."""
    declared = Setting("", default, meaning, unit, limits, tuple(choices), live, presets or {})
    return cast(_Declared, dataclasses.field(default=_UNSET, metadata={"setting": declared}))


_Group = TypeVar("_Group", bound="Settings")


@dataclass(frozen=True)
class Settings:
    """Base of a frozen dataclass whose fields are all declared with `setting`.

    A field that is not given takes the default of the preset, if the group has a `preset` field.
    """

    def __post_init__(self) -> None:
        for name, declared in self.declared().items():
            given = getattr(self, name)
            if given is _UNSET:
                given = declared.default_for(getattr(self, "preset", ""))
            object.__setattr__(self, name, declared.parse(given))

    def __setstate__(self, state: dict[str, Value]) -> None:
        """A pickle from an earlier release lacks the settings that have been added since."""
        vars(self).update(state)
        self.__post_init__()

    @classmethod
    def declared(cls) -> dict[str, Setting]:
        return {
            field.name: dataclasses.replace(field.metadata["setting"], name=field.name)
            for field in dataclasses.fields(cls)
        }

    @classmethod
    def from_values(cls: type[_Group], values: Mapping[str, Any]) -> _Group:
        """Build the group from names that a user typed."""
        known = cls.declared()
        for name in values:
            if name not in known:
                raise InputError(describe_unknown(name, known))
        return cls(**values)

    def as_values(self) -> dict[str, Value]:
        return dataclasses.asdict(self)


def describe_unknown(name: object, known: Iterable[str]) -> str:
    """Say that a setting does not exist, and which one was probably meant."""
    close = difflib.get_close_matches(str(name).lower(), list(known), n=1)
    return f"unknown setting {name!r}" + (f"; did you mean {close[0]!r}?" if close else "")
