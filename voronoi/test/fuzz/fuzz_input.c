/*
 * fuzz_input.c
 *		A libFuzzer target for the text and binary input of a diagram.
 *
 * Whatever is accepted must be written out as it came in, and must answer
 * searches as a scan of its sites does.
 */
#include "postgres.h"

#include <math.h>

#include "../../src/codec.h"
#include "../../src/compat.h"
#include "../../src/operators.h"
#include "../../src/search.h"
#include "stubs.h"

#define VERTICES 5

/* Beyond this the operators' products overflow. */
#define LARGEST_COMPARED 1e100

extern int LLVMFuzzerTestOneInput(const uint8 *data, size_t size);

/* An answer: how many sites, and which, as a sum over their addresses. */
typedef struct Tally
{
	uint64 count;
	uint64 sum;
	double distance;
} Tally;

static void
require(bool condition)
{
	if (!condition)
		abort();
}

static void
tally_site(const Site *site, double distance, void *arg)
{
	Tally *tally = arg;

	tally->count++;
	tally->sum += (uintptr_t) site * (uintptr_t) site;
	tally->distance = distance;
}

static bool
same_sites(Tally a, Tally b)
{
	return a.count == b.count && a.sum == b.sum;
}

static void
check_searches(const Diagram *diagram, const POLYGON *polygon,
			   const PATH *route, double radius, bool compare)
{
	Tally inside = {0}, within = {0}, nearest = {0};
	Tally scan_inside = {0}, scan_within = {0};
	double least = INFINITY;
	bool any = search_any_within(diagram, route, radius);

	search_range(diagram, polygon, tally_site, &inside);
	search_within(diagram, route, radius, tally_site, &within);
	search_nearest(diagram, route, tally_site, &nearest);
	if (!compare)
		return;

	for (uint32 i = 0; i < diagram->header->site_count; i++)
	{
		const Site *site = &diagram->sites[i];
		double distance = INFINITY;

		for (int segment = 0; segment < VERTICES - 1; segment++)
			distance =
				fmin(distance, segment_distance(&site->p, route, segment));
		least = fmin(least, distance);
		if (distance <= radius)
			tally_site(site, distance, &scan_within);
		if (point_in_polygon(&site->p, polygon))
			tally_site(site, 0, &scan_inside);
	}
	require(same_sites(inside, scan_inside));
	require(same_sites(within, scan_within));
	require(any == (within.count > 0));
	require(nearest.count == 1 ? nearest.distance == least
							   : diagram->header->site_count == 0);
}

static void
set_bounds(POLYGON *polygon)
{
	Point low = polygon->p[0], high = low;

	for (const Point *p = polygon->p; p < polygon->p + polygon->npts; p++)
	{
		low = (Point){fmin(low.x, p->x), fmin(low.y, p->y)};
		high = (Point){fmax(high.x, p->x), fmax(high.y, p->y)};
	}
	polygon->boundbox = (BOX){.low = low, .high = high};
}

/* The vertices are midpoints of generators, so often on a Voronoi edge. */
static void
check_diagram(DiagramHeader *header)
{
	Diagram diagram = diagram_open(header);
	POLYGON *polygon = palloc0(sizeof(POLYGON) + sizeof(Point) * VERTICES);
	PATH *route = palloc0(sizeof(PATH) + sizeof(Point) * VERTICES);
	double extent = FRAME_HALF / header->scale;
	double largest = fabs(header->origin.x) + fabs(header->origin.y) + extent;

	if (!isfinite(largest))
		return;
	polygon->npts = route->npts = VERTICES;
	for (uint32 round = 0; round < 4; round++)
	{
		for (uint32 i = 0; i < VERTICES; i++)
		{
			Generator a =
				diagram.cells[(round + 7 * i) % header->cell_count].generator;
			Generator b =
				diagram.cells[(4 + round * i) % header->cell_count].generator;

			polygon->p[i] = route->p[i] =
				(Point){header->origin.x + (a.x + b.x) / 2.0 / header->scale,
						header->origin.y + (a.y + b.y) / 2.0 / header->scale};
		}
		set_bounds(polygon);
		check_searches(&diagram, polygon, route, extent / 16 * round,
					   largest < LARGEST_COMPARED);
	}
}

int
LLVMFuzzerTestOneInput(const uint8 *data, size_t size)
{
	char *text = memcpy(palloc0(size + 1), data, size);
	const char *fault;
	DiagramHeader *value = diagram_from_text(text, &fault);
	bool is_text = value != NULL;

	if (!is_text)
		value = diagram_from_binary((const char *) data, size, &fault);
	require((value == NULL) != (fault == NULL));
	if (value)
	{
		Diagram diagram = diagram_open(value);
		bytea *binary = diagram_to_binary(&diagram);

		if (is_text)
			require(strcasecmp(diagram_to_text(&diagram), text) == 0);
		else
			require(VARSIZE(binary) - VARHDRSZ == size &&
					memcmp(VARDATA(binary), data, size) == 0);
		check_diagram(value);
	}
	reset_memory();
	return 0;
}
