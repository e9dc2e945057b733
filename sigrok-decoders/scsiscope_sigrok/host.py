"""What libsigrokdecode does not tell a decoder about the program that runs it."""
import configparser
import functools
import itertools
import os
import re
import threading
import time
import zipfile

from .glue import library

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable

HEADER_LIMIT = 1 << 20


@functools.lru_cache(maxsize=None)
def arguments() -> "list[str]":
    words = itertools.takewhile(lambda word: word is not None,
                                map(library().glue_host_argument, itertools.count()))
    return [word.decode() if os.name == "nt" else os.fsdecode(word) for word in words] or [""]


def is_command_line() -> bool:
    return "sigrok-cli" in os.path.basename(arguments()[0]).lower()


def option_values(letter: str, name: str) -> "list[str]":
    """The values of one of sigrok-cli's options."""
    words = arguments() + [""] if is_command_line() else []
    return [word.partition("=")[2] if word.startswith("--%s=" % name) else following
            for word, following in zip(words, words[1:])
            if word in ("-" + letter, "--" + name) or word.startswith("--%s=" % name)]


def input_path() -> "str | None":
    return next(reversed(option_values("i", "input-file")), None)


def can_send_the_end() -> bool:
    """libsigrokdecode after 0.5.3 has a call for it, though not every program makes the call."""
    return bool(library().glue_host_has(b"srd_session_send_eof"))


def frees_another_stack_first() -> bool:
    """Then put() at the end would search the freed stack for the decoder, and crash."""
    later_stacks = option_values("P", "protocol-decoders")[1:]
    return not can_send_the_end() and any(stack.startswith("scsi_bus") for stack in later_stacks)


def session_names(path: str) -> "dict[int, str]":
    metadata = configparser.ConfigParser(interpolation=None, strict=False)
    with zipfile.ZipFile(path) as archive, archive.open("metadata") as file:
        metadata.read_string(file.read(HEADER_LIMIT).decode(errors="replace"))
    return {int(key[5:]) - 1: name for key, name in metadata["device 1"].items()
            if re.fullmatch(r"probe[1-9][0-9]*", key)}


def vcd_names(path: str) -> "dict[int, str]":
    """libsigrok makes a channel of each one-bit wire or register, and skips other variables."""
    with open(path, "rb") as file:
        header = file.read(HEADER_LIMIT).decode(errors="replace").partition("$enddefinitions")[0]
    names = {}  # type: dict[int, str]
    for section in header.split("$end"):
        words = section.split()
        if len(words) in (5, 6) and words[:3] in (["$var", "wire", "1"], ["$var", "reg", "1"]):
            names[len(names)] = "".join(words[4:])
    return names


class InputFile:
    """The file that sigrok-cli is reading. `names` maps a bit of a sample to its channel's name,
    and is empty if there is no such file or it is neither a session file nor a VCD."""

    def __init__(self) -> None:
        self.names = {}  # type: dict[int, str]
        self.is_session = False
        path = input_path()
        # Reading a pipe would take its samples from sigrok-cli.
        if path is None or not os.path.isfile(path):
            return
        try:
            self.is_session = zipfile.is_zipfile(path)
            self.names = session_names(path) if self.is_session else vcd_names(path)
        except (OSError, KeyError, zipfile.BadZipFile, configparser.Error):
            self.names = {}


class IdleWatch(threading.Thread):
    """Calls back whenever the whole process has had nothing to do for half a second.

    PulseView 0.4.2 leaves a decoder waiting for ever after the last sample. Silence alone would not
    show the end, since loading and painting also hold the samples up."""

    INTERVAL = 0.25
    IDLE_CPU = 0.02 * INTERVAL

    def __init__(self, on_idle: "Callable[[], None]") -> None:
        super().__init__(daemon=True)
        self._on_idle = on_idle
        self._cancelled = threading.Event()

    def run(self) -> None:
        used, idle_intervals = time.process_time(), 0
        while not self._cancelled.wait(self.INTERVAL):
            before, used = used, time.process_time()
            idle_intervals = idle_intervals + 1 if used - before < self.IDLE_CPU else 0
            if idle_intervals >= 2:
                self._on_idle()

    def cancel(self) -> None:
        self._cancelled.set()
        self.join()
