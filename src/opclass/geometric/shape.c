/*
 * shape.c
 *	  Turning a geometric value into a target for distance bounds.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "opclass/geometric/shape.h"
#include "utils/builtins.h"

StaticAssertDecl(sizeof(Point) == sizeof(RtPoint),
				 "arrays of Point are read as arrays of RtPoint");

typedef struct Pair
{
	Oid left;
	Oid right;
	PGFunction distance;
	PGFunction commuted;
	RtMeasure measure;
} Pair;

/* Every <-> that has an indexable type on one side. */
static const Pair pairs[] = {
	{POINTOID, POINTOID, point_distance, point_distance, RT_MEASURE_POINTS},
	{POINTOID, CIRCLEOID, dist_pc, dist_cpoint, RT_MEASURE_POINTS},
	{POINTOID, BOXOID, dist_pb, dist_bp, RT_MEASURE_FEET},
	{POINTOID, LSEGOID, dist_ps, dist_sp, RT_MEASURE_FEET},
	{POINTOID, PATHOID, dist_ppath, dist_pathp, RT_MEASURE_FEET},
	{POINTOID, POLYGONOID, dist_ppoly, dist_polyp, RT_MEASURE_FEET},
	{POINTOID, LINEOID, dist_pl, dist_lp, RT_MEASURE_FEET},
	{BOXOID, BOXOID, box_distance, box_distance, RT_MEASURE_POINTS},
	{CIRCLEOID, CIRCLEOID, circle_distance, circle_distance, RT_MEASURE_POINTS},
	{CIRCLEOID, POLYGONOID, dist_cpoly, dist_polyc, RT_MEASURE_FEET},
	{LSEGOID, LSEGOID, lseg_distance, lseg_distance, RT_MEASURE_CROSSINGS},
	{LSEGOID, BOXOID, dist_sb, dist_bs, RT_MEASURE_CROSSINGS},
	{LSEGOID, LINEOID, dist_sl, dist_ls, RT_MEASURE_CROSSINGS},
	{PATHOID, PATHOID, path_distance, path_distance, RT_MEASURE_CROSSINGS},
	{POLYGONOID, POLYGONOID, poly_distance, poly_distance,
	 RT_MEASURE_CROSSINGS},
};

static const Pair *
find_pair(Oid left, Oid right)
{
	for (const Pair *pair = pairs; pair < pairs + lengthof(pairs); pair++)
	{
		if ((pair->left == left && pair->right == right) ||
			(pair->left == right && pair->right == left))
			return pair;
	}
	ereport(ERROR, (errcode(ERRCODE_UNDEFINED_FUNCTION),
					errmsg("there is no distance between types %s and %s",
						   format_type_be(left), format_type_be(right))));
	return NULL;
}

PGFunction
rtree_distance_function(Oid left, Oid right)
{
	const Pair *pair = find_pair(left, right);

	return pair->left == left ? pair->distance : pair->commuted;
}

static void
set_point_target(RtTarget *target, Point point, double radius)
{
	rt_target_set_rect(target, rtree_plane_point(point),
					   rtree_plane_point(point), radius);
}

static void
set_box_target(RtTarget *target, const BOX *box, Oid other_type)
{
	/* Boxes are measured between their centres, and each holds its own. */
	if (other_type == BOXOID)
		set_point_target(target,
						 (Point){(box->high.x + box->low.x) / 2,
								 (box->high.y + box->low.y) / 2},
						 0);
	else
		rt_target_set_rect(target, rtree_plane_point(box->low),
						   rtree_plane_point(box->high), 0);
}

static void
set_target(RtreeShape *shape, RtMeasure measure, bool fill_closed_path)
{
	RtTarget *target = &shape->target;
	const void *value = DatumGetPointer(shape->value);
	const CIRCLE *circle = value;
	const LINE *line = value;
	const PATH *path = value;
	const POLYGON *polygon = value;

	rt_target_init(target, measure, shape->other_type == POINTOID);
	switch (shape->type)
	{
		case POINTOID:
			set_point_target(target, *(const Point *) value, 0);
			break;
		case CIRCLEOID:
			set_point_target(target, circle->center, circle->radius);
			break;
		case BOXOID:
			set_box_target(target, value, shape->other_type);
			break;
		case LINEOID:
			rt_target_set_line(target, line->A, line->B, line->C);
			break;
		case LSEGOID:
			rt_target_set_chain(target, RT_TARGET_ROUTE, value, 2, false);
			break;
		case PATHOID:
			rt_target_set_chain(
				target,
				fill_closed_path && path->closed ? RT_TARGET_AREA
												 : RT_TARGET_ROUTE,
				(const RtPoint *) path->p, path->npts, path->closed);
			break;
		case POLYGONOID:
			rt_target_set_chain(target, RT_TARGET_AREA,
								(const RtPoint *) polygon->p, polygon->npts,
								true);
			break;
		default:
			elog(ERROR, "type %u is not geometric", shape->type);
	}
}

static void
take_value(RtreeShape *shape, Oid type, Datum value, Oid other_type)
{
	if (type == PATHOID || type == POLYGONOID)
		value = PointerGetDatum(PG_DETOAST_DATUM(value));
	*shape =
		(RtreeShape){.type = type, .value = value, .other_type = other_type};
}

void
rtree_shape_prepare(RtreeShape *shape, Oid type, Datum value, Oid other_type,
					bool is_first)
{
	take_value(shape, type, value, other_type);
	shape->is_first = is_first;
	shape->distance = is_first ? rtree_distance_function(type, other_type)
							   : rtree_distance_function(other_type, type);
	set_target(shape, find_pair(type, other_type)->measure, false);
}

void
rtree_shape_prepare_to_meet(RtreeShape *shape, Oid type, Datum value,
							Oid other_type)
{
	take_value(shape, type, value, other_type);

	/* "point <@ path" takes a closed path for a polygon; no other does. */
	set_target(shape, RT_MEASURE_CROSSINGS, other_type == POINTOID);
}
