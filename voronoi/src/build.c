/*
 * build.c
 *		Makes the diagram of a set of sites.
 *
 * Qhull drops points that it cannot tell apart, and slows to a crawl on many
 * points of one circle or line.  So it is not shown the sites themselves.  The
 * lattice is cut into small squares, the grains, and the sites of one grain
 * share a cell, whose generator is a pseudo-random point near its middle.
 */
#include "postgres.h"

#include <math.h>

#include "common/hashfn.h"

#include "triangulate.h"

/* About the finest grain that Qhull resolves: 2^-20 of the sites' extent. */
#define FINEST_GRAIN_BITS 8

/* The operators' tolerance makes a lattice finer than this one pointless. */
#define MIN_HALF_EXTENT 1e-3

typedef struct PlacedSite
{
	uint64 z;
	Site site;
} PlacedSite;

static void
fit_lattice(DiagramHeader *header, const Site *sites, uint32 count)
{
	Point low = count > 0 ? sites[0].p : (Point){0, 0};
	Point high = low;
	Point centre;
	double half = MIN_HALF_EXTENT;

	for (uint32 i = 1; i < count; i++)
	{
		low = (Point){Min(low.x, sites[i].p.x), Min(low.y, sites[i].p.y)};
		high = (Point){Max(high.x, sites[i].p.x), Max(high.y, sites[i].p.y)};
	}

	/* Halving first avoids overflow. */
	centre = (Point){low.x / 2 + high.x / 2, low.y / 2 + high.y / 2};
	half = fmax(half, fmax(high.x - centre.x, centre.x - low.x));
	half = fmax(half, fmax(high.y - centre.y, centre.y - low.y));
	header->origin = centre;
	header->scale = (LATTICE_HALF - 1) / half;
}

static Generator
lattice_point(const DiagramHeader *header, const Site *site)
{
	Point at = to_lattice(header, site->p);

	return (Generator){(int32) rint(at.x), (int32) rint(at.y)};
}

/* Ties are broken so that the order of the rows doesn't show in the value. */
static int
compare_placed(const void *left, const void *right, void *unused)
{
	const PlacedSite *a = left;
	const PlacedSite *b = right;

	if (a->z != b->z)
		return a->z < b->z ? -1 : 1;
	if (a->site.id != b->site.id)
		return a->site.id < b->site.id ? -1 : 1;
	if (a->site.p.x != b->site.p.x)
		return a->site.p.x < b->site.p.x ? -1 : 1;
	return (a->site.p.y > b->site.p.y) - (a->site.p.y < b->site.p.y);
}

static PlacedSite *
sort_sites(const DiagramHeader *header, const Site *sites)
{
	PlacedSite *placed = palloc(sizeof(PlacedSite) * header->site_count);

	for (uint32 i = 0; i < header->site_count; i++)
		placed[i] =
			(PlacedSite){z_order(lattice_point(header, &sites[i])), sites[i]};
	qsort_interruptible(placed, header->site_count, sizeof(PlacedSite),
						compare_placed, NULL);
	return placed;
}

static bool
starts_cell(const DiagramHeader *header, const PlacedSite *placed, uint32 i)
{
	return i == 0 || (placed[i].z ^ placed[i - 1].z) >> 2 * header->grain_bits;
}

/* A place in the middle half of a grain keeps generators apart. */
static int32
within_grain(int32 coordinate, uint32 grain, uint32 noise)
{
	uint32 start = (uint32) (coordinate + LATTICE_HALF) & ~(grain - 1);

	return (int32) (start + grain / 4 + noise % (grain / 2)) - LATTICE_HALF;
}

static void
fill_cells(const Diagram *diagram, const PlacedSite *placed)
{
	const DiagramHeader *header = diagram->header;
	uint32 grain = (uint32) 1 << header->grain_bits;
	uint32 cell;

	for (cell = 0; cell < FRAME_CORNERS; cell++)
		diagram->cells[cell].generator = frame_corner(cell);

	for (uint32 i = 0; i < header->site_count; i++)
	{
		diagram->sites[i] = placed[i].site;
		if (starts_cell(header, placed, i))
		{
			Generator at = lattice_point(header, &placed[i].site);

			at.x = within_grain(at.x, grain, murmurhash32(2 * cell));
			at.y = within_grain(at.y, grain, murmurhash32(2 * cell + 1));
			diagram->cells[cell++] = (Cell){.generator = at, .first_site = i};
		}
	}
	diagram->cells[cell].first_site = header->site_count;
}

static void
fill_buckets(const Diagram *diagram)
{
	const DiagramHeader *header = diagram->header;
	uint32 bucket = 0;

	for (uint32 cell = FRAME_CORNERS; cell < header->cell_count; cell++)
	{
		uint32 own = bucket_of(header, z_order(diagram->cells[cell].generator));

		while (bucket <= own)
			diagram->buckets[bucket++] = cell;
	}
	while (bucket <= bucket_count(header))
		diagram->buckets[bucket++] = header->cell_count;
}

/* Returns NULL if Qhull cannot resolve the header's grain. */
static DiagramHeader *
try_build(DiagramHeader header, const PlacedSite *placed)
{
	Diagram diagram;
	uint32 *corners;
	bool valid;

	header.cell_count = FRAME_CORNERS;
	for (uint32 i = 0; i < header.site_count; i++)
		header.cell_count += starts_cell(&header, placed, i);

	/* Two to eight cells a bucket. */
	header.bucket_bits = 0;
	while (8 * bucket_count(&header) < header.cell_count)
		header.bucket_bits++;

	diagram = diagram_allocate(&header);
	fill_cells(&diagram, placed);
	fill_buckets(&diagram);

	corners = palloc(sizeof(uint32) * corner_count(&header));
	valid = triangulate(&diagram, corners) &&
			set_neighbours(&diagram, corners) && !diagram_fault(&diagram);
	pfree(corners);
	if (!valid)
	{
		pfree(diagram.header);
		return NULL;
	}
	diagram.header->fingerprint = diagram_fingerprint(diagram.header);
	return diagram.header;
}

/* The sites must be finite, and no more than MAX_SITES. */
DiagramHeader *
diagram_build(const Site *sites, uint32 count)
{
	DiagramHeader header = {.version = DIAGRAM_VERSION, .site_count = count};
	PlacedSite *placed;

	fit_lattice(&header, sites, count);
	placed = sort_sites(&header, sites);

	/* At the coarsest grain there is one cell, which cannot fail. */
	for (header.grain_bits = FINEST_GRAIN_BITS;
		 header.grain_bits <= LATTICE_BITS; header.grain_bits += 2)
	{
		DiagramHeader *value = try_build(header, placed);

		if (value)
		{
			pfree(placed);
			return value;
		}
	}
	elog(ERROR, "could not triangulate %u sites", count);
}
