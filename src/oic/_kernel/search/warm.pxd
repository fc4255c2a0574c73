cdef struct Stretch:
    ptrdiff_t first  # the kept levels at its two ends
    ptrdiff_t last
    double left
    double right
    double shrink  # how much nearer to its end a level moves; 1 in a short stretch
    double slope   # of the penalty


cdef class Seed(Buffers):
    # The last problem, and an iterate of it.
    cdef bint is_fresh  # whether that is the problem being solved
    cdef ptrdiff_t kind
    cdef ptrdiff_t pieces
    cdef double* corner
    cdef double* budget
    cdef double amplitude
    cdef double gap
    cdef Support kept
    cdef double* multiplier
    # Set by `transplant`: its levels at the new amplitude, and a law for the first output.
    cdef Support moved
    cdef Positions faded
    cdef double* faded_mass

    cdef bint is_near(self, Problem problem) noexcept nogil
    cdef bint has_corners_of(self, Problem problem) noexcept nogil
    cdef void move_to_corners(self, Problem problem) noexcept nogil
    cdef int consider(self, Iterate iterate, double overshoot, double capacity,
                      double wanted) except -1 nogil
    cdef double growth(self, double amplitude) noexcept nogil
    cdef int transplant(self, Problem problem, Penalty penalty, double spacing) except -1 nogil
    cdef void _add_faded(self, Problem problem, double level, double mass) noexcept nogil
    cdef void _fade(self, Problem problem, const Stretch* stretch) noexcept nogil
    cdef void _lay_out(self, double amplitude, const Stretch* stretch,
                       double spacing) noexcept nogil
    cdef double _fill(self, const Stretch* stretch, ptrdiff_t i, double level, double mass,
                      double widest_step) noexcept nogil
