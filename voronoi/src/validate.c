/*
 * validate.c
 *		Proves that a value is the Voronoi diagram of its sites.
 *
 * The checks are exact and leave nothing to trust, so whatever passes them
 * gives right answers, wherever it came from.  Counterclockwise triangles that
 * meet edge to edge, with the frame as their only border, tile the frame once;
 * and a tiling that is Delaunay across each edge is Delaunay throughout.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "diagram.h"

/* The neighbours of one cell. */
typedef struct Ring
{
	const uint32 *cells;
	uint32 length;
} Ring;

static Ring
ring_of(const Diagram *diagram, uint32 cell)
{
	uint32 first = diagram->cells[cell].first_neighbour;

	return (Ring){diagram->neighbours + first,
				  diagram->cells[cell + 1].first_neighbour - first};
}

static uint32
ring_after(Ring ring, uint32 place)
{
	return ring.cells[place + 1 < ring.length ? place + 1 : 0];
}

static uint32
ring_before(Ring ring, uint32 place)
{
	return ring.cells[(place > 0 ? place : ring.length) - 1];
}

/* size is that of the whole value. */
const char *
header_fault(const DiagramHeader *header, Size size)
{
	if (size < sizeof(DiagramHeader))
		return "The header is incomplete.";
	if (header->version != DIAGRAM_VERSION)
		return "The format version is not supported.";
	if (header->site_count > MAX_SITES || header->cell_count < FRAME_CORNERS ||
		header->cell_count > header->site_count + FRAME_CORNERS ||
		header->grain_bits > LATTICE_BITS ||
		header->bucket_bits > MAX_BUCKET_BITS)
		return "A count in the header is out of range.";
	if (!isfinite(header->origin.x) || !isfinite(header->origin.y) ||
		!isnormal(header->scale) || header->scale < 0)
		return "The origin or the scale is out of range.";
	if (size != diagram_size(header))
		return "The length does not match the header.";
	return NULL;
}

static bool
offsets_are_valid(const Diagram *diagram)
{
	const DiagramHeader *header = diagram->header;
	const Cell *cells = diagram->cells;
	const Cell *end = &cells[header->cell_count];

	if (cells[0].first_site != 0 || cells[0].first_neighbour != 0 ||
		end->first_site != header->site_count ||
		end->first_neighbour != neighbour_count(header) ||
		end->generator.x != 0 || end->generator.y != 0)
		return false;

	for (uint32 i = 0; i < header->cell_count; i++)
	{
		if (cells[i + 1].first_neighbour <= cells[i].first_neighbour)
			return false;
		if (i < FRAME_CORNERS ? cells[i + 1].first_site != 0
							  : cells[i + 1].first_site <= cells[i].first_site)
			return false;
	}
	return true;
}

static bool
generators_are_valid(const Diagram *diagram)
{
	const Cell *cells = diagram->cells;

	for (uint32 i = 0; i < FRAME_CORNERS; i++)
		if (cells[i].generator.x != frame_corner(i).x ||
			cells[i].generator.y != frame_corner(i).y)
			return false;

	for (uint32 i = FRAME_CORNERS; i < diagram->header->cell_count; i++)
	{
		Generator at = cells[i].generator;

		if (at.x < -LATTICE_HALF || at.x >= LATTICE_HALF ||
			at.y < -LATTICE_HALF || at.y >= LATTICE_HALF)
			return false;
		if (i > FRAME_CORNERS && z_order(at) <= z_order(cells[i - 1].generator))
			return false;
	}
	return true;
}

static bool
sites_are_valid(const Diagram *diagram)
{
	const DiagramHeader *header = diagram->header;
	const Cell *cell = diagram->cells;
	double grain = 1 << header->grain_bits;

	for (uint32 i = 0; i < header->site_count; i++)
	{
		Point at = to_lattice(header, diagram->sites[i].p);

		while (cell[1].first_site <= i)
			cell++;
		/* Written so that NaN fails. */
		if (!(fabs(at.x - cell->generator.x) <= grain &&
			  fabs(at.y - cell->generator.y) <= grain))
			return false;
	}
	return true;
}

