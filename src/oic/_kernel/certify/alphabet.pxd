cdef class Problem(Buffers):
    cdef Limits limits
    cdef double amplitude
    cdef Grid grid
    cdef bint continuous
    cdef ptrdiff_t given_count
    cdef double* given_level


cdef inline double position_of(Problem problem, double level) noexcept nogil:
    """For the continuous input."""
    return (level - problem.limits.corner[problem.limits.origin_corner]) * problem.amplitude


cdef class Alphabet(Positions):
    cdef Problem problem
    cdef double* level
    # Set by `place`, like the cells and offsets.
    cdef ptrdiff_t* piece
    cdef ptrdiff_t* segment
    cdef double* beyond  # cost - anchor[segment]

    cdef int take(self, ptrdiff_t size, const double* level) except -1 nogil
    cdef void place(self) noexcept nogil
    cdef void spend(self, const double* mass, double* spent) noexcept nogil


cdef inline bint is_corner(Alphabet alphabet, ptrdiff_t i) noexcept nogil:
    cdef const double* ends = alphabet.problem.limits.corner + alphabet.piece[i]
    return alphabet.level[i] == ends[0] or alphabet.level[i] == ends[1]


cdef inline double penalty_of(Penalty penalty, Alphabet alphabet, ptrdiff_t i) noexcept nogil:
    return penalty_at(penalty, alphabet.segment[i], alphabet.beyond[i])
