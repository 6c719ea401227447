#!/usr/bin/env python3
"""Set up .venv on first use, then run feederwise or its tests. Needs only Python 3.11 or later.

python run.py demo          any feederwise command
python run.py test [...]    pytest, with any further arguments
"""

import hashlib
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = ROOT / ".venv"
PYTHON = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
PINS = ROOT / "constraints.txt"


def set_up(target: str) -> None:
    """Install `target`, unless this very set of requirements already is."""
    wanted = b"".join(
        [(ROOT / "pyproject.toml").read_bytes(), PINS.read_bytes(), os.fsencode(ROOT), target.encode()]
    )
    done = HOME / f"installed-{hashlib.sha256(wanted).hexdigest()[:16]}"
    if done.exists() and PYTHON.exists():
        return
    print("Setting up .venv, which takes a minute or two, once.", file=sys.stderr)
    if not PYTHON.exists():
        venv.create(HOME, with_pip=True, clear=True)
    wish = ["--quiet", "--constraint", PINS.name, "--editable", target]
    pip = [str(PYTHON), "-m", "pip", "--disable-pip-version-check", "install"]
    uv = [str(PYTHON), "-m", "uv", "pip", "install", "--compile-bytecode", "--python", str(PYTHON)]
    # uv is many times quicker, but knows nothing of pip's own configuration.
    if not (call([*pip, "--quiet", "uv"]) and call([*uv, *wish])) and not call([*pip, *wish]):
        raise SystemExit(
            "error: the packages could not be installed. Check the messages above, and try again."
        )
    done.touch()


def call(command: list[str]) -> bool:
    return subprocess.run(command, cwd=ROOT, stdout=sys.stderr, check=False).returncode == 0


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        raise SystemExit("error: feederwise needs Python 3.11 or later.")
    testing = arguments[:1] == ["test"]
    try:
        set_up(".[test]" if testing else ".")
    except subprocess.CalledProcessError:
        shutil.rmtree(HOME, ignore_errors=True)
        raise SystemExit(
            "error: this Python cannot make a virtual environment. Install python3-venv."
        ) from None
    # Without compiled files, every start would compile the source again.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    if testing:
        command = [str(PYTHON), "-m", "pytest", "-n", "2", "--dist", "worksteal", *arguments[1:]]
    else:
        command = [str(PYTHON), "-P", "-m", "feederwise", *(arguments or ["--help"])]
    if testing:
        os.chdir(ROOT)
    if os.name != "nt":
        os.execve(PYTHON, command, environment)
    return subprocess.run(command, env=environment, check=False).returncode


if __name__ == "__main__":
    raise SystemExit(main(sys.argv[1:]))
