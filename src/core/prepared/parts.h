/*
 * parts.h
 *	  How a prepared geometry is stored, and how to visit its parts near a
 *	  rectangle.
 *
 * A geometry is a list of paths: points, lines and rings.  A path's edges are
 * cut into runs.  The index is a tree over the runs of each long path, in their
 * own order, and one over the paths, in Z-order.
 */
#ifndef RT_PARTS_H
#define RT_PARTS_H

#include "core/prepared/boxtree.h"
#include "core/prepared/prepared.h"
#include "core/prepared/span.h"

/* Sums of a few such coordinates fit a float, as PostGIS's distances must. */
#define RT_PREPARED_LIMIT 1e30

/* Several times the distance at which PostGIS takes two points for one. */
#define RT_PREPARED_TOLERANCE 4e-12

#define RT_RUN_EDGES 8

typedef enum RtPathKind
{
	RT_PATH_POINT, /* stored twice, as an edge of no length */
	RT_PATH_LINE,
	RT_PATH_LONE_SHELL,
	RT_PATH_HOLED_SHELL,
	RT_PATH_HOLE
} RtPathKind;

typedef struct RtPath
{
	RtRect bounds;
	const RtPoint *points;		/* one more than the edges */
	const RtBoxNode *tree;		/* over the runs, or NULL */
	const struct RtPath *shell; /* of a hole; any other path is its own */
	int nedges;
	RtPathKind kind;
} RtPath;

typedef struct RtProjection RtProjection;

struct RtPrepared
{
	RtRect bounds;
	double magnitude; /* for the margin; no coordinate is larger */
	size_t size;
	int32_t srid;
	int nvertices;
	int npaths;
	bool has_rings;
	bool has_points;
	bool has_tiny_edges; /* whose lengths may underflow when squared */

	/*
	 * PostGIS skips edges shorter than its tolerance, and so may mislocate any
	 * point that is level with one.  These are their Ys, sorted, or NULL.
	 */
	int nskipped;
	double *skipped_ys;

	RtBoxNode *nodes;			/* the whole index, or NULL */
	const RtBoxNode *path_tree; /* over path_order, or NULL */
	const uint32_t *path_order;

	RtProjection *projection; /* NULL unless it is a geography: see sphere.h */

	RtPath paths[]; /* and after them the points */
};

/* What rt_prepared_index allocates for a path's tree, and for that of paths. */
extern size_t rt_run_tree_size(int nedges);
extern size_t rt_path_tree_size(int npaths);

static inline bool
rt_path_is_ring(const RtPath *path)
{
	return path->kind >= RT_PATH_LONE_SHELL;
}

static inline int
rt_count_runs(int nedges)
{
	return (nedges + RT_RUN_EDGES - 1) / RT_RUN_EDGES;
}

static inline int
rt_path_height(const RtPath *path)
{
	return rt_boxtree_height(rt_count_runs(path->nedges));
}

static inline bool
rt_rects_overlap(RtRect a, RtRect b)
{
	return (a.x.lo <= b.x.hi) & (b.x.lo <= a.x.hi) & (a.y.lo <= b.y.hi) &
		   (b.y.lo <= a.y.hi);
}

static inline bool
rt_rect_covers(RtRect outer, RtRect inner)
{
	return (outer.x.lo <= inner.x.lo) & (inner.x.hi <= outer.x.hi) &
		   (outer.y.lo <= inner.y.lo) & (inner.y.hi <= outer.y.hi);
}

static inline RtRect
rt_rect_at(RtPoint point)
{
	return (RtRect){{point.x, point.x}, {point.y, point.y}};
}

/* Unlike rt_lane_rect, keeps an empty box empty. */
static inline RtRect
rt_lane_box(const RtLanes *boxes, int lane)
{
	return (RtRect){{boxes->lo[RT_X][lane], boxes->hi[RT_X][lane]},
					{boxes->lo[RT_Y][lane], boxes->hi[RT_Y][lane]}};
}

static inline bool
rt_same_point(RtPoint a, RtPoint b)
{
	return (a.x == b.x) & (a.y == b.y);
}

/* Whether an edge is too long for PostGIS to skip.  False for NaN. */
static inline bool
rt_exceeds_tolerance(RtXY step)
{
	return rt_xy_squared(step) > RT_PREPARED_TOLERANCE * RT_PREPARED_TOLERANCE;
}

static inline bool
rt_prepared_is_point(const RtPrepared *geom)
{
	return geom->nvertices == 1;
}

