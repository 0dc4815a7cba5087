"""Running the user's command once. The courier loads this, so it imports only the standard library."""

import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

# Neither Ctrl-C nor a closed window ends such a process, and it cannot draw on the terminal.
DETACHED: dict[str, Any] = {"start_new_session": True}
if sys.platform == "win32":
    DETACHED = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}

_BATCH_FILES = (".bat", ".cmd")
_MEANT_FOR_CMD = set('&|<>^%!"\r\n')
_TAIL = 300  # bytes of output that explain a failure
_READ_PAUSE = 0.01  # s; a command that never stops talking waits for us, and so takes little of the processor


@dataclass(frozen=True)
class Command:
    """It runs in `folder`, and is ended after `timeout` seconds."""

    words: Sequence[str]
    folder: str
    timeout: float

    def __str__(self) -> str:
        """With nothing hidden, as the user consents to what this shows."""
        return f"{' '.join(map(_quoted, self.words))} (in {_quoted(self.folder)})"

    def obstacle(self) -> str:
        """Why it cannot be run, as far as that shows without trying. Empty if nothing does."""
        if not (program := self._program()):
            return f"{self.words[0]!r} is not a program on PATH or in {self.folder}"
        is_batch = program.lower().rstrip(". ").endswith(_BATCH_FILES)
        if is_batch and (special := _MEANT_FOR_CMD & set("".join([program, *self.words[1:]]))):
            return f"Windows hands a batch file to its shell, which would act on {min(special)!r}"
        return ""

    def run(self, facts: Mapping[str, Any]) -> str:
        """Waits for it, and says what went wrong. Empty if nothing did."""
        if obstacle := self.obstacle():
            return obstacle
        try:
            process = subprocess.Popen(
                [self._program(), *self.words[1:]],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                cwd=self.folder,
                **DETACHED,
            )
        except (OSError, ValueError) as error:
            return f"it could not be started ({error})"
        tail = bytearray()
        reader = threading.Thread(target=_keep_tail, args=[process.stdout, tail], daemon=True)
        reader.start()
        threading.Thread(target=_hand_over, args=[process.stdin, facts], daemon=True).start()
        try:
            if not (status := process.wait(self.timeout)):
                return ""
            problem = f"it ended with status {status}"
        except subprocess.TimeoutExpired:
            _end_with_children(process)
            problem = f"it was still running after {self.timeout:g} s, and was ended"
        reader.join(1)  # a child of its own may still hold the pipe
        said = " ".join(tail.decode(errors="replace").split())
        return f"{problem}, saying {said!r}" if said else problem

    def _program(self) -> str:
        name = os.path.expanduser(self.words[0])  # noqa: PTH111, as a Path would drop the dot of ./name
        on_path = shutil.which(name) if Path(name).name == name else None
        beside = Path(self.folder, name)
        found = on_path or shutil.which(beside.name, path=beside.parent)
        return str(Path(found).absolute()) if found else ""


def _quoted(word: str) -> str:
    if not word.isprintable() or '"' in word:
        return repr(word)
    return word if word and not {" ", "'"} & set(word) else f'"{word}"'


def _hand_over(pipe: IO[bytes], facts: Mapping[str, Any]) -> None:
    with suppress(OSError), pipe:  # it need not read them
        pipe.write(f"{json.dumps(facts)}\n".encode())  # in ASCII, which every code page reads alike


def _keep_tail(pipe: IO[bytes], tail: bytearray) -> None:
    with pipe:
        while output := pipe.read(1 << 16):
            tail[:] = (tail + output)[-_TAIL:]
            time.sleep(_READ_PAUSE)


def _end_with_children(process: subprocess.Popen[bytes]) -> None:
    with suppress(OSError):
        if sys.platform == "win32":
            subprocess.run(
                ["taskkill", "/T", "/F", "/PID", str(process.pid)], capture_output=True, **DETACHED
            )
        else:
            os.killpg(process.pid, signal.SIGKILL)
    with suppress(OSError, subprocess.TimeoutExpired):
        process.kill()
        process.wait(1)
