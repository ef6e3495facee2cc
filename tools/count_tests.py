#!/usr/bin/env python3
"""Adds up the test cases in Meson's test logs. Fails if one failed, or if none ran."""

import json
import re
import sys
from pathlib import Path

TOTALS = re.compile(r"^\[totals\] passed (\d+) failed (\d+) skipped (\d+)$", re.MULTILINE)


def count(result: str, output: str) -> tuple[int, int, int]:
    """Passed, failed and skipped. A program without totals is one case, and a bad exit is always a failure."""
    totals = TOTALS.search(output)
    passed, failed, skipped = map(int, totals.groups()) if totals else (int(result == "OK"), 0, int(result == "SKIP"))
    if result not in ("OK", "SKIP") or passed + failed + skipped == 0:
        failed = max(failed, 1)
    return passed, failed, skipped


def main(logs: list[str]) -> int:
    counts = [(0, 0, 0)]
    for log in map(Path, logs):
        lines = log.read_text().splitlines() if log.exists() else []
        if not lines:
            print(f"no tests ran for {log}")
            counts.append((0, 1, 0))
        for program in map(json.loads, lines):
            output = program.get("stdout") or ""
            print(*re.findall(r"^skipped: .*\n", output, re.MULTILINE), sep="", end="")
            counts.append(count(program["result"], output))
    passed, failed, skipped = map(sum, zip(*counts))
    print(f"{passed} passed, {failed} failed" + (f", {skipped} skipped" if skipped else ""))
    return 0 if passed > 0 and failed == 0 else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
