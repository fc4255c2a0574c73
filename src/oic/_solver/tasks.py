"""The part of a solve that can run elsewhere: plain numbers in, and plain numbers out."""

import threading
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from oic._checks import Floats
from oic._region import Posed
from oic._solver.driver import Solver
from oic._solver.settings import SMALLEST_GAP, Settings

# Points, masses, and the fields of each `Run`.
Parts = tuple[Floats, Floats, list[tuple[float, float, int, float, float]]]


class Answer(NamedTuple):
    """What the kernel found, in nats, for the cut-down region."""

    lower: float
    upper: float
    input: Parts
    dual: Parts
    multipliers: Floats
    iterations: int


class Task(NamedTuple):
    problem: Posed
    amplitude: float


class Batch:
    """Tasks to solve in order, each starting from the answer before it if that is near.

    It is a class, because Dask looks through every item of a list that it is given.
    """

    def __init__(self, tasks: Sequence[Task], settings: Settings) -> None:
        self.tasks, self.settings = tasks, settings

    def solve(
        self, stop: threading.Event | None = None, tick: Callable[[], object] | None = None
    ) -> list[Answer]:
        """Setting `stop` cancels it, and `tick` is called after each task."""
        settings, answers, posed = self.settings, [], None
        solver = Solver(
            settings.tol, SMALLEST_GAP, settings.method == "auto", settings.max_iter, stop
        )
        for problem, amplitude in self.tasks:
            if problem.is_point:
                answers.append(_silence(problem))
            else:
                if problem is not posed:
                    posed, limits = problem, problem.limits()
                answers.append(Answer(*solver.solve(limits, problem.levels, amplitude)))
            if tick is not None:
                tick()
        return answers


def _silence(problem: Posed) -> Answer:
    """Only one input is feasible, so nothing can be sent."""
    points = problem.corners if problem.levels is None else problem.levels
    law: Parts = points.copy(), np.ones(1), []
    return Answer(0.0, 0.0, law, law, np.zeros(1), 0)
