cdef struct Moments:
    double log_mass
    double mean
    double variance


cdef Moments exponential_moments_of(double fall) noexcept nogil


cdef struct Run:
    # Atom i, for i < count, is at start + i * step and has the mass mass * exp(-decay * i).
    double start
    double step   # negative if the heaviest atom is the highest
    double count
    double mass
    double decay  # at least 0


cdef double LEVEL_UNIT
cdef double NOISE_ENTROPY
cdef double STEEPEST_RUN


cdef Moments index_moments(const Run* run) noexcept nogil
cdef double total_mass(const Run* run) noexcept nogil
cdef Run part_of(const Run* run, double first, double count) noexcept nogil
cdef double divergence_in(const Run* run, double amplitude, double level) noexcept nogil


cdef inline double lowest_level(const Run* run) noexcept nogil:
    return run.start + min(run.step, 0) * (run.count - 1)


cdef inline double highest_level(const Run* run) noexcept nogil:
    return run.start + max(run.step, 0) * (run.count - 1)
