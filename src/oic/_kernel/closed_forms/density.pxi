# Densities exp(-penalty(s)) / Z on the input range: the laws of maximum entropy.

from libc.math cimport INFINITY, exp, expm1, fabs, log

from oic._kernel.certify cimport Limits, inner_corner, segment_of
from oic._kernel.runtime cimport Array, Watch, to_array
from oic._kernel.search cimport Tilt

# Below this fall, the closed forms cancel and their series take over; both are good to 1e-13.
cdef double SERIES_RADIUS = 0.25
# Newton's method is run to rounding. If rounding stops it first, the second figure must hold.
cdef double TIGHT = 4e-15
cdef double LOOSE = 1e-11
# A tiny budget takes a step for each doubling of its multiplier, and a step frees one limit.
cdef ptrdiff_t FEWEST_STEPS = 300
cdef ptrdiff_t STEPS_PER_LIMIT = 4
cdef int STEPS_AT_ROUNDING = 3


cdef struct Moments:
    double log_mass
    double mean
    double variance


cdef Moments _moments(double fall) noexcept nogil:
    """Of exp(-fall * u) on [0, 1]."""
    cdef double rate = fabs(fall), square = fall * fall, lost = -expm1(-rate)
    cdef Moments result
    result.log_mass = (log(lost / rate) if rate > 0 else 0) + max(-fall, 0)
    if rate < SERIES_RADIUS:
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


cdef class Density(Tilt):
    """The measure is length, plus an atom of weight exp(log_atom) at the first corner."""

    cdef double log_atom
    # One parcel for the atom, then one for each piece.
    cdef ptrdiff_t* segment
    cdef double* mass
    cdef double* mean_cost  # beyond the segment's anchor
    cdef double* cost_variance
    cdef double* fall  # how far the log density drops across each piece

    def __init__(self, Limits limits, Watch watch, double log_atom=-INFINITY):
        cdef ptrdiff_t piece
        Tilt.__init__(self, limits, watch)
        self.log_atom = log_atom
        self.reserve_indices(&self.segment, limits.pieces + 1)
        self.reserve(&self.mass, limits.pieces + 1)
        self.reserve(&self.fall, limits.pieces)
        self.zeros(&self.mean_cost, limits.pieces + 1)
        self.zeros(&self.cost_variance, limits.pieces + 1)
        self.segment[0] = 0
        for piece in range(limits.pieces):
            self.segment[piece + 1] = segment_of(limits, piece)

    cdef double weigh(self) noexcept nogil:
        cdef const double* corner = self.limits.corner
        cdef const double* cost = self.limits.corner_cost
        cdef ptrdiff_t i, piece, inner, parcels = self.limits.pieces + 1
        cdef double top = self.log_atom, total = 0, width, outward
        cdef Moments moments
        self.mass[0] = self.log_atom
        for piece in range(self.limits.pieces):
            # Each piece is measured from its inner corner, where its mass is if it is steep.
            i, inner = piece + 1, inner_corner(self.limits, piece)
            width = cost[piece + 1] - cost[piece]
            outward = width if inner == piece else -width
            self.fall[piece] = self.penalty.slope[self.segment[i]] * width
            moments = _moments(self.penalty.slope[self.segment[i]] * outward)
            self.mass[i] = (log(corner[piece + 1] - corner[piece]) + moments.log_mass
                            - self.penalty.at_corner(inner))
            self.mean_cost[i] = (cost[inner] - self.limits.anchor[self.segment[i]]
                                 + moments.mean * outward)
            self.cost_variance[i] = moments.variance * width * width
            top = max(top, self.mass[i])
        for i in range(parcels):
            self.mass[i] = exp(self.mass[i] - top)
            total += self.mass[i]
        for i in range(parcels):
            self.mass[i] /= total
        self.pool(parcels, self.segment, self.mean_cost, self.mass, self.cost_variance)
        return top + log(total)

    cdef int settle(self, double tolerance) except -1 nogil:
        """Minimise, and return whether that succeeded."""
        return self.solve(tolerance, FEWEST_STEPS + STEPS_PER_LIMIT * self.limits.count)


def maximise_entropy(Limits limits):
    """The multipliers, each piece's mass and fall in log density, and the entropy."""
    cdef Density density = Density(limits, Watch())
    cdef bint settled
    with nogil:
        density.settle(LOOSE)
        settled = density.solve(TIGHT, STEPS_AT_ROUNDING) or density.settle(LOOSE)
    if not settled:
        raise ArithmeticError("the maximum-entropy law did not converge. Please report this")
    return (limits.for_stop_losses(density.multiplier), to_array(density.mass + 1, limits.pieces),
            to_array(density.fall, limits.pieces), density.objective)


def exponential_moments(falls):
    """The means and variances of u in [0, 1] under densities in proportion to exp(-fall * u)."""
    cdef Array fall = Array(falls), mean = Array(falls), variance = Array(falls)
    cdef Moments moments
    cdef ptrdiff_t i
    for i in range(fall.size):
        moments = _moments(fall.data[i])
        mean.data[i], variance.data[i] = moments.mean, moments.variance
    return to_array(mean.data, mean.size), to_array(variance.data, variance.size)
