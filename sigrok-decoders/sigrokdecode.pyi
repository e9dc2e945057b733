"""Types for the module that libsigrokdecode builds into its Python interpreter."""
from typing import Any, Mapping, Sequence

OUTPUT_ANN: int
OUTPUT_PYTHON: int
OUTPUT_BINARY: int
SRD_CONF_SAMPLERATE: int

_Condition = Mapping[Any, Any]


class Decoder:
    options: Any  # in the class a tuple of descriptions, in an instance a dict of values
    samplenum: int
    last_samplenum: int  # in DSView, when it calls end()
    matched: tuple[bool, ...] | int  # in DSView a bit for each condition

    def register(self, output_type: int) -> int: ...
    def put(self, ss: int, es: int, output: int, data: object) -> None: ...
    def wait(self, conditions: _Condition | Sequence[_Condition] = ...) -> tuple[int, ...]: ...
