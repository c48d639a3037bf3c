"""The base of every validated type, and its field types."""

import operator
import re
from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any, Self, get_args, get_origin

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer, PlainValidator, ValidationError

from fjsp_gym.problem.errors import InputError, brief, unknown
from fjsp_gym.problem.limits import MOST_HOURS, MOST_MAGNITUDE

_FIXED_WORDS = ("idle_from", "at_shift_end", "agent", "strategy", "reward", "activation", "sweep", "initialisation")
_DECIMAL_COMMA = re.compile(r"-?(0,\d+|\d+,(\d{1,2}|\d{4,}))")  # but not 1,234, which may be a thousand
_QUOTED_NUMBER = re.compile(r"\s*[0-9]+\.?[0-9]*\s*")
# Nobody types data that is deeper or longer than this.
_TIDIED_DEPTH = 12
_TIDIED_ITEMS = 5000


class Model(BaseModel):
    """An object that is immutable, and valid once it exists."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True
    )

    @classmethod
    def from_dict(cls, data: object) -> Self:
        """Build a validated object from plain data, such as parsed JSON.

        Args:
            data: A dictionary of the fields. The case and spacing of its keys do not matter.

        Returns:
            The new object.

        Raises:
            InputError: If the data is invalid. The message names the first wrong place.
        """
        try:
            try:
                return cls.model_validate(data)
            except ValidationError:
                return cls.model_validate(_tidied(data))
        except ValidationError as error:
            raise InputError(_explain(cls, error)) from None

    def to_dict(self) -> dict[str, Any]:
        """Convert the object to plain data.

        Returns:
            A dictionary that is fit for JSON and for `from_dict`. Fields that are None are left out.
        """
        return self.model_dump(mode="json", exclude_none=True)

    def replace(self, **changes: Any) -> Self:
        """Make a validated copy with some fields changed.

        Args:
            **changes: The new values, by field name.

        Returns:
            The copy.

        Raises:
            InputError: If a field is unknown, or the copy would be invalid.
        """
        return self.from_dict({name: getattr(self, name) for name in self.model_fields_set} | changes)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Make a copy as Pydantic's method of this name does, but validate it as `replace` does.

        Args:
            update: The new values, by field name.
            deep: Ignored, since the object is immutable.

        Returns:
            The copy.

        Raises:
            InputError: If a field is unknown, or the copy would be invalid.
        """
        # Pydantic's own skips validation, on which the kernels rely.
        return self.replace(**(update or {}))

    def __setstate__(self, state: dict[Any, Any]) -> None:
        # A pickle of an earlier release lacks the later fields.
        defaults = {name: field.default for name, field in type(self).model_fields.items()}
        super().__setstate__(state | {"__dict__": defaults | state["__dict__"]})

    def __deepcopy__(self, memo: object = None) -> Self:
        return self  # `gym.make` deep-copies its arguments, and an instance may be large

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(_same(value, getattr(other, name)) for name, value in self)


def written_unless(default: Any) -> Any:
    """Declare a field that is left out of a file while it has its default, so that older tools can read the file."""
    return Field(default=default, exclude_if=partial(operator.eq, default))


def raw_field(data: object, key: str) -> Any:
    """Return a field of a model, or of plain data that is not validated yet; or None if there is none."""
    return data.get(key) if isinstance(data, dict) else getattr(data, key, None)


def raw_items(data: object, key: str) -> Any:
    """Return a list as `raw_field` does, or an empty one. Its length can be refused before its items are validated."""
    items = raw_field(data, key)
    if isinstance(items, list | tuple) or (isinstance(items, np.ndarray) and items.ndim > 0):
        return items
    return ()


def plain_key(key: object) -> object:
    """Spell a key as the fields are: in lower case, with underscores between its words."""
    return "_".join(key.casefold().replace("-", " ").split()) if isinstance(key, str) else key


def _tidied(data: Any, depth: int = 0) -> Any:
    """Forgive what people type: letter case and spaces in keys and in fixed words, and decimal commas."""
    if depth > _TIDIED_DEPTH or (isinstance(data, list) and len(data) > _TIDIED_ITEMS):
        return data
    if isinstance(data, list):
        return [_tidied(each, depth + 1) for each in data]
    if isinstance(data, str):
        return data.replace(",", ".") if _DECIMAL_COMMA.fullmatch(data.strip()) else data
    if not isinstance(data, dict) or len(set(map(plain_key, data))) < len(data):
        return data
    tidy = {}
    for key, value in data.items():
        if isinstance(value, str) and plain_key(key) in _FIXED_WORDS:
            value = "-".join(value.casefold().replace("_", " ").split())
        tidy[plain_key(key)] = value if plain_key(key) == "name" else _tidied(value, depth + 1)
    return tidy


