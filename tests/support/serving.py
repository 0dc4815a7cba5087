"""`hbt-station serve` as a process on loopback, and plain requests to it."""

import http.client
import json
from contextlib import closing, contextmanager
from dataclasses import dataclass
from subprocess import Popen
from urllib.parse import urlsplit

from tests.support.cli import spawn


@dataclass(frozen=True)
class Served:
    process: Popen
    link: str

    @property
    def port(self):
        return urlsplit(self.link).port

    def get(self, target, method="GET", **headers):
        """The response, with its `text`. `target` is sent as it is written."""
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)) as connection:
            connection.request(method, target, headers=headers)
            response = connection.getresponse()
            response.text = response.read().decode()
            return response

    def parts(self, target, **headers):
        return {part["id"]: part for part in json.loads(self.get(target, **headers).text)["parts"]}


@contextmanager
def serving(path, *options, port=0):
    # As from a terminal of its own, which Linux gives a share of the processor of its own.
    with spawn("serve", path, "--port", port, *options, start_new_session=True) as process:
        try:
            assert process.stdout.readline().startswith("Serving"), process.stderr.read()
            yield Served(process, process.stdout.readline().strip())
        finally:
            process.terminate()
