"""Submissions on disk. A run rewrites `submissions/NAME`; nothing rewrites `submissions/frozen/NAME`."""

import json
import shutil
import stat
from itertools import count
from pathlib import Path
from typing import Any

from feederwise.models.errors import InputError, did_you_mean
from feederwise.transforms.hashes import sha256

MANIFEST = "manifest.json"
LEDGER = "rows.parquet"
FORMAT_VERSION = 1


def drafts(project: Path) -> Path:
    return project / "submissions"


def frozen(project: Path) -> Path:
    return drafts(project) / "frozen"


def names_in(folder: Path) -> list[str]:
    return sorted(path.parent.name for path in folder.glob(f"*/{MANIFEST}"))


def find(folder: Path, name: str) -> Path:
    """A submission by its name, such as `aer-2024`, or `frozen/aer-2024`."""
    if not (folder / name / MANIFEST).is_file():
        names = names_in(folder)
        remedy = f"{did_you_mean(name, names)}There are: {', '.join(names) or 'none'}."
        raise InputError(f"has no submission {name!r}", remedy, file=folder)
    return folder / name


def read_manifest(folder: Path, *, verify: bool = True) -> dict[str, Any]:
    try:
        manifest: dict[str, Any] = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
        version, files = manifest["format"], manifest["files"]
    except (ValueError, KeyError, TypeError):
        raise InputError("is damaged", "Restore it from a backup.", file=folder / MANIFEST) from None
    if version > FORMAT_VERSION:
        raise InputError(f"has the newer format {version}", "Upgrade feederwise.", file=folder / MANIFEST)
    for name, digest in files.items() if verify else ():
        if not (folder / name).is_file() or sha256(folder / name) != digest:
            remedy = "Restore it from a backup or, if it is not frozen, run the project again."
            raise InputError("is missing, or has changed since it was written", remedy, file=folder / name)
    return manifest


def freeze(project: Path, name: str) -> Path:
    """Copy a submission, read-only. Freezing it again makes a second copy, and leaves the first."""
    draft = find(drafts(project), name)
    files = [*read_manifest(draft)["files"], MANIFEST]
    names = (draft.name if number == 1 else f"{draft.name}-{number}" for number in count(1))
    target = next(frozen(project) / name for name in names if not (frozen(project) / name).exists())
    copy = project / ".feederwise" / "freezing"
    shutil.rmtree(copy, ignore_errors=True)
    copy.mkdir(parents=True)
    for file in files:
        shutil.copyfile(draft / file, copy / file)
    target.parent.mkdir(exist_ok=True)
    copy.rename(target)
    for file in files:
        (target / file).chmod(stat.S_IRUSR | stat.S_IRGRP | stat.S_IROTH)
    return target
