/*
 * order.c
 *	  A scan's ordering keys: bounds for what is on a page, and distances.
 */
#include "postgres.h"

#include "tree/search/order.h"

static void
init_axes(RtreeOrdering *ordering, const RtreeNodeFormat *format)
{
	int first = format->first_dim[ordering->column];

	for (int dim = first; dim < format->first_dim[ordering->column + 1]; dim++)
	{
		int lo = format->coord_of[dim][RT_LO];
		int hi = format->coord_of[dim][RT_HI];

		ordering->directory[format->is_leaf][dim - first] =
			(RtAxis){rtree_directory_offset(format, dim, RT_LO),
					 rtree_directory_offset(format, dim, RT_HI), true};
		ordering->entries[format->is_leaf][dim - first] =
			(RtAxis){format->coord_at[lo], format->coord_at[hi],
					 format->coord_is_float4[lo]};
	}
}

void
rtree_ordering_init(RtreeOrdering *ordering, const RtreeKeyDesc *desc,
					int column)
{
	ordering->desc = desc;
	ordering->column = column;
	ordering->has_point_keys = desc->column[column].is_point;
	ordering->is_finer = false;
	init_axes(ordering, desc->leaf);
	init_axes(ordering, desc->inner);
}

/* As for rtree_query_prepare, the key and the memory context must last. */
void
rtree_ordering_prepare(RtreeOrdering *ordering, ScanKey key)
{
	const RtreeColumn *column = &ordering->desc->column[ordering->column];

	memset(&ordering->order, 0, sizeof(RtOrder));
	ordering->kernel = rtree_kernel;
	ordering->is_null = (key->sk_flags & SK_ISNULL) != 0;
	if (ordering->is_null)
		return;

	rtree_resolve_subtype(ordering->desc, key);
	if (column->prepare_order == NULL)
		rtree_unknown_operator(key);
	if (ordering->is_finer)
		column->prepare_finer_order(column, key, &ordering->order);
	else
		column->prepare_order(column, key, &ordering->order);
}

/* The least bound for the values that a box's flags stand for. */
static RtreeRank
bound_flags(const RtreeOrdering *ordering, uint32 flags)
{
	RtreeRank rank = RTREE_RANK_NULL;

	for (int kind = RT_KIND_EMPTY; kind <= RT_KIND_NAN; kind++)
	{
		if (flags & RT_FLAG(ordering->column, kind))
			rank = Min(rank, rtree_rank(ordering->order.odd_bound[kind]));
	}
	return rank;
}

/* Whether the kernel alone can't bound what is on this page. */
static inline bool
needs_view(const RtreeOrdering *ordering, const RtreeNode *node)
{
	return ordering->order.bounds != NULL ||
		   rtree_header(node)->fence_flags != 0;
}

/* Bounds 16 plain keys or boxes.  The view is needed for order.bounds only. */
static inline void
bound_plain(const RtreeOrdering *ordering, const char *base, const RtAxis *axes,
			const RtreeLaneView *view, uint32 lanes, RtreeRank *ranks)
{
	const RtOrder *order = &ordering->order;
	double bounds[RT_LANES];

	if (unlikely(ordering->is_null))
	{
		for (int lane = 0; lane < RT_LANES; lane++)
			ranks[lane] = RTREE_RANK_NULL;
	}
	else if (order->bounds == NULL)
	{
		/* These are never negative or NaN, which makes ranking them simple. */
		ordering->kernel->bound(base, axes, order, bounds);
		if (order->convert != NULL)
			order->convert(order, lanes, bounds);
		memcpy(ranks, bounds, sizeof(bounds));
		for (int lane = 0; lane < RT_LANES; lane++)
			ranks[lane] |= RT_SIGN_BIT;
	}
	else if (lanes != 0)
	{
		order->bounds(order, &view->lanes, lanes, bounds);
		while (lanes != 0)
		{
			int lane = rt_next_lane(&lanes);

			ranks[lane] = rtree_rank(bounds[lane]);
		}
	}
}

/* Bounds 16 boxes, which may be empty and may have flags. */
static void
bound_boxes(const RtreeOrdering *ordering, const char *base, const RtAxis *axes,
			const RtreeLaneView *view, const uint32 *flags, uint32 lanes,
			RtreeRank *ranks)
{
	uint32 empty = rt_empty_lanes(&view->lanes, lanes);

	bound_plain(ordering, base, axes, view, lanes & ~empty, ranks);
	while (lanes != 0 && !ordering->is_null)
	{
		int lane = rt_next_lane(&lanes);
		RtreeRank odd = bound_flags(ordering, flags[lane]);

		ranks[lane] = (empty >> lane) & 1 ? odd : Min(odd, ranks[lane]);
	}
}

void
rtree_bound_groups(const RtreeOrdering *ordering, const RtreeNode *node,
				   uint32 groups, RtreeRank *ranks)
{
	const RtreeNodeFormat *format = node->format;
	const RtAxis *axes = ordering->directory[format->is_leaf];

	for (int first = 0; first < format->ngroups; first += RT_LANES)
	{
		const char *base =
			node->page + format->directory_at + first * sizeof(float);
		uint32 lanes = (groups >> first) & RT_ALL_LANES;
		RtreeLaneView view;

		if (lanes == 0)
			continue;
		if (needs_view(ordering, node))
		{
			rtree_view_directory(node, first, ordering->column, &view);
			bound_boxes(ordering, base, axes, &view,
						rtree_group_flags(node) + first, lanes, ranks + first);
		}
		else
			bound_plain(ordering, base, axes, NULL, lanes, ranks + first);
	}
}

