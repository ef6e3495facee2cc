#!/usr/bin/env python3
"""Usage: extract.py MASWARP TUTORIAL OUTPUT...

Writes the files of the tutorial's project: what `maswarp new` makes, unless code blocks of the tutorial name the file.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path


def main(maswarp: Path, tutorial: Path, *outputs: Path) -> None:
    blocks = re.findall(r"^```\w+ (\S+)\n(.*?)^```$", tutorial.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)
    with tempfile.TemporaryDirectory() as scratch:
        subprocess.run([maswarp.resolve(), "new", "epidemic"], cwd=scratch, check=True, stdout=subprocess.DEVNULL)
        for output in outputs:
            pieces = [text for name, text in blocks if name == output.name]
            whole = "\n".join(pieces) if pieces else Path(scratch, "epidemic", output.name).read_text()
            if not output.exists() or output.read_text() != whole:
                output.write_text(whole)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
