/*
 * search.c
 *		The searches of Kanda and Sugihara, "Two-Dimensional Range Search Based
 *		on the Voronoi Diagram": walk along an outline, then flood from it.
 *
 * Two facts make them complete.
 *
 * A generator that isn't the nearest to a point has a neighbour that is
 * nearer, and those that tie for nearest are linked by neighbours.  So a flood
 * from the walked cells through the generators within some distance of the
 * outline reaches all that are within it.
 *
 * A closed walk is a loop of Delaunay edges, which winds round each generator
 * off the loop as often as the outline does.  No edge crosses another, so two
 * neighbours off the loop are on the same side of the outline.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "operators.h"
#include "search.h"
#include "walk.h"

#define SMALL_RANGE_CELLS 64

typedef enum TripGoal
{
	FIND_ANY,	  /* the paper's type 1 */
	FIND_NEAREST, /* type 2 */
	FIND_ALL	  /* type 3 */
} TripGoal;

typedef struct SideTrip
{
	TripGoal goal;
	const PATH *route;
	double limit;	  /* for FIND_NEAREST, the distance of best */
	const Site *best; /* the answer so far, except for FIND_ALL */
	SiteReceiver receive;
	void *arg;
} SideTrip;

/* Reports the sites of a cell: all, or those in the polygon if one is given. */
static void
report_cell(const Diagram *diagram, uint32 cell, const POLYGON *polygon,
			SiteReceiver receive, void *arg)
{
	const Cell *here = &diagram->cells[cell];

	for (uint32 i = here->first_site; i < here[1].first_site; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (!polygon || point_in_polygon(&diagram->sites[i].p, polygon))
			receive(&diagram->sites[i], 0, arg);
	}
}

/*
 * A border of many vertices around few cells takes longer to walk than those
 * cells take to test.  So flood the circle round the polygon's box, and give
 * up, with nothing reported, if that is not soon done.
 */
static bool
search_small_range(const Diagram *diagram, const POLYGON *polygon,
				   SiteReceiver receive, void *arg)
{
	Point low = polygon->boundbox.low;
	Point high = polygon->boundbox.high;
	Point middle = {low.x / 2 + high.x / 2, low.y / 2 + high.y / 2};
	double radius = hypot(high.x - middle.x, high.y - middle.y);
	Outline centre = outline_make(diagram->header, &middle, 1, true,
								  radius * (1 + EPSILON) + 2 * BOX_TOLERANCE);
	Walk walk = walk_start(diagram, &centre);
	Trail *trail = walk.trail;

	for (uint32 i = 0; i < trail->length; i++)
	{
		uint32 cell = trail->cells[i];

		if (outline_near(&centre, diagram->cells[cell].generator, 0) > 0)
			walk_mark_neighbours(&walk, cell);
		if (trail->length > SMALL_RANGE_CELLS)
			return false;
	}
	for (uint32 i = 0; i < trail->length; i++)
		report_cell(diagram, trail->cells[i], polygon, receive, arg);
	return true;
}

static void
search_from_border(const Diagram *diagram, const POLYGON *polygon,
				   SiteReceiver receive, void *arg)
{
	Outline border = outline_make(diagram->header, polygon->p, polygon->npts,
								  true, containment_tolerance(polygon));
	Walk walk = walk_start(diagram, &border);
	Trail *trail = walk.trail;
	uint32 walked;
	uint32 tested;

	while (walk_to_new_cell(&walk))
		;
	walked = trail->length;

	/* Test the cells on the border and the layer of cells next to them. */
	for (tested = 0; tested < trail->length; tested++)
	{
		uint32 cell = trail->cells[tested];
		Side side = outline_side(&border, diagram->cells[cell].generator);

		CHECK_FOR_INTERRUPTS();
		if (side != SIDE_OUTSIDE)
			report_cell(diagram, cell, side == SIDE_BORDER ? polygon : NULL,
						receive, arg);
		if (tested < walked || side == SIDE_BORDER)
			walk_mark_neighbours(&walk, cell);
		else if (side == SIDE_INSIDE)
			trail->marks[cell] = MARK_INSIDE;
	}

	/* Whatever lies behind the inner layer is inside, with no test. */
	for (uint32 i = walked; i < trail->length; i++)
	{
		uint32 cell = trail->cells[i];

		if (i >= tested)
			report_cell(diagram, cell, NULL, receive, arg);
		if (i >= tested || trail->marks[cell] == MARK_INSIDE)
			walk_mark_neighbours(&walk, cell);
	}
}

