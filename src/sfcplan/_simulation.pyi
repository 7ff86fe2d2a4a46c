from collections.abc import Sequence

_Hop = Sequence[tuple[float, float]]
_Stage = tuple[_Hop, int, int, float, float]

class Simulator:
    def __init__(
        self,
        queues: Sequence[tuple[float, float]],
        chains: Sequence[tuple[Sequence[_Stage], _Hop, float]],
        constant_service: bool,
        burst: float,
        seed: int,
    ) -> None: ...
    def advance(self, until: float, packets: int, events: int) -> None: ...
    def start_measuring(self) -> None: ...
    def quantile(self, chain: int, share: float) -> float: ...
    def totals(self) -> bytes:
        """Doubles by slice, then by chain: packets, summed delay, late packets."""
    @property
    def now(self) -> float: ...
    @property
    def delivered(self) -> int: ...
    @property
    def in_flight(self) -> int: ...
