"""Print each floor in pyproject.toml as an exact requirement.

A resolver that is asked for the lowest versions would quietly pass over floors that do not install together.
"""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
extras = [line for name, lines in project["optional-dependencies"].items() if name != "dev" for line in lines]
for requirement in project["dependencies"] + extras:
    if ";" not in requirement:  # those for one platform only lower a cap
        name, floor = re.match(r"(.+)>=([\d.]+)", requirement).groups()
        print(f"{name}=={floor}")