void
search_range(const Diagram *diagram, const POLYGON *polygon,
			 SiteReceiver receive, void *arg)
{
	if (!search_small_range(diagram, polygon, receive, arg))
		search_from_border(diagram, polygon, receive, arg);
}

static bool
trip_is_over(const SideTrip *trip)
{
	return trip->goal == FIND_ANY && trip->best != NULL;
}

static void
offer_site(SideTrip *trip, const Site *site, double distance)
{
	if (distance > trip->limit)
		return;
	if (trip->goal == FIND_ALL)
		trip->receive(site, distance, trip->arg);
	else if (!trip->best || distance < trip->limit || site->id < trip->best->id)
	{
		trip->best = site;
		trip->limit = distance;
	}
}

/* Finds the segments that a site of the cell could be within the limit of. */
static int
segments_in_reach(const SideTrip *trip, const Walk *walk, uint32 cell)
{
	CHECK_FOR_INTERRUPTS();
	return outline_near(walk->outline, walk->diagram->cells[cell].generator,
						trip->limit * walk->diagram->header->scale);
}

/* Offers the sites of a cell, and returns whether it was in reach. */
static bool
visit_cell(SideTrip *trip, const Walk *walk, uint32 cell)
{
	const Cell *here = &walk->diagram->cells[cell];
	int count = segments_in_reach(trip, walk, cell);

	if (count == 0)
		return false;
	for (uint32 i = here->first_site;
		 i < here[1].first_site && !trip_is_over(trip); i++)
	{
		const Site *site = &walk->diagram->sites[i];
		double least = INFINITY;

		CHECK_FOR_INTERRUPTS();
		for (int j = 0; j < count; j++)
			least = fmin(least, segment_distance(&site->p, trip->route,
												 walk->outline->found[j]));
		offer_site(trip, site, least);
	}
	return true;
}

static void
walk_route(SideTrip *trip, const Diagram *diagram)
{
	const PATH *route = trip->route;
	Outline outline = outline_make(diagram->header, route->p, route->npts,
								   route->closed, DISTANCE_TOLERANCE);
	Walk walk = walk_start(diagram, &outline);
	uint32 walked;

	do
		visit_cell(trip, &walk, walk.cell);
	while (!trip_is_over(trip) && walk_to_new_cell(&walk));
	walked = walk.trail->length;

	/*
	 * Types 1 and 2 need the flood too, unlike in the paper: sites are a
	 * little off their generators, and the operator is not exact.
	 */
	for (uint32 i = 0; i < walk.trail->length && !trip_is_over(trip); i++)
	{
		uint32 cell = walk.trail->cells[i];

		if (i < walked ? segments_in_reach(trip, &walk, cell) > 0
					   : visit_cell(trip, &walk, cell))
			walk_mark_neighbours(&walk, cell);
	}
}

static void
take_side_trip(SideTrip *trip, const Diagram *diagram)
{
	if (trip->limit < 0)
		return;
	if (trip->route->closed || trip->route->npts > 1)
	{
		walk_route(trip, diagram);
		return;
	}

	/* The operator puts every point at 0 from a path without segments. */
	for (uint32 i = 0; i < diagram->header->site_count && !trip_is_over(trip);
		 i++)
	{
		CHECK_FOR_INTERRUPTS();
		offer_site(trip, &diagram->sites[i], 0);
	}
}

bool
search_any_within(const Diagram *diagram, const PATH *route, double limit)
{
	SideTrip trip = {.goal = FIND_ANY, .route = route, .limit = limit};

	take_side_trip(&trip, diagram);
	return trip.best != NULL;
}

/* Of sites at the same distance, reports the one with the lowest id. */
void
search_nearest(const Diagram *diagram, const PATH *route, SiteReceiver receive,
			   void *arg)
{
	SideTrip trip = {.goal = FIND_NEAREST, .route = route, .limit = INFINITY};

	take_side_trip(&trip, diagram);
	if (trip.best)
		receive(trip.best, trip.limit, arg);
}

void
search_within(const Diagram *diagram, const PATH *route, double limit,
			  SiteReceiver receive, void *arg)
{
	SideTrip trip = {.goal = FIND_ALL,
					 .route = route,
					 .limit = limit,
					 .receive = receive,
					 .arg = arg};

	take_side_trip(&trip, diagram);
}
