"""Record ids: version 7 UUIDs, which sort in the order they were made."""

import secrets
import threading
import time

_lock = threading.Lock()
_last_millisecond = 0


def new_ids(count: int) -> list[str]:
    global _last_millisecond
    with _lock:
        millisecond = _last_millisecond = max(time.time_ns() // 1_000_000, _last_millisecond + 1)
    prefix = f"{millisecond:012x}7{secrets.randbits(12):03x}"
    first = (0b10 << 62) | secrets.randbits(61)
    return [f"{prefix}{first + offset:016x}" for offset in range(count)]
