#!/usr/bin/env python3
"""Checks that includes point one way: down the layers of src/, and from models to the public API alone.

Also checks that the code of events names no point type, so that a new kind of space need not touch it.
"""

import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
LAYERS = ["cli", "analysis", "study", "runner", "report", "experiment", "formats", "tables", "files", "layers",
          "engine", "balancing", "timewarp", "partition", "queue", "event", "store", "model", "space", "schema", "base"]
WITHOUT_POINTS = ("event", "queue", "timewarp")
POINT = re.compile(r"\b(Vec2|Cell)\b")
INCLUDE = re.compile(r'\s*#\s*include\s*["<]([^">]+)[">]')


def layers_open_to(file: Path) -> list[str]:
    top, folder = file.parts[:2]
    if top != "src":
        return []
    return ["layers"] if folder == "layers" else LAYERS[LAYERS.index(folder):]


def fault(file: Path, header: str) -> str:
    folder = header.rpartition("/")[0].split("/")[0]
    if ".." in header.split("/") or folder == "src":
        return "name a header from its include path"
    if folder in LAYERS and folder not in layers_open_to(file):
        return f"{file.parent}/ may not use src/{folder}/"
    if header.startswith("maswarp/detail/") and file.parts[0] in ("scenarios", "docs"):
        return "a model may not use the internals of the API"
    return ""


def main() -> int:
    faults = 0
    for top in ("include", "src", "scenarios", "docs"):
        for path in sorted((ROOT / top).rglob("*.[ch]pp")):
            file = path.relative_to(ROOT)
            for number, line in enumerate(path.read_text().splitlines(), 1):
                include = INCLUDE.match(line)
                if include and (message := fault(file, include[1])):
                    print(f"{file}:{number}: includes {include[1]}: {message}")
                    faults += 1
                if file.parent.name in WITHOUT_POINTS and (point := POINT.search(line)):
                    print(f"{file}:{number}: names {point[0]}: go through space/geometry.hpp")
                    faults += 1
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