/* The range must have been grown by the margin. */
static inline bool
rt_level_with_skipped_edge(const RtPrepared *geom, RtInterval y)
{
	int from = 0;
	int to = geom->nskipped;

	while (from < to)
	{
		int middle = (from + to) / 2;

		if (geom->skipped_ys[middle] < y.lo)
			from = middle + 1;
		else if (geom->skipped_ys[middle] > y.hi)
			to = middle;
		else
			return true;
	}
	return false;
}

/*
 * How far from a border a verdict must be, among coordinates and distances of
 * this size.  It is thousands of times their rounding error, and yet far below
 * the resolution of a key.
 */
static inline double
rt_prepared_margin(double magnitude)
{
	return magnitude * 0x1p-40 + RT_PREPARED_TOLERANCE;
}

/* Makes that margin at least so wide, in every question about a geometry. */
static inline void
rt_prepared_widen_margin(RtPrepared *geom, double margin)
{
	geom->magnitude = rt_max(geom->magnitude, margin * 0x1p40);
}

/* Consecutive edges of a path. */
typedef struct RtRun
{
	const RtPoint *points;
	int nedges;
} RtRun;

static inline RtRun
rt_path_run(const RtPath *path, int run)
{
	int left = path->nedges - run * RT_RUN_EDGES;

	return (RtRun){path->points + (size_t) run * RT_RUN_EDGES,
				   left < RT_RUN_EDGES ? left : RT_RUN_EDGES};
}

/* The edges under a child of a node of the path's tree. */
static inline RtRun
rt_path_stretch(const RtPath *path, int first, int height, int child)
{
	int from = rt_boxtree_first_item(first, height, child) * RT_RUN_EDGES;
	int most = rt_boxtree_first_item(0, height, 1) * RT_RUN_EDGES;
	int left = path->nedges - from;

	return (RtRun){path->points + from, left < most ? left : most};
}

static inline RtSpan
rt_run_span(RtRun run)
{
	RtSpan span = rt_span_at(rt_xy(run.points[0]));

	for (int i = 1; i <= run.nedges; i++)
		span = rt_span_union(span, rt_span_at(rt_xy(run.points[i])));
	return span;
}

/*
 * The walks take their work, in edges or the like, from a budget.  They end
 * early when it falls below zero, so the caller must look before it concludes
 * anything from their end.
 */

/* Yields the paths whose boxes overlap a rectangle. */
typedef struct RtPathWalk
{
	const RtPrepared *geom;
	RtRect rect;
	int next;
	RtBoxWalk boxes;
} RtPathWalk;

static inline void
rt_path_walk_begin(RtPathWalk *walk, const RtPrepared *geom, RtRect rect)
{
	walk->geom = geom;
	walk->rect = rect;
	walk->next = 0;
	rt_box_walk_clear(&walk->boxes);
	if (geom->path_tree != NULL)
		rt_box_walk_begin(&walk->boxes, geom->path_tree, geom->npaths, rect);
}

static inline const RtPath *
rt_path_walk_next(RtPathWalk *walk, int64_t *budget)
{
	const RtPrepared *geom = walk->geom;

	while (--*budget >= 0)
	{
		const RtPath *path;

		if (geom->path_tree != NULL)
		{
			int item = rt_box_walk_next(&walk->boxes, budget);

			if (item < 0)
				break;
			path = &geom->paths[geom->path_order[item]];
		}
		else if (walk->next < geom->npaths)
			path = &geom->paths[walk->next++];
		else
			break;

		if (rt_rects_overlap(path->bounds, walk->rect))
			return path;
	}
	return NULL;
}

/* Yields the runs of a path that may overlap a rectangle. */
typedef struct RtRunWalk
{
	const RtPath *path;
	int next;
	RtBoxWalk boxes;
} RtRunWalk;

static inline void
rt_run_walk_begin(RtRunWalk *walk, const RtPath *path, RtRect rect)
{
	walk->path = path;
	walk->next = 0;
	rt_box_walk_clear(&walk->boxes);
	if (path->tree != NULL)
		rt_box_walk_begin(&walk->boxes, path->tree, rt_count_runs(path->nedges),
						  rect);
}

static inline bool
rt_run_walk_next(RtRunWalk *walk, RtRun *run, int64_t *budget)
{
	const RtPath *path = walk->path;
	int item;

	if (path->tree != NULL)
		item = rt_box_walk_next(&walk->boxes, budget);
	else
		item = walk->next * RT_RUN_EDGES < path->nedges ? walk->next++ : -1;
	if (item < 0)
		return false;
	*run = rt_path_run(path, item);
	*budget -= RT_RUN_EDGES;
	return *budget >= 0;
}

#endif /* RT_PARTS_H */
