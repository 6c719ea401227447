"""TOML files, checked against a schema."""

import re
import tomllib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError, ValidationInfo, field_validator

from feederwise.models.errors import InputError, did_you_mean
from feederwise.transforms.reading import limits
from feederwise.transforms.reading.decoding import whole_text


class Section(BaseModel):
    """A table of a TOML file. An unknown key is an error: a misspelt setting must not pass unseen."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _no_flag_for_a_number(cls, value: Any, info: ValidationInfo) -> Any:
        """pydantic would take `true` for 1."""
        if isinstance(value, bool):
            kinds = set(_types(cls.model_fields[str(info.field_name)].annotation))
            if kinds & {int, float} and bool not in kinds:
                raise ValueError(f"is {str(value).lower()}, but should be a number")
        return value


def _types(annotation: Any) -> Iterator[type]:
    if isinstance(annotation, type):
        yield annotation
    for argument in get_args(annotation):
        yield from _types(argument)


def _beside_file(path: Path, info: ValidationInfo) -> Path:
    # In double quotes TOML reads the `\t` of `data\types.csv` as a tab, which no file name holds.
    text = str(path).translate(
        {ord(escape): "\\" + letter for escape, letter in zip("\b\t\n\f\r", "btnfr", strict=True)}
    )
    if "\0" in text:
        raise ValueError("is not a path")
    return Path((info.context or {}).get("folder", ""), Path(text.replace("\\", "/")).expanduser())


InputPath = Annotated[Path, AfterValidator(_beside_file)]
"""An input file or folder, relative to the TOML file, with either kind of slash. A run records its hash."""

S = TypeVar("S", bound=Section)

_STRING = re.compile(r"""#.*|'[^'\n]*'|"[^"\n]*\"""")
_STRAY_BACKSLASH = re.compile(r'\\(?![btnfr\\"]|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8})|\\"$')
_SYNTAX_REMEDIES = (
    (r"[“”‘’]", "Use straight quotation marks."),
    (r"=\s*-?\d+,\d", "Write numbers with a decimal point and no thousands separator."),
    (r"=\s*(True|False|TRUE|FALSE|[Yy]es|[Nn]o)\s*(#|$)", "Write true or false, in lower case."),
    (r"""=\s*[^\s"'\[{\d]""", 'Put text in quotation marks, as in name = "North".'),
    (r"^[^=\[]*:", "Write key = value."),
)


def _with_windows_paths(text: str) -> str:
    """Double the backslashes of strings such as "C:\\data", which are not valid TOML as they stand."""

    def doubled(found: re.Match[str]) -> str:
        is_path = found[0][0] == '"' and _STRAY_BACKSLASH.search(found[0].replace("\\\\", ""))
        return found[0].replace("\\", "\\\\") if is_path else found[0]

    return _STRING.sub(doubled, text)


def _parse(text: str, path: Path) -> dict[str, Any]:
    try:
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            # Word processors and web pages put no-break spaces where spaces were.
            return tomllib.loads(_with_windows_paths(text).replace("\xa0", " "))
    except RecursionError:
        raise InputError("is nested too deeply", "Remove the extra brackets.", file=path) from None
    except ValueError as error:
        cause, _, place = str(error).partition(" (at ")
        lines = text.split("\n")
        row = int(found[1]) if (found := re.match(r"line (\d+)", place)) else len(text.rstrip().split("\n"))
        line = lines[row - 1].strip()
        remedy = next(
            (remedy for sign, remedy in _SYNTAX_REMEDIES if re.search(sign, line)), "Correct the line."
        )
        if re.search("overwrite|twice", cause):
            remedy = "Give each key and table once."
        raise InputError(
            f"{line[:80]!r} is not valid TOML ({cause.lower()})", remedy, file=path, row=row
        ) from None


