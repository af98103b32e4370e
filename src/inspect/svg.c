/*
 * svg.c
 *	  rtree_svg: takes the arguments, and gathers the nodes to be drawn.
 */
#include "postgres.h"

#include "fmgr.h"
#include "inspect/access.h"
#include "inspect/picture.h"
#include "inspect/walk.h"
#include "utils/builtins.h"
#include "utils/geo_decls.h"

PG_FUNCTION_INFO_V1(rtree_svg);

#define LEAST_SIZE 200
#define MOST_SIZE 20000
#define MOST_RECTS 1000000

typedef enum SvgArgument
{
	SVG_INDEX,
	SVG_QUERY,
	SVG_MIN_LEVEL,
	SVG_MAX_LEVEL,
	SVG_VIEWPORT,
	SVG_WIDTH,
	SVG_HEIGHT,
	SVG_X_DIM,
	SVG_Y_DIM,
	SVG_MAX_RECTS
} SvgArgument;

/* In place of the second dimension, which some indexes lack. */
#define LEVEL_AXIS (-1)

typedef struct Gatherer
{
	RtreePicture picture;
	int capacity;
	int min_level;
	int max_level;
	int max_rects;
	int dim[2];
} Gatherer;

/* Returns if_null for NULL, which then needn't be in range. */
static int
int_argument(FunctionCallInfo fcinfo, SvgArgument argument, const char *name,
			 int least, int most, int if_null)
{
	int value;

	if (PG_ARGISNULL(argument))
		return if_null;
	value = PG_GETARG_INT32(argument);
	if (value < least || value > most)
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg("%s must be between %d and %d", name, least, most)));
	return value;
}

static bool
box_argument(FunctionCallInfo fcinfo, SvgArgument argument, const char *name,
			 RtreeRect *rect)
{
	const BOX *box;

	if (PG_ARGISNULL(argument))
		return false;
	box = PG_GETARG_BOX_P(argument);
	*rect = (RtreeRect){{{box->low.x, box->high.x}, {box->low.y, box->high.y}}};
	if (!(box->low.x <= box->high.x && box->low.y <= box->high.y))
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("%s must not have a NaN coordinate", name)));
	return true;
}

static void
check_viewport(const RtreeRect *viewport)
{
	for (int axis = 0; axis < 2; axis++)
	{
		RtInterval side = viewport->side[axis];

		if (isinf(side.lo) || isinf(side.hi) || side.lo == side.hi)
			ereport(
				ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg(
					 "viewport must have a finite, positive width and height")));
	}
}

static void
read_arguments(FunctionCallInfo fcinfo, const RtreeNodeFormat *format,
			   Gatherer *gatherer)
{
	RtreePicture *picture = &gatherer->picture;
	int *dim = gatherer->dim;

	picture->has_query =
		box_argument(fcinfo, SVG_QUERY, "query", &picture->query);
	picture->has_viewport =
		box_argument(fcinfo, SVG_VIEWPORT, "viewport", &picture->viewport);
	if (picture->has_viewport)
		check_viewport(&picture->viewport);
	picture->width =
		int_argument(fcinfo, SVG_WIDTH, "width", LEAST_SIZE, MOST_SIZE, 800);
	picture->height =
		int_argument(fcinfo, SVG_HEIGHT, "height", LEAST_SIZE, MOST_SIZE, 0);
	gatherer->min_level =
		int_argument(fcinfo, SVG_MIN_LEVEL, "min_level", 0, RTREE_MAX_LEVEL, 0);
	gatherer->max_level =
		int_argument(fcinfo, SVG_MAX_LEVEL, "max_level", gatherer->min_level,
					 RTREE_MAX_LEVEL, RTREE_MAX_LEVEL);
	gatherer->max_rects = int_argument(fcinfo, SVG_MAX_RECTS, "max_rects", 1,
									   MOST_RECTS, MOST_RECTS);

	dim[0] = int_argument(fcinfo, SVG_X_DIM, "x_dim", 1, format->ndims, 1) - 1;
	dim[1] = int_argument(fcinfo, SVG_Y_DIM, "y_dim", 1, format->ndims,
						  dim[0] == 1 ? 1 : 2) -
			 1;
	if (dim[0] == dim[1])
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("x_dim and y_dim must differ")));
	if (format->ndims == 1)
		dim[1] = LEVEL_AXIS;

	/* Only within a column do dimensions share a unit. */
	picture->keeps_aspect =
		dim[1] != LEVEL_AXIS &&
		format->column_of[dim[0]] == format->column_of[dim[1]];
}

