"""Settings for a process that is ours alone. The Python interface leaves its caller's as they are."""

import atexit
import ctypes
import gc
import os
import sys
from contextlib import suppress

# glibc's M_ARENA_MAX, M_MMAP_THRESHOLD and M_TRIM_THRESHOLD.
_ONE_HEAP_THAT_IS_KEPT = {-8: 1, -3: 32 << 20, -1: 256 << 20}


def tune() -> None:
    # Our own threads share the cores, and starting BLAS's costs more than the small matrices here could gain.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # looking for them reads every installed package
    # Imports make many objects and no garbage; by default the collector would walk them again and again.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    sys.setswitchinterval(0.0005)  # a thread that is back from a kernel would wait 5 ms for one that runs Python
    # Each batch then reuses the last one's memory, rather than have the system take it back and clear it again.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    with suppress(OSError, AttributeError, TypeError):  # another C library
        for setting, value in _ONE_HEAP_THAT_IS_KEPT.items():
            ctypes.CDLL(None).mallopt(setting, value)
