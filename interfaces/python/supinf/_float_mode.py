"""The processor's floating-point mode. Loading a library that was built with -ffast-math can make
every conversion and comparison, in NumPy and in Python itself, take a subnormal number for zero."""
import ctypes
from contextlib import contextmanager
from typing import Iterator

_libm = ctypes.PyDLL("libm.so.6")
_FE_DFL_ENV = ctypes.c_void_p(-1)
_Environment = ctypes.c_uint64 * 32  # room for any platform's fenv_t


@contextmanager
def standard_floats() -> Iterator[None]:
    """IEEE 754's default mode on this thread, and then the host's again. It decorates each public
    function that handles numbers."""
    hosts = _Environment()
    _libm.fegetenv(hosts)
    try:
        _libm.fesetenv(_FE_DFL_ENV)
        yield
    finally:
        _libm.fesetenv(hosts)
