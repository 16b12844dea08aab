"""Frozen, validated parameter objects."""

import dataclasses
import math
import numbers
import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Any, Final, Literal, Self, TypeVar, get_args, get_origin, get_type_hints

from .errors import InputError, unknown_name
from .text import SavedText, folded, may_be_grouped, to_float

Auto = Literal["auto"]
AUTO: Final = "auto"
LONGEST_LIST = 65_536
Part = TypeVar("Part", bound="Parameters")


def parameter(default: Any, doc: str, *, within: tuple[float, float] | None = None, choices: tuple = ()) -> Any:
    """Declare a field. Its annotation is `int`, `float`, `bool`, `str` or a tuple of numbers.

    Add `| Auto` to allow "auto". The limits of a tuple apply to each of its numbers. It may be empty if its default is.
    """
    return dataclasses.field(default=default, metadata={"doc": doc, "within": within, "choices": choices})


@dataclass(frozen=True)
class ParameterInfo:
    """What one parameter means and may hold."""

    name: str
    kind: type
    is_list: bool
    allows_auto: bool
    allows_empty: bool
    doc: str
    within: tuple[float, float] | None
    choices: tuple

    @property
    def legal(self) -> str:
        if self.kind is bool:
            text = "true or false"
        elif self.choices:
            text = "one of " + ", ".join(map(str, self.choices))
        else:
            text = {int: "an integer", float: "a number", str: "text"}[self.kind]
            if self.within:
                text += f" from {self.within[0]:.10g} to {self.within[1]:.10g}"
        text = f"a list, each {text}" if self.is_list else text
        return text + ", or auto" * self.allows_auto + ", or empty" * self.allows_empty

    def convert(self, value: object) -> Any:
        """The value in this parameter's type. Text is parsed, as it comes from `--set`."""
        if self.allows_auto and isinstance(value, str) and _word(value) == AUTO:
            return AUTO
        items: Any = [value]
        if self.is_list and isinstance(value, Iterable):
            items = _listed(value) if isinstance(value, str) else list(islice(value, LONGEST_LIST + 1))
            if len(items) > LONGEST_LIST:
                raise InputError(f"{self.name} holds over {LONGEST_LIST:,} numbers, which is the limit.")
            if self.allows_empty and not items:
                return ()
        elif isinstance(value, str) and "," in value and self.kind in (int, float):
            if not isinstance(value, SavedText) or may_be_grouped(value.strip()):
                raise InputError(f"{self.name} takes one number, not {value!r}. Use a decimal point, and no commas.")
        converted = tuple(self._typed(item) for item in items)
        if not converted or not all(map(self._allows, converted)):
            raise InputError(f"{self.name} must be {self.legal}, not {reprlib.repr(value)}.")
        return converted if self.is_list else converted[0]

    def _allows(self, value: Any) -> bool:
        if value is None or (self.choices and value not in self.choices):
            return False
        return not self.within or self.within[0] <= value <= self.within[1]

    def _typed(self, value: object) -> Any:
        if self.kind is str:
            spelt = (choice for choice in self.choices if folded(choice) == _word(str(value)))
            return next(spelt, str(value).strip()) if isinstance(value, str) else None
        if self.kind is bool:
            return {"true": True, "false": False}.get(_word(str(value)))
        if isinstance(value, bool) or not isinstance(value, str | numbers.Real):
            return None
        if isinstance(value, str) and may_be_grouped(value.strip()):
            return None
        try:
            number = to_float(value) if isinstance(value, str) else float(value)
        except (ValueError, OverflowError):
            return None
        if not math.isfinite(number) or (self.kind is int and not number.is_integer()):
            return None
        return self.kind(number + 0.0)  # adding zero turns -0.0 into 0.0, so equal values print alike


def _word(text: str) -> str:
    return folded(text).strip("\"'")


def _listed(text: str) -> list[str]:
    """With semicolons between the numbers, a comma marks decimals."""
    text = text.strip(" \t[],;")
    return text.split(";") if ";" in text else text.split(",") if "," in text else text.split()


def canonical(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Keys as the parameters spell them, whatever their case, hyphens or micro."""
    return {folded(key).replace("-", "_"): value for key, value in settings.items()}


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """Base of every design's parameters. An object that exists is legal."""

    def __post_init__(self) -> None:
        for info in self.describe():
            object.__setattr__(self, info.name, info.convert(getattr(self, info.name)))
        self.check()

    def check(self) -> None:
        """Raise `InputError` where values are legal alone but not together."""

    @classmethod
    @cache
    def describe(cls) -> tuple[ParameterInfo, ...]:
        described, types = [], get_type_hints(cls)
        for field in dataclasses.fields(cls):
            hint = types[field.name]
            kinds = (hint,) if get_origin(hint) in (None, tuple) else get_args(hint)
            is_list = get_origin(kinds[0]) is tuple
            kind: Any = get_args(kinds[0])[0] if is_list else kinds[0]
            notes = {"doc": "", "within": None, "choices": (), **field.metadata}
            described.append(ParameterInfo(field.name, kind, is_list, Auto in kinds, field.default == (), **notes))
        return tuple(described)

    @classmethod
    def from_settings(cls, settings: Mapping[str, object]) -> Self:
        names = [field.name for field in dataclasses.fields(cls)]
        for name in (settings := canonical(settings)):
            if name not in names:
                raise unknown_name("parameter", name, names)
        return cls(**settings)

    def replace(self, **settings: object) -> Self:
        return self.from_settings(self.as_dict() | canonical(settings))

    def part(self, kind: type[Part], **others: object) -> Part:
        """The parameters of a core within this design: the fields that the two share, and `others`."""
        shared = {info.name: getattr(self, info.name) for info in kind.describe() if hasattr(self, info.name)}
        return kind.from_settings(shared | others)

    def as_dict(self) -> dict[str, Any]:
        return dataclasses.asdict(self)