static bool
touches(const Gatherer *gatherer, const RtreeRect *node, const RtreeRect *box)
{
	for (int axis = 0; axis < 2 && gatherer->dim[axis] != LEVEL_AXIS; axis++)
	{
		RtInterval side = node->side[axis];

		if (side.lo > side.hi || side.lo > box->side[axis].hi ||
			side.hi < box->side[axis].lo)
			return false;
	}
	return true;
}

static RtreeWalkStep
gather_node(const RtreeNode *node, BlockNumber parent, void *state)
{
	Gatherer *gatherer = state;
	RtreePicture *picture = &gatherer->picture;
	const RtreeNodeHeader *header = rtree_header(node);
	RtreePictureNode seen = {.block = node->block,
							 .level = header->level,
							 .entries = rtree_node_count(node)};

	for (int axis = 0; axis < 2; axis++)
		seen.rect.side[axis] = gatherer->dim[axis] == LEVEL_AXIS
								   ? (RtInterval){seen.level, seen.level + 0.8}
								   : header->fence[gatherer->dim[axis]];
	if (seen.level < gatherer->min_level ||
		(picture->has_viewport &&
		 !touches(gatherer, &seen.rect, &picture->viewport)))
		return RTREE_WALK_SKIP_CHILDREN;
	if (seen.level > gatherer->max_level)
		return RTREE_WALK_DESCEND;

	if (picture->nnodes == gatherer->max_rects)
	{
		picture->is_cut_short = true;
		return RTREE_WALK_STOP;
	}
	if (picture->nnodes == gatherer->capacity)
	{
		gatherer->capacity *= 2;
		picture->nodes = repalloc(picture->nodes, gatherer->capacity *
													  sizeof(RtreePictureNode));
	}

	/* A node's ancestors contain it, so they touch whatever it does. */
	seen.is_visited =
		picture->has_query && (parent == InvalidBlockNumber ||
							   touches(gatherer, &seen.rect, &picture->query));
	picture->nodes[picture->nnodes++] = seen;
	return seen.level > gatherer->min_level ? RTREE_WALK_DESCEND
											: RTREE_WALK_SKIP_CHILDREN;
}

Datum
rtree_svg(PG_FUNCTION_ARGS)
{
	RtreeInspection inspection;
	Gatherer gatherer = {.capacity = 256};
	char *svg = NULL;

	if (PG_ARGISNULL(SVG_INDEX))
		PG_RETURN_NULL();
	if (rtree_inspection_open(PG_GETARG_OID(SVG_INDEX), AccessShareLock,
							  &inspection))
	{
		read_arguments(fcinfo, &inspection.index->file.leaf, &gatherer);
		gatherer.picture.name =
			pstrdup(RelationGetRelationName(inspection.rel));
		gatherer.picture.nodes =
			palloc(gatherer.capacity * sizeof(RtreePictureNode));
		rtree_walk(inspection.index, RTREE_BREADTH_FIRST, gather_node,
				   &gatherer);
		svg = rtree_draw_svg(&gatherer.picture);
	}
	rtree_inspection_close(&inspection);
	if (svg == NULL)
		PG_RETURN_NULL();
	PG_RETURN_TEXT_P(cstring_to_text(svg));
}
