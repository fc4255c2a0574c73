cdef struct Reach:
    double inner  # as far as levels may be added
    double outer  # the seam


cdef struct Zone:
    double low
    double inner_low
    double inner_high
    double high


cdef class Planner(Buffers):
    cdef Problem whole
    cdef Goal goal
    # The maximum-entropy law, as a water level and a penalty.
    cdef double water_level
    cdef double* multiplier
    cdef Penalty penalty
    # What earlier plans have taught.
    cdef ptrdiff_t* is_bend  # for each corner
    cdef double widening     # in deviations
    # The reach of the zones of all bends up to each corner, and from each corner on.
    cdef Reach* covered_to
    cdef Reach* covered_from
    # The last plan's zones, and the corners that it kept.
    cdef Zone* zone
    cdef ptrdiff_t* kept

    cdef int take_guess(self, const double* multiplier, double log_total) except -1 nogil
    cdef Problem cut(self)
    cdef int learn(self, Certificate certificate) except -1 nogil
    cdef void _cover(self) noexcept nogil
    cdef Reach _reach(self, ptrdiff_t corner, int side, double allowed) noexcept nogil
    cdef Limits _limits_within(self)
