"""The project file, `feederwise.toml`. Each section's schema is a module of this package."""

from pathlib import Path

from feederwise.transforms.reading.toml import Section, read_toml

FILE_NAME = "feederwise.toml"


class Project(Section):
    name: str = ""


def load_project(folder: Path) -> Project:
    return read_toml(folder / FILE_NAME, Project)
