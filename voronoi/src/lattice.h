/*
 * lattice.h
 *		The integer plane in which the diagram lives, and exact tests on it.
 *
 * A walk steered by rounded arithmetic can lose its way at a Voronoi vertex.
 * So generators and routes are moved to integer coordinates, where every
 * decision is exact, and searches widen by as much as anything has moved.
 */
#ifndef VORONOI_LATTICE_H
#define VORONOI_LATTICE_H

#ifndef HAVE_INT128
#error "rtree_ext_voronoi needs a compiler with 128-bit integers"
#endif

/* Generators of sites lie in [-LATTICE_HALF, LATTICE_HALF) on both axes. */
#define LATTICE_BITS 28
#define LATTICE_HALF (1 << (LATTICE_BITS - 1))

/*
 * The first four generators are the corners of a frame around the others and
 * have no sites.  With them no input is collinear, or too small to triangulate.
 */
#define FRAME_CORNERS 4
#define FRAME_HALF (2 * LATTICE_HALF)

typedef struct Generator
{
	int32 x;
	int32 y;
} Generator;

/* The corners run counterclockwise from the lower left. */
static inline Generator
frame_corner(uint32 corner)
{
	return (Generator){corner == 1 || corner == 2 ? FRAME_HALF : -FRAME_HALF,
					   corner >= 2 ? FRAME_HALF : -FRAME_HALF};
}

/* Is the triangle counterclockwise, and not flat? */
static inline bool
turns_left(Generator a, Generator b, Generator c)
{
	return (int64) (b.x - a.x) * (c.y - a.y) >
		   (int64) (b.y - a.y) * (c.x - a.x);
}

/* Is d strictly inside the circle through the counterclockwise a, b and c? */
static inline bool
in_circle(Generator a, Generator b, Generator c, Generator d)
{
	int64 ax = a.x - d.x, ay = a.y - d.y;
	int64 bx = b.x - d.x, by = b.y - d.y;
	int64 cx = c.x - d.x, cy = c.y - d.y;
	int128 determinant = (int128) (ax * ax + ay * ay) * (bx * cy - by * cx) +
						 (int128) (bx * bx + by * by) * (cx * ay - cy * ax) +
						 (int128) (cx * cx + cy * cy) * (ax * by - ay * bx);

	return determinant > 0;
}

/* Moves bit i to bit 2i. */
static inline uint64
spread_bits(uint64 bits)
{
	bits = (bits | bits << 16) & UINT64CONST(0x0000FFFF0000FFFF);
	bits = (bits | bits << 8) & UINT64CONST(0x00FF00FF00FF00FF);
	bits = (bits | bits << 4) & UINT64CONST(0x0F0F0F0F0F0F0F0F);
	bits = (bits | bits << 2) & UINT64CONST(0x3333333333333333);
	return (bits | bits << 1) & UINT64CONST(0x5555555555555555);
}

/* The place on the Z curve of a point in the sites' part of the lattice. */
static inline uint64
z_order(Generator point)
{
	uint32 x = point.x + LATTICE_HALF;
	uint32 y = point.y + LATTICE_HALF;

	return spread_bits(x) | spread_bits(y) << 1;
}

#endif
