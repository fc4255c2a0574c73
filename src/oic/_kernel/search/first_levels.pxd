cdef double level_spacing(Problem problem, Goal goal) noexcept nogil
cdef int quantise(Alphabet alphabet, double spacing) except -1 nogil
cdef void fill_evenly(Alphabet alphabet, double* mass) noexcept nogil
