/*
 * line_types.h
 *	  The types whose values lie on a line, in their usual order.
 */
#ifndef RTREE_LINE_TYPES_H
#define RTREE_LINE_TYPES_H

#include "opclass/scalar/scalar.h"

/* A key can be compared with the other types of its group, if it has one. */
typedef enum RtreeTypeGroup
{
	RTREE_NO_GROUP,
	RTREE_INTEGERS,
	RTREE_FLOATS
} RtreeTypeGroup;

/*
 * Encoding 1 of any of these stores the first coordinate only.  Encoding 2
 * stores the finer ones too, if the type has any.
 */
typedef struct RtreeLineType
{
	Oid type;
	Oid compare; /* its B-tree function, by which a range type names it */

	/* Stored keys depend on this.  Only a float's position is ever NaN. */
	RtreePosition (*position)(Datum value);

	/* Optional.  Writes a value back from all of its coordinates. */
	void (*decode)(const double *coords, void *value);

	int nfiner;
	bool is_float4; /* the first coordinate fits a float4 */
	bool has_float4_finer;
	bool is_whole;	 /* its coordinates add up to an integer, or are infinite */
	bool is_rounded; /* from RTREE_EXACT_INTEGERS on, in the first coordinate */
	bool has_infinity;
	bool is_label; /* as in RtreeColumn */
	RtreeTypeGroup group;
} RtreeLineType;

/* These return NULL if there is no such type. */
extern const RtreeLineType *rtree_line_type(Oid type);
extern const RtreeLineType *rtree_line_type_ordered_by(Oid compare);

/* Fills in a key's dimensions, in the newest encoding that it may have. */
extern void rtree_set_line_dims(RtreeColumn *column, const RtreeLineType *line);

/* Where a value falls among a column's keys. */
static inline RtreePosition
rtree_position_on_line(const RtreeColumn *column, const RtreeLineType *line,
					   Datum value)
{
	RtreePosition position = line->position(value);

	return column->ndims > 1 ? position : rtree_position_coarsely(position);
}

/* The integer that two coordinates add up to, or the nearest that there is. */
extern int64 rtree_whole_number(double coarse, double finer);

#endif /* RTREE_LINE_TYPES_H */
