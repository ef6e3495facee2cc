#!/usr/bin/env python3
"""Usage: embed.py OUTPUT PAGE PART...

Writes the page as a C++ string literal, with each part's text where the page says {{its file name}}.
"""

import re
import sys
from pathlib import Path


def literal(line: bytes) -> str:
    def escaped(byte: int) -> str:
        return chr(byte) if 32 <= byte < 127 and chr(byte) not in '"\\?' else f"\\{byte:03o}"

    return '"' + "".join(map(escaped, line)) + '"\n'


def main(output: Path, page: Path, *parts: Path) -> None:
    texts = {part.name.encode(): part.read_bytes() for part in parts}
    whole = re.sub(rb"\{\{(.+?)\}\}", lambda found: texts[found[1]], page.read_bytes())
    output.write_text("".join(map(literal, whole.splitlines(keepends=True))))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