static bool
buckets_are_valid(const Diagram *diagram)
{
	const DiagramHeader *header = diagram->header;
	uint32 cell = FRAME_CORNERS;

	for (uint32 bucket = 0; bucket <= bucket_count(header); bucket++)
	{
		while (cell < header->cell_count &&
			   bucket_of(header, z_order(diagram->cells[cell].generator)) <
				   bucket)
			cell++;
		if (diagram->buckets[bucket] != cell)
			return false;
	}
	return true;
}

/*
 * Do the neighbours go round the cell once, counterclockwise?  Those of a
 * corner go from the next corner to the previous one instead.
 */
static bool
ring_is_valid(const Diagram *diagram, uint32 cell)
{
	Ring ring = ring_of(diagram, cell);
	Generator centre = diagram->cells[cell].generator;
	bool corner = cell < FRAME_CORNERS;
	uint32 triangles = corner ? ring.length - 1 : ring.length;
	uint32 turns = 0;

	for (uint32 i = 0; i < ring.length; i++)
		if (ring.cells[i] >= diagram->header->cell_count)
			return false;

	for (uint32 i = 0; i < triangles; i++)
	{
		Generator from = diagram->cells[ring.cells[i]].generator;
		Generator to = diagram->cells[ring_after(ring, i)].generator;

		if (!turns_left(centre, from, to))
			return false;
		turns += from.y < centre.y && to.y >= centre.y;
	}

	if (!corner)
		return turns == 1;
	return ring.cells[0] == (cell + 1) % FRAME_CORNERS &&
		   (ring_before(ring, 0) + 1) % FRAME_CORNERS == cell &&
		   ring_before(ring, 0) < FRAME_CORNERS;
}

/*
 * Do both ends of an edge see the same triangle on either side of it, with
 * neither triangle's tip in the other's circle?
 */
static bool
edge_is_valid(const Diagram *diagram, uint32 cell, uint32 place)
{
	const Cell *cells = diagram->cells;
	Ring ring = ring_of(diagram, cell);
	uint32 other = ring.cells[place];
	Ring other_ring = ring_of(diagram, other);
	uint32 left = ring_after(ring, place);
	uint32 right = ring_before(ring, place);
	bool has_left = cell >= FRAME_CORNERS || place < ring.length - 1;
	bool has_right = cell >= FRAME_CORNERS || place > 0;
	uint32 back = 0;

	while (other_ring.cells[back] != cell)
		if (++back == other_ring.length)
			return false;

	if ((has_left && ring_before(other_ring, back) != left) ||
		(has_right && ring_after(other_ring, back) != right))
		return false;
	return !has_left || !has_right ||
		   !in_circle(cells[cell].generator, cells[other].generator,
					  cells[left].generator, cells[right].generator);
}

/*
 * Each edge is checked from the end with more neighbours, which keeps the
 * searches of the other end's ring linear in total.  If that finds the way
 * back for half of all entries, then no entry lacks one.
 */
static bool
edges_are_valid(const Diagram *diagram)
{
	uint32 edges = 0;

	for (uint32 cell = 0; cell < diagram->header->cell_count; cell++)
	{
		Ring ring = ring_of(diagram, cell);

		for (uint32 i = 0; i < ring.length; i++)
		{
			uint32 other_length = ring_of(diagram, ring.cells[i]).length;

			if (other_length > ring.length ||
				(other_length == ring.length && ring.cells[i] > cell))
				continue;
			CHECK_FOR_INTERRUPTS();
			if (!edge_is_valid(diagram, cell, i))
				return false;
			edges++;
		}
	}
	return 2 * edges == neighbour_count(diagram->header);
}

/* Each check relies on those before it, and all on header_fault(). */
const char *
diagram_fault(const Diagram *diagram)
{
	if (!offsets_are_valid(diagram))
		return "The cells do not divide the sites and neighbours among them.";
	if (!generators_are_valid(diagram))
		return "A generator is out of range or out of order.";
	if (!sites_are_valid(diagram))
		return "A site is not near the generator of its cell.";
	if (!buckets_are_valid(diagram))
		return "A bucket does not point to its first cell.";
	for (uint32 cell = 0; cell < diagram->header->cell_count; cell++)
		if (!ring_is_valid(diagram, cell))
			return "The neighbours of a cell do not surround it.";
	if (!edges_are_valid(diagram))
		return "The neighbours do not form a Delaunay triangulation.";
	return NULL;
}
