# Runs of equally spaced atoms whose masses fall geometrically, in closed form.
#
# Atoms at most one deviation apart, with masses in proportion to exp(-l x), have an output in
# proportion to exp(-l y), but for a ripple of 2 exp(-2 pi^2). In D the noise smooths that once
# more, which leaves 2e-17. So away from a run's ends, D is a straight line.

from libc.math cimport acos, exp, expm1, fabs, log

# A run's start and step are multiples of this, so that every atom is an exact number.
LEVEL_UNIT = 2.0 ** -53
NOISE_ENTROPY = 0.5 * log(2 * acos(-1)) + 0.5
# The most that the log mass may fall in a deviation. The output at y comes from atoms that much
# further up the slope, and the field must still reach them.
STEEPEST_RUN = 1
# Below this fall, the closed forms cancel and their series take over.
cdef double SMALL_FALL = 0.25


cdef Moments exponential_moments_of(double fall) noexcept nogil:
    """Of exp(-fall * u) on [0, 1]. The mean is good to 2e-15, and the variance to 1e-13."""
    cdef double rate = fabs(fall), square = fall * fall, lost = -expm1(-rate)
    cdef Moments result
    result.log_mass = (log(lost / rate) if rate > 0 else 0) + max(-fall, 0)
    if rate < SMALL_FALL:
        result.mean = 0.5 - fall * (1. / 12 - square * (1. / 720 - square * (
            1. / 30240 - square * (1. / 1209600 - square / 47900160))))
        result.variance = 1. / 12 - square * (1. / 240 - square * (
            1. / 6048 - square * (1. / 172800 - square / 5322240)))
    else:
        result.mean = 1 / rate - exp(-rate) / lost
        if fall < 0:
            result.mean = 1 - result.mean
        result.variance = 1 / square - exp(-rate) / (lost * lost)
    return result


cdef Moments index_moments(const Run* run) noexcept nogil:
    """Of i. An exponential variable on [0, count] is i plus an independent one on [0, 1]."""
    cdef Moments whole = exponential_moments_of(run.decay * run.count)
    cdef Moments fraction = exponential_moments_of(run.decay)
    return Moments(log(run.count) + whole.log_mass - fraction.log_mass,
                   run.count * whole.mean - fraction.mean,
                   max(run.count * run.count * whole.variance - fraction.variance, 0))


cdef double total_mass(const Run* run) noexcept nogil:
    return run.mass * (expm1(-run.decay * run.count) / expm1(-run.decay) if run.decay
                       else run.count)


cdef Run part_of(const Run* run, double first, double count) noexcept nogil:
    """So many atoms, from the one that is `first` in ascending order."""
    cdef double skipped = first if run.step > 0 else run.count - first - count
    return Run(run.start + skipped * run.step, run.step, count,
               run.mass * exp(-run.decay * skipped), run.decay)


cdef double divergence_in(const Run* run, double amplitude, double level) noexcept nogil:
    """D at a level that is far inside the run: -h(Z) - log density - l^2 / 2."""
    cdef double spacing = fabs(run.step) * amplitude
    return (-NOISE_ENTROPY - log(run.mass / spacing) + run.decay * (level - run.start) / run.step
            - 0.5 * (run.decay / spacing) ** 2)
