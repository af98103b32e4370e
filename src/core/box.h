/*
 * box.h
 *	  Boxes in any number of dimensions.
 *
 * src/core is geometry and search in plain C, tested on its own.  It includes
 * nothing of the server, and no other folder.
 *
 * A box is an array of intervals, one a dimension, with flags for the values
 * that it holds but that have no location.  No bound is ever NaN, but bounds
 * may be infinite.  A box that holds no plain value of some column is empty in
 * that column's dimensions.
 */
#ifndef RT_BOX_H
#define RT_BOX_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#define RT_MAX_DIMS 16
#define RT_MAX_COLUMNS 8

/* What one column of one row holds.  The numbers are stored on disk. */
typedef enum RtKind
{
	RT_KIND_PLAIN = 0,
	RT_KIND_NULL = 1,
	RT_KIND_EMPTY = 2, /* an empty range or geometry */
	RT_KIND_NAN = 3	   /* any other value that no box can bound */
} RtKind;

#define RT_NUM_KINDS 4
#define RT_KIND_BIT(kind) (1U << (kind))

/* Flags are four bits a column; the bit for plain values is never set. */
#define RT_COLUMN_FLAGS(column, kinds)                                         \
	(((uint32_t) (kinds) &0xEU) << (4 * (column)))
#define RT_FLAG(column, kind) RT_COLUMN_FLAGS(column, RT_KIND_BIT(kind))

typedef struct RtInterval
{
	double lo;
	double hi;
} RtInterval;

#define RT_EMPTY_INTERVAL ((RtInterval){INFINITY, -INFINITY})

typedef struct RtBox
{
	uint32_t flags;
	RtInterval side[RT_MAX_DIMS];
} RtBox;

/* Many boxes, densely: box i is sides[i * ndims ...] with flags[i]. */
typedef struct RtBoxList
{
	int ndims;
	int count;
	RtInterval *sides;
	uint32_t *flags;
} RtBoxList;

static inline RtKind
rt_kind_of(uint32_t flags, int column)
{
	uint32_t bits = flags >> (4 * column);

	if (bits & RT_KIND_BIT(RT_KIND_NULL))
		return RT_KIND_NULL;
	if (bits & RT_KIND_BIT(RT_KIND_EMPTY))
		return RT_KIND_EMPTY;
	return (bits & RT_KIND_BIT(RT_KIND_NAN)) ? RT_KIND_NAN : RT_KIND_PLAIN;
}

/* Unlike fmin and fmax, these compile to one instruction. */
static inline double
rt_min(double a, double b)
{
	return a < b ? a : b;
}

static inline double
rt_max(double a, double b)
{
	return a > b ? a : b;
}

static inline void
rt_sides_clear(RtInterval *sides, int ndims)
{
	for (int d = 0; d < ndims; d++)
		sides[d] = RT_EMPTY_INTERVAL;
}

static inline void
rt_sides_extend(RtInterval *sides, const RtInterval *other, int ndims)
{
	for (int d = 0; d < ndims; d++)
	{
		sides[d].lo = rt_min(sides[d].lo, other[d].lo);
		sides[d].hi = rt_max(sides[d].hi, other[d].hi);
	}
}

static inline bool
rt_sides_cover(const RtInterval *outer, const RtInterval *inner, int ndims)
{
	for (int d = 0; d < ndims; d++)
	{
		if (!(outer[d].lo <= inner[d].lo && inner[d].hi <= outer[d].hi))
			return false;
	}
	return true;
}

static inline void
rt_box_clear(RtBox *box, int ndims)
{
	box->flags = 0;
	rt_sides_clear(box->side, ndims);
}

static inline void
rt_box_extend(RtBox *box, const RtBox *other, int ndims)
{
	box->flags |= other->flags;
	rt_sides_extend(box->side, other->side, ndims);
}

static inline bool
rt_box_covers(const RtBox *outer, const RtBox *inner, int ndims)
{
	return (inner->flags & ~outer->flags) == 0 &&
		   rt_sides_cover(outer->side, inner->side, ndims);
}

static inline bool
rt_box_equal(const RtBox *a, const RtBox *b, int ndims)
{
	return rt_box_covers(a, b, ndims) && rt_box_covers(b, a, ndims);
}

static inline RtInterval *
rt_list_sides(const RtBoxList *list, int i)
{
	return list->sides + (int64_t) i * list->ndims;
}

/* Makes a list with room for count boxes, whose contents are unset. */
extern void rt_list_init(RtBoxList *list, int ndims, int count);
extern void rt_list_free(RtBoxList *list);

#endif /* RT_BOX_H */