def _same(ours: Any, theirs: Any) -> bool:
    if isinstance(ours, np.ndarray) or isinstance(theirs, np.ndarray):
        return np.array_equal(ours, theirs)
    return bool(ours is theirs or ours == theirs)


def _explain(model: type[BaseModel], error: ValidationError) -> str:
    """Describe one fault of the data, after its place."""
    faults = error.errors(include_url=False)
    # A misspelt key also makes the right one missing; the misspelling is the cause.
    fault = next((each for each in faults if each["type"] == "extra_forbidden"), faults[0])
    path, kind = fault["loc"], fault["type"]
    if kind == "extra_forbidden":
        message = unknown("key", path[-1], _keys_at(model, path[:-1]))
        path = path[:-1]
    elif kind == "missing":
        message = "is missing"
    elif kind == "value_error":
        message = str(fault["ctx"]["error"])
    elif kind == "too_short":
        message = f"needs at least {fault['ctx']['min_length']} item(s)"
    else:
        wanted = {"model_type": "must be an object", "tuple_type": "must be a list"}.get(kind, fault["msg"])
        message = f"{wanted.replace('Input should', 'must')}, not {brief(fault['input'])}"
    place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path).lstrip(".")
    return f"{place}: {message}" if place else message


def _keys_at(model: type[BaseModel], path: tuple[int | str, ...]) -> list[str]:
    for part in path:
        if part in model.model_fields:  # and not an index, or a key of a dictionary
            inner: Any = model.model_fields[str(part)].annotation
            while get_args(inner):
                inner = get_args(inner)[1 if get_origin(inner) is dict else 0]
            model = inner
    return list(model.model_fields)


def _no_truth_value(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(f"must be a number, not {value}")
    return value


def _is_number(value: object) -> bool:
    if isinstance(value, str):
        return _QUOTED_NUMBER.fullmatch(value) is not None
    return isinstance(value, int | float | np.integer | np.floating) and not isinstance(value, bool)


def _has_only_plain_numbers(row: Any) -> bool:
    """Tell the usual row quickly, without a look at each of millions of entries in Python."""
    return (isinstance(row, np.ndarray) and row.dtype.kind in "iuf") or set(map(type, row)) <= {int, float}


def _square_table(rows: Any) -> NDArray[np.float64]:
    lists = (list, tuple, np.ndarray)
    if not isinstance(rows, lists) or getattr(rows, "ndim", 2) != 2 or len(rows) == 0:
        raise ValueError(f"must be a list of rows, not {brief(rows)}")
    for n, row in enumerate(rows):
        if not isinstance(row, lists) or len(row) != len(rows):
            raise ValueError(f"must be square: it has {len(rows)} row(s), but row {n} is {brief(row)}")
        if not _has_only_plain_numbers(row):
            for column, value in enumerate(row):
                if not _is_number(value):
                    raise ValueError(f"entry [{n}][{column}] must be a number, not {brief(value)}")
    try:
        table = np.array(rows, dtype=np.float64)
    except OverflowError:
        raise ValueError(f"entries must be from 0 to {MOST_HOURS:g} hours") from None
    wrong = np.argwhere(~((table >= 0) & (table <= MOST_HOURS)))
    if len(wrong):
        n, column = wrong[0]
        raise ValueError(f"entry [{n}][{column}] must be from 0 to {MOST_HOURS:g} hours, not {table[n, column]}")
    table.flags.writeable = False
    return table


NUMERIC = BeforeValidator(_no_truth_value)
Index = Annotated[int, Field(ge=0), NUMERIC]
Count = Annotated[int, Field(ge=1), NUMERIC]
Share = Annotated[float, Field(ge=0, le=1), NUMERIC]
Hours = Annotated[float, Field(ge=0, le=MOST_HOURS), NUMERIC]
Amount = Annotated[float, Field(ge=0, le=MOST_MAGNITUDE), NUMERIC]
Positive = Annotated[Amount, Field(gt=0)]
# An array, because ten million setup times as Python floats would take a third of a gigabyte.
HoursTable = Annotated[Any, PlainValidator(_square_table), PlainSerializer(lambda table: table.tolist())]
