"""What ties a saved atlas to the model and the window that it was made for."""

import json
from collections.abc import Mapping
from hashlib import sha256
from typing import Any


def checksum(model: Mapping[str, Any], window: Mapping[str, Any]) -> str:
    """Of their JSON data. The model's name does not count, nor the order of any keys but the states and the axes."""
    data = [{**model, "name": ""}, list(model["equations"]), list(window.items())]
    plain = json.loads(json.dumps(data), parse_int=float)  # another program may write 1.0 as 1
    return sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()[:16]
