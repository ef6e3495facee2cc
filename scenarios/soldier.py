#!/usr/bin/env python3
"""Plays the soldiers of the minesweeper from outside. See docs/outside-agents.md.

    build/maswarp run scenarios/minesweeper.toml --agent "python3 scenarios/soldier.py"
"""

import json
import math
import random
import sys
from typing import Callable, Optional, TypedDict

PROTOCOL_VERSION = 1
STRAY_CHANCE = 0.15

Cell = list[int]
Action = dict[str, object]


class Percept(TypedDict):
    cycle: int
    size: int
    position: Cell
    carrying: bool
    free_cells: list[Cell]
    mine: Optional[Cell]
    lead: Optional[Cell]
    refused: bool


def to_border(cell: Cell, size: int) -> int:
    return min(*cell, *(size - 1 - part for part in cell))


class Soldier:
    """Shares nothing with the others, not even random numbers: the soldiers of a cycle are asked in any order."""

    def __init__(self, agent: str) -> None:
        self.random = random.Random(int(agent))
        self.heading = [0, 0]

    def decide(self, percept: Percept) -> list[Action]:
        here, size = percept["position"], percept["size"]
        if percept["carrying"]:
            word: list[Action] = [{"do": "tell"}] if percept["mine"] else []
            if to_border(here, size) <= 1:
                return word + [{"do": "release"}]
            return word + self.walk(percept, lambda cell: to_border(cell, size))
        if percept["mine"]:
            return [{"do": "pick_up"}]
        goal = percept["lead"] or [part + step for part, step in zip(here, self.heading)]
        return self.walk(percept, lambda cell: math.dist(cell, goal))

    def walk(self, percept: Percept, distance: Callable[[Cell], float]) -> list[Action]:
        """Steps to the nearest free cell. A random step now and then gets round what is in the way."""
        cells = sorted(percept["free_cells"], key=lambda _: self.random.random())
        if not cells:
            return []
        strays = percept["refused"] or self.random.random() < STRAY_CHANCE
        to = cells[0] if strays else min(cells, key=distance)
        self.heading = [new - old for new, old in zip(to, percept["position"])]
        return [{"do": "move", "to": to}]


def send(message: dict[str, object]) -> None:
    print(json.dumps(message), flush=True)


def main() -> None:
    sys.stdin.readline()  # the greeting; the simulator refuses a version that it does not speak
    send({"version": PROTOCOL_VERSION})
    soldiers: dict[str, Soldier] = {}
    for line in sys.stdin:
        question = json.loads(line)
        agent = question["agent"]
        if agent not in soldiers:
            soldiers[agent] = Soldier(agent)
        send({"turn": question["turn"], "actions": soldiers[agent].decide(question["percept"])})


if __name__ == "__main__":
    main()