def _fields(schema: type[BaseModel], location: Sequence[str | int]) -> dict[str, Any]:
    """The keys that the table at this location may have."""
    fields = {field.alias or name: field for name, field in schema.model_fields.items()}
    for step in location:
        if step in fields:
            inner = [kind for kind in _types(fields[str(step)].annotation) if issubclass(kind, BaseModel)]
            fields = {key: field for section in inner for key, field in _fields(section, ()).items()}
    return fields


def _located(content: Any, problem: Any) -> list[str | int]:
    """A problem's location, without the steps that pydantic adds for the members of a union."""
    steps = []
    for step in problem["loc"]:
        if (isinstance(content, dict) and step in content) or (
            isinstance(content, list) and isinstance(step, int)
        ):
            content = content[step]
            steps.append(step)
    return steps + ([problem["loc"][-1]] if problem["type"] == "missing" else [])


def _home_of(key: str, schema: type[BaseModel]) -> str | None:
    """The table in which a misplaced key belongs."""
    if key in _fields(schema, ()):
        return "at the top of the file, above the first table"
    return next((f"under [{name}]" for name in _fields(schema, ()) if key in _fields(schema, [name])), None)


def _explained(
    error: ValidationError, content: dict[str, Any], schema: type[Section], path: Path
) -> InputError:
    # A misspelt key is also a missing one; the spelling is the cause. Of a union, the deepest fits best.
    problems = sorted(
        error.errors(), key=lambda p: (p["type"] != "extra_forbidden", -len(_located(content, p)))
    )
    problem = problems[0]
    steps = _located(content, problem)
    key = "".join(f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in steps).lstrip(".")
    named = [position for position, step in enumerate(steps) if isinstance(step, str)]
    fields, name = (_fields(schema, steps[: named[-1]]), str(steps[named[-1]])) if named else ({}, "")
    meaning = f" ({fields[name].description})" if name in fields and fields[name].description else ""
    if problem["type"] == "extra_forbidden":
        home, hint = _home_of(name, schema), did_you_mean(name, fields)
        cause, remedy = (
            "is not a known key",
            f"It belongs {home}." if home else f"{hint}The keys here are: {', '.join(fields)}.",
        )
    elif problem["type"] == "missing":
        cause, remedy = "is missing", f"Add it{meaning}."
    elif problem["type"] in ("value_error", "assertion_error"):
        cause, remedy = problem["msg"].partition(", ")[2], f"Change it{meaning}."
    else:
        alike = [other["msg"] for other in problems if _located(content, other) == steps]
        wanted = " or ".join(dict.fromkeys(_in_plain_words(message) for message in alike))
        cause, remedy = f"is {_shortened(problem['input'])}, but {wanted}", f"Change it{meaning}."
    return InputError(cause, remedy, file=path, key=key)


def _shortened(value: Any) -> str:
    return "a table" if isinstance(value, dict) else repr(value)[:60]


def _in_plain_words(message: str) -> str:
    for jargon, plain in (
        (r"^\w+ (?=should)|, unable to .*|, got a .*| after validation.*", ""),
        (r"a valid (dictionary.*|object)", "a table"),
        (r"a valid (list|tuple|set|frozenset)", "a list in square brackets"),
        (r"a valid string", "text in quotation marks"),
        (r"a valid integer", "a whole number"),
        (r"a valid boolean", "true or false"),
        (r"^Input is not a valid path.*", "should be a path in quotation marks"),
        (r"a valid ", "a "),
    ):
        message = re.sub(jargon, plain, message)
    return message


def read_toml(path: Path, schema: type[S]) -> S:
    if not path.is_file():
        raise InputError("is a folder" if path.is_dir() else "no such file", "Check the path.", file=path)
    if path.stat().st_size > limits.TOML_BYTES:
        cause = f"is larger than {limits.TOML_BYTES // 10**6} MB"
        raise InputError(cause, "Check that it is the TOML file that you meant.", file=path)
    content = _parse(whole_text(path), path)
    try:
        return schema.model_validate(content, context={"folder": path.parent})
    except ValidationError as error:
        raise _explained(error, content, schema, path) from None
    except InputError as error:  # from a section's own check
        error.file = error.file or path
        raise
