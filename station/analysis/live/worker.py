"""The child process of an `Analysis`: a job comes in on standard input, and events go out."""

import gc
import os
import pickle
import sys
import threading
from contextlib import suppress

from extraction.core.errors import InputError
from extraction.core.notice import Notice
from station.analysis.live.process import Job
from station.core.streams import detached_input
from station.events import Event, Noticed


def main() -> None:
    gc.set_threshold(50_000)  # starting makes many objects and little garbage
    job: Job = pickle.load(sys.stdin.buffer)
    channel, sys.stdout = sys.stdout.buffer, sys.stderr
    if not job.writes_results:
        threading.Thread(target=_end_with_parent, args=[detached_input()], daemon=True).start()

    def publish(event: Event) -> None:
        # If the station has died, its results are still written.
        with suppress(OSError):
            channel.write(pickle.dumps(event))
            channel.flush()

    try:
        from station.analysis.live.jobs import run_job

        run_job(job, publish)
    except InputError as error:
        publish(Noticed(Notice("unreadable", str(error), severity="error")))
    except Exception as error:
        publish(Noticed(Notice("analysis", f"extraction failed: {error!r}", severity="error")))
        raise


def _end_with_parent(pipe: int) -> None:
    os.read(pipe, 1)
    os._exit(0)


if __name__ == "__main__":
    main()
