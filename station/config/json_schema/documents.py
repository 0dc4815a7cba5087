"""The three schemas as files."""

import json
from collections.abc import Callable
from functools import partial

from station.config.bench import Bench
from station.config.json_schema.manifest import manifest_schema
from station.config.json_schema.models import model_schema
from station.config.json_schema.values import Schema
from station.config.sequence import Sequence

FOLDER = "schemas"  # beside the sequences, whose first lines name it
KINDS: dict[str, Callable[[], Schema]] = {
    "sequence": partial(model_schema, Sequence),
    "bench": partial(model_schema, Bench),
    "manifest": manifest_schema,
}


def file_name(kind: str) -> str:
    return f"{kind}.schema.json"


def schema_text(kind: str) -> str:
    """In ASCII, which survives any shell's redirection."""
    head = {"$schema": "http://json-schema.org/draft-07/schema#", "title": f"hbt-station {kind}"}
    return json.dumps(head | KINDS[kind](), indent=1) + "\n"
