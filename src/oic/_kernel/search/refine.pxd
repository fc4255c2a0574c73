cdef class Refiner(Buffers):
    cdef Alphabet alphabet
    cdef ptrdiff_t proposals
    cdef double* proposal
    # The last insertion: how many levels, and their ascending indices.
    cdef ptrdiff_t added
    cdef ptrdiff_t* slot

    cdef ptrdiff_t _level_below(self, double level) noexcept nogil
    cdef int propose(self, double level) except -1 nogil
    cdef int propose_peak(self, Field field, Penalty penalty, double level,
                          double height) except -1 nogil
    cdef ptrdiff_t insert(self) except -1 nogil
    cdef void open_slots(self, double* values, ptrdiff_t width) noexcept nogil
    cdef void lend_mass(self, double* mass) noexcept nogil
