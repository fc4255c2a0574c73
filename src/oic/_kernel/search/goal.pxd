cdef struct Goal:
    double tolerance     # absolute above one nat, and relative below
    double smallest_gap


cdef double wanted_gap(Goal goal, double capacity) noexcept nogil