void
rtree_bound_lanes(const RtreeOrdering *ordering, const RtreeNode *node,
				  int group, uint32 lanes, RtreeRank *ranks)
{
	const RtreeNodeFormat *format = node->format;
	const RtAxis *axes = ordering->entries[format->is_leaf];
	const char *base = rtree_group(node, group);
	RtreeLaneView view;
	uint32 odd;

	if (!needs_view(ordering, node))
	{
		bound_plain(ordering, base, axes, NULL, lanes, ranks);
		return;
	}

	rtree_view_group(node, group, ordering->column, &view);
	if (!format->is_leaf)
	{
		bound_boxes(ordering, base, axes, &view,
					(const uint32 *) (base + format->flags_at), lanes, ranks);
		return;
	}

	odd = lanes &
		  ~rtree_lanes_of_kind(node, group, ordering->column, RT_KIND_PLAIN);
	bound_plain(ordering, base, axes, &view, lanes & ~odd, ranks);
	while (odd != 0 && !ordering->is_null)
	{
		int lane = rt_next_lane(&odd);

		ranks[lane] = bound_flags(
			ordering, rtree_slot_flags(node, group * RT_LANES + lane));
	}
}

/* Writes the coordinates of the ordering's column, and returns how many. */
static inline int
read_coords(const RtreeOrdering *ordering, const RtreeNode *node, int slot,
			double *coords)
{
	const RtreeNodeFormat *format = node->format;
	const char *group = rtree_group(node, slot / RT_LANES);
	int first = format->coord_of[format->first_dim[ordering->column]][RT_LO];
	int last =
		format->coord_of[format->first_dim[ordering->column + 1] - 1][RT_HI];

	for (int c = first; c <= last; c++)
	{
		const char *lanes = group + format->coord_at[c];

		coords[c - first] = format->coord_is_float4[c]
								? ((const float *) lanes)[slot % RT_LANES]
								: ((const double *) lanes)[slot % RT_LANES];
	}
	return last - first + 1;
}

static RtreeRank
measure_key(RtreeDistanceMemo *memo, RtKind kind, const double *coords,
			int ncoords)
{
	const RtOrder *order = &memo->ordering->order;
	size_t size = ncoords * sizeof(double);

	if (kind != memo->kind || memcmp(coords, memo->coords, size) != 0)
	{
		memo->distance = rtree_rank(order->distance(order, kind, coords));
		memo->kind = kind;
		memcpy(memo->coords, coords, size);
	}
	return memo->distance;
}

RtreeRank
rtree_measure_quickly(RtreeDistanceMemo *memo, const RtreeNode *leaf, int slot,
					  RtreeRank bound)
{
	const RtreeOrdering *ordering = memo->ordering;
	RtKind kind = RT_KIND_PLAIN;
	double coords[2 * RT_MAX_DIMS];
	RtreeRank distance;

	if (ordering->order.distance == NULL)
		return bound;
	if (rtree_header(leaf)->fence_flags != 0)
		kind = rt_kind_of(rtree_slot_flags(leaf, slot), ordering->column);
	if (kind == RT_KIND_NULL)
		return RTREE_RANK_NULL;

	distance = measure_key(memo, kind, coords,
						   read_coords(ordering, leaf, slot, coords));
	return ordering->order.recheck ? Max(distance, bound) : distance;
}

RtreeRank
rtree_measure(const RtreeOrdering *ordering, const RtreeNode *leaf, int slot)
{
	RtreeRank bounds[RT_LANES];
	RtreeDistanceMemo memo;

	rtree_bound_lanes(ordering, leaf, slot / RT_LANES, 1U << (slot % RT_LANES),
					  bounds);
	rtree_distance_memo_init(&memo, ordering);
	return rtree_measure_quickly(&memo, leaf, slot, bounds[slot % RT_LANES]);
}

bool
rtree_is_exact(const RtreeOrdering *ordering, const RtreeNode *leaf, int slot)
{
	RtKind kind = rt_kind_of(rtree_slot_flags(leaf, slot), ordering->column);
	double coords[2 * RT_MAX_DIMS];

	read_coords(ordering, leaf, slot, coords);
	return kind == RT_KIND_NULL ||
		   ordering->order.is_exact(&ordering->order, kind, coords);
}

RtreeRank
rtree_measure_child(RtreeDistanceMemo *memo, const RtreeNode *node, int slot)
{
	const RtreeOrdering *ordering = memo->ordering;
	double coords[2 * RT_MAX_DIMS];
	int ncoords;

	if (ordering->order.distance == NULL ||
		(rtree_slot_flags(node, slot) &
		 RT_COLUMN_FLAGS(ordering->column, ~RT_KIND_BIT(RT_KIND_NULL))) != 0)
		return RTREE_RANK_LEAST;

	ncoords = read_coords(ordering, node, slot, coords);
	for (int c = 0; c < ncoords; c += 2)
	{
		if (coords[c] != coords[c + 1])
			return RTREE_RANK_LEAST;
	}
	if (ordering->has_point_keys)
	{
		for (int c = 0; c < ncoords; c += 2)
			coords[c / 2] = coords[c];
		ncoords /= 2;
	}
	return measure_key(memo, RT_KIND_PLAIN, coords, ncoords);
}
