"""Rays in a box: where they land, and how much light is there.

Surface 2 * axis + side is the one where that coordinate is 0 or greatest. Every origin lies
strictly inside the box, and an array of points has a row for each.
"""

from libc.float cimport DBL_MIN
from libc.math cimport INFINITY, fabs
from libc.stddef cimport ptrdiff_t

from oic._kernel.runtime cimport Array, Buffers, Loops, chosen_loops, to_array

# Fainter light is raised to this, which keeps its square clear of slow subnormal numbers.
cdef double FAINTEST_LOG = -300


cdef struct Lobe:
    double axis[3]
    double order
    double edge
    double on_axis  # per steradian


cdef Lobe _lobe_of(beam) except *:
    cdef Lobe lobe
    for k in range(3):
        lobe.axis[k] = beam.axis[k]
    lobe.order, lobe.edge, lobe.on_axis = beam.order, beam.edge, beam.on_axis
    return lobe


cdef class Hits(Buffers):
    """Where rays meet the surfaces. Each has a weight, which is its share of some light."""

    cdef const Loops* loops
    cdef double size[3]
    cdef ptrdiff_t count
    cdef double* point
    cdef ptrdiff_t* surface
    cdef double* weight
    cdef double* facing  # the solid angle of a unit area there, seen from where the ray began

    def __init__(self, size):
        self.loops = chosen_loops()
        for k in range(3):
            self.size[k] = size[k]

    def add(self, origin, rays, double weight):
        cdef Array start = Array(origin), directions = Array(rays)
        if start.size != 3:
            raise ValueError("an origin has three coordinates")
        self.trace(start.data, directions.data, directions.size // 3, weight)

    def points(self):
        return to_array(self.point, 3 * self.count).reshape(-1, 3)

    cdef int trace(self, const double* origin, const double* rays, ptrdiff_t count,
                   double weight) except -1 nogil:
        cdef ptrdiff_t i, total = self.count + count
        cdef const double* ray
        cdef double distance, reach
        cdef int k, axis
        self.reserve(&self.point, 3 * total)
        self.reserve_indices(&self.surface, total)
        self.reserve(&self.weight, total)
        self.reserve(&self.facing, total)
        for i in range(self.count, total):
            ray, distance, axis = rays + 3 * (i - self.count), INFINITY, 0
            for k in range(3):
                reach = fabs(((ray[k] > 0) * self.size[k] - origin[k]) / ray[k])
                axis = k if reach < distance else axis
                distance = min(reach, distance)
            for k in range(3):
                self.point[3 * i + k] = origin[k] + distance * ray[k]
            self.surface[i], self.weight[i] = 2 * axis + (ray[axis] > 0), weight
            self.facing[i] = fabs(ray[axis]) / (distance * distance)
        self.count = total
        return 0

    cdef int shine(self, Lobe lobe, const double* origin, double weight, Scratch scratch,
                   double* landing) except -1 nogil:
        """Add the share of a beam that falls on a unit area at each hit:

            on_axis * (ahead / distance)^order * depth / distance^3
        """
        cdef double depth[6]
        cdef double x, y, z, ahead, squared
        cdef ptrdiff_t i
        scratch.fit(self.count)
        for i in range(6):
            depth[i] = weight * lobe.on_axis * fabs(i % 2 * self.size[i // 2] - origin[i // 2])
        for i in range(self.count):
            x, y = self.point[3 * i] - origin[0], self.point[3 * i + 1] - origin[1]
            z = self.point[3 * i + 2] - origin[2]
            ahead = lobe.axis[0] * x + lobe.axis[1] * y + lobe.axis[2] * z
            squared = x * x + y * y + z * z
            scratch.ahead[i], scratch.squared[i] = fabs(ahead) + DBL_MIN, squared
            scratch.factor[i] = depth[self.surface[i]] * (
                ahead * fabs(ahead) > lobe.edge * lobe.edge * squared)
        self.loops.logarithms(scratch.ahead, self.count, scratch.ahead)
        self.loops.logarithms(scratch.squared, self.count, scratch.squared)
        for i in range(self.count):
            scratch.ahead[i] = max(FAINTEST_LOG, lobe.order * scratch.ahead[i]
                                   - 0.5 * (lobe.order + 3) * scratch.squared[i])
        self.loops.exponentials(scratch.ahead, self.count, scratch.ahead)
        for i in range(self.count):
            landing[i] += scratch.factor[i] * scratch.ahead[i]
        return 0


cdef class Scratch(Buffers):
    """A thread's own work space, so that many can read the same hits."""

    cdef double* ahead
    cdef double* squared
    cdef double* factor
    cdef double* landing

    cdef int fit(self, ptrdiff_t count) except -1 nogil:
        self.reserve(&self.ahead, count)
        self.reserve(&self.squared, count)
        return self.reserve(&self.factor, count)


cdef class Patches(Buffers):
    """Numbered surface by surface, with the surface's second axis running fastest."""

    cdef double* centre[3]
    cdef ptrdiff_t along[3]
    cdef ptrdiff_t start[7]

    def __init__(self, centres):
        for k in range(3):
            self.along[k] = self.adopt(&self.centre[k], centres[k])
            if self.along[k] < 2:
                raise ValueError("each side needs two patches")
        for k in range(6):
            self.start[k + 1] = self.start[k] + (self.along[0] * self.along[1] * self.along[2]
                                                 // self.along[k // 2])

    def gather(self, Hits hits not None):
        """The hits' weights, summed by patch."""
        cdef Array totals = Array(())
        with nogil:
            totals.zeros(&totals.data, self.start[6])
            self.deposit(hits, totals.data)
        return to_array(totals.data, self.start[6])

    cdef void deposit(self, Hits hits, double* totals) noexcept nogil:
        """A hit is shared among the four nearest patches so as to keep its place. Read the other
        way, that is bilinear interpolation between the patches' centres."""
        cdef ptrdiff_t i, surface, row, column, stride
        cdef double down, right, weight
        cdef double* corner
        cdef int first, second
        for i in range(hits.count):
            surface, weight = hits.surface[i], hits.weight[i]
            first, second = surface < 2, 1 + (surface < 4)
            row = self._below(first, hits.point[3 * i + first], &down)
            column = self._below(second, hits.point[3 * i + second], &right)
            stride = self.along[second]
            corner = totals + self.start[surface] + row * stride + column
            corner[0] += weight * (1 - down) * (1 - right)
            corner[1] += weight * (1 - down) * right
            corner[stride] += weight * down * (1 - right)
            corner[stride + 1] += weight * down * right

    cdef inline ptrdiff_t _below(self, int axis, double place, double* beyond) noexcept nogil:
        """The centre below a place, and the share of the way to the next."""
        cdef const double* centre = self.centre[axis]
        cdef ptrdiff_t index = 0, half, left = self.along[axis] - 1
        while left > 1:
            half = left // 2
            index += half * (centre[index + half] <= place)
            left -= half
        beyond[0] = min(max((place - centre[index]) / (centre[index + 1] - centre[index]), 0), 1)
        return index


cdef class Spots(Buffers):
    """A lamp as a few points, and the hits of its rays."""

    cdef Lobe lobe
    cdef Array origins
    cdef Array weights
    cdef Hits hits
    cdef double* lit  # the irradiance at each hit

    def __init__(self, beam, origins, weights, Hits hits not None):
        self.lobe, self.hits = _lobe_of(beam), hits
        self.origins, self.weights = Array(origins), Array(weights)
        if self.origins.size != 3 * self.weights.size:
            raise ValueError("there must be one weight for each origin")
        self.zeros(&self.lit, hits.count)
        self.irradiate(hits, Scratch(), self.lit)

    cdef int irradiate(self, Hits hits, Scratch scratch, double* lit) except -1 nogil:
        cdef ptrdiff_t k
        for k in range(self.weights.size):
            hits.shine(self.lobe, self.origins.data + 3 * k, self.weights.data[k], scratch, lit)
        return 0


cdef class Observer(Buffers):
    """A detector that looks at the surfaces from one position after another."""

    cdef Lobe lobe
    cdef Array rays
    cdef Array density  # of each ray, per steradian
    cdef double reflectance[6]
    cdef double position[3]
    cdef Hits hits
    cdef Scratch scratch

    def __init__(self, beam, rays, size, reflectance):
        self.lobe, self.rays = _lobe_of(beam), Array(rays)
        self.density = Array(beam.per_steradian(rays @ beam.axis))
        self.hits, self.scratch = Hits(size), Scratch()
        for k in range(6):
            self.reflectance[k] = reflectance[k]

    def move_to(self, position):
        for k in range(3):
            self.position[k] = position[k]
        self.hits.count = 0
        with nogil:
            self.hits.trace(self.position, self.rays.data, self.density.size,
                            1.0 / self.density.size)

    def shares(self, Patches patches not None):
        """How much of the view each patch fills."""
        return patches.gather(self.hits)

    def first_bounce(self, Spots lamp not None):
        """The integral over the surfaces of reflectance * lit * watched, where the last two are the
        densities of the lamp's and of the detector's rays.

        Each set of rays takes the part where its own density is the greater, in the ratio of their
        squares (Veach's power heuristic). So a small spot, a narrow view and a near wall are all
        well sampled.
        """
        cdef Scratch scratch = self.scratch
        cdef Hits own = self.hits, theirs = lamp.hits
        cdef ptrdiff_t i
        cdef double total = 0
        with nogil:
            scratch.zeros(&scratch.landing, own.count)
            lamp.irradiate(own, scratch, scratch.landing)
            for i in range(own.count):
                total += self.reflectance[own.surface[i]] * own.weight[i] * _own_part(
                    self.density.data[i] * own.facing[i], scratch.landing[i])
            scratch.zeros(&scratch.landing, theirs.count)
            theirs.shine(self.lobe, self.position, 1, scratch, scratch.landing)
            for i in range(theirs.count):
                total += self.reflectance[theirs.surface[i]] * theirs.weight[i] * _own_part(
                    lamp.lit[i], scratch.landing[i])
        return total


cdef inline double _own_part(double own, double other) noexcept nogil:
    return other * own * own / (own * own + other * other + DBL_MIN)
