# Choose the vector instructions once, at import: the widest, or those named by OIC_SIMD.

import os


def supported_loops():
    """The instruction sets that this processor runs, slowest first."""
    names = []
    while oic_supported_loops(len(names)) != NULL:
        names.append(oic_supported_loops(len(names)).name.decode())
    return names


def active_loops():
    """The instruction set in use."""
    return _chosen_loops.name.decode()


cdef const Loops* _choose_loops() except NULL:
    names = supported_loops()
    name = os.environ.get("OIC_SIMD") or names[len(names) - 1]
    if name not in names:
        raise ValueError(f"OIC_SIMD is {name!r}; this processor runs {', '.join(names)}")
    return oic_supported_loops(names.index(name))


cdef const Loops* _chosen_loops = _choose_loops()


cdef const Loops* chosen_loops() noexcept nogil:
    return _chosen_loops
