import threading

from oic._checks import Floats
from oic._kernel.certify import Limits

class Solver:
    def __init__(
        self,
        limits: Limits,
        levels: Floats | None,
        tolerance: float,
        smallest_gap: float,
        use_newton: bool,
        max_steps: int,
        stop: threading.Event | None,
    ) -> None: ...
    def solve(
        self, amplitude: float
    ) -> tuple[float, float, tuple[Floats, Floats], tuple[Floats, Floats], Floats, int]: ...
