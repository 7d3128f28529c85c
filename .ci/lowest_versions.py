"""Print the lowest version of each run-time dependency and extra, as requirements for pip."""

import re
import tomllib
from pathlib import Path

PYPROJECT = Path(__file__).parent.parent / "pyproject.toml"


def run_time_requirements():
    project = tomllib.loads(PYPROJECT.read_text("utf-8"))["project"]
    requirements = list(project["dependencies"])
    for extra, needed in project["optional-dependencies"].items():
        if extra != "dev":
            requirements += needed
    return requirements


def pinned_to_lowest(requirement):
    match = re.fullmatch(r"([\w.-]+)>=([\d.]+)(,.*)?", requirement)
    if match is None:
        raise SystemExit(f"{requirement} in pyproject.toml needs the form name>=version.")
    return f"{match[1]}=={match[2]}"


if __name__ == "__main__":
    for requirement in run_time_requirements():
        print(pinned_to_lowest(requirement))
