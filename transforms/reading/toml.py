"""TOML files, checked against a schema."""

import tomllib
from pathlib import Path
from typing import Annotated, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError, ValidationInfo

from feederwise.models.errors import InputError


class Section(BaseModel):
    """A table of a TOML file. An unknown key is an error: a misspelt setting must not pass unseen."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def _beside_file(path: Path, info: ValidationInfo) -> Path:
    return Path((info.context or {}).get("folder", ""), path.expanduser())


InputPath = Annotated[Path, AfterValidator(_beside_file)]
"""An input file or folder, relative to the TOML file. A run records the hash of each."""

S = TypeVar("S", bound=Section)


def read_toml(path: Path, schema: type[S]) -> S:
    try:
        content = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        return schema.model_validate(content, context={"folder": path.parent})
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(first["msg"], file=path, key=".".join(map(str, first["loc"]))) from None
    except (OSError, ValueError) as error:
        raise InputError(str(error), file=path) from None
