/*
 * format.h
 *	  What is on disk.  docs/format.md describes it byte by byte.
 */
#ifndef RTREE_FORMAT_H
#define RTREE_FORMAT_H

#include "access/transam.h"
#include "core/query.h"
#include "core/scale.h"
#include "core/traits.h"
#include "storage/block.h"
#include "storage/bufpage.h"

#define RTREE_META_BLOCK 0
#define RTREE_ROOT_BLOCK 1

#define RTREE_META_MAGIC 0x52545245
#define RTREE_NODE_MAGIC 0x524E
#define RTREE_FORMAT_VERSION 2 /* the newest; see rtree_format_version */

#define RTREE_MAX_INCLUDE 32
#define RTREE_MAX_GROUPS 32
#define RTREE_MAX_SLOTS (RTREE_MAX_GROUPS * RT_LANES)
#define RTREE_MAX_LEVEL 63

/*
 * An included value of variable width has a slot: a byte for its length, and
 * then its data.  A value that doesn't fit leaves only this mark.
 */
#define RTREE_SLOT_OVERFLOW 0xFF
#define RTREE_LEAST_SLOT 5
#define RTREE_MAX_SLOT 40

/* The least M and m. */
#define RTREE_LEAST_MAX_ENTRIES 4
#define RTREE_LEAST_MIN_ENTRIES 2

typedef struct RtreeColumnShape
{
	uint8 ndims;
	uint8 is_point;
	uint8 is_float4;
	uint8 encoding;
} RtreeColumnShape;

/* All that decides where things stand on a page.  Unused parts are zero. */
typedef struct RtreeKeyShape
{
	uint16 ncolumns;
	uint16 ninclude;
	RtreeColumnShape column[RT_MAX_COLUMNS];
	uint16 include_length[RTREE_MAX_INCLUDE];

	/* Format 1's metapage ends here, and these are zero. */
	uint8 traits[RT_MAX_COLUMNS];
	uint32 slotted; /* a bit for each included column of variable width */
} RtreeKeyShape;

/* The metapage's contents.  Only cycle changes after the build. */
typedef struct RtreeMeta
{
	uint32 magic;
	uint32 version;
	uint32 cycle;		/* how many times VACUUM has begun to remove entries */
	uint16 max_entries; /* M, or zero for what fits */
	uint16 min_entries; /* m, or zero for 40% of M */
	RtreeKeyShape shape;
} RtreeMeta;

typedef enum RtreeNodeState
{
	RTREE_LIVE = 1,
	RTREE_RETIRED = 2, /* replaced, but scans under way may still come */
	RTREE_FREE = 3
} RtreeNodeState;

/* Follows the page header on every page but the metapage. */
typedef struct RtreeNodeHeader
{
	uint16 magic;
	uint8 state;
	uint8 level;		/* zero for a leaf */
	uint32 generation;	/* a split raises it */
	BlockNumber right;	/* where the last split moved entries to */
	uint32 split_cycle; /* the metapage's cycle at that split */
	uint32 turnover;	/* raised whenever an entry leaves its slot */
	uint32 fence_flags;
	union
	{
		FullTransactionId retire_xid; /* of a retired node */
		struct
		{
			uint32 zero_while_live;
			BlockNumber inherits_from; /* see tree/inherit.c */
		};
	};
	RtInterval fence[FLEXIBLE_ARRAY_MEMBER];
} RtreeNodeHeader;

/*
 * Where things stand on a leaf or on an inner page, computed from the shape.
 * Offsets are in bytes.
 */
typedef struct RtreeNodeFormat
{
	bool is_leaf;
	int ndims;
	int ncolumns;
	int ninclude; /* zero on inner pages */
	int ncoords;
	int ngroups;
	int group_size;
	int entry_size; /* of an RtreeEntry */
	int max_entries;
	int min_entries;

	/* Arrays with an element a group, from the start of the page. */
	int used_at;	  /* uint16 lanes in use */
	int dead_at;	  /* uint16 lanes known dead; leaves only */
	int dir_flags_at; /* uint32 flags */
	int directory_at; /* float4; an array for each end of each dimension */
	int kinds_at;	  /* uint16[ncolumns][2], the kinds' two bits; leaves */
	int nulls_at;	  /* uint16[ninclude] lanes that are NULL */
	int groups_at;
	int end_at;

	/* Arrays with an element a lane, from the start of the group. */
	uint16 coord_at[2 * RT_MAX_DIMS];
	int block_at;	 /* uint32 heap or child block */
	int position_at; /* uint16 heap offset, or uint32 generation */
	int flags_at;	 /* uint32; inner pages only */
	uint16 include_at[RTREE_MAX_INCLUDE];

	bool coord_is_float4[2 * RT_MAX_DIMS];
	uint16 include_length[RTREE_MAX_INCLUDE];
	uint8 coord_of[RT_MAX_DIMS][2]; /* by dimension and RtEnd */
	uint8 column_of[RT_MAX_DIMS];
	uint8 unit_of[RT_MAX_DIMS];	  /* the same where lengths can be compared */
	uint8 weight_of[RT_MAX_DIMS]; /* in the tree's shape; not stored */
	uint8 first_dim[RT_MAX_COLUMNS + 1];
	uint8 tail_of[RT_MAX_COLUMNS]; /* a coordinate, or zero for none */
} RtreeNodeFormat;

/*
 * The shape must be within RT_MAX_DIMS.  Returns false if a page can't hold one
 * group.  M and m are as in the metapage, and are cut down to what fits.
 */
extern bool rtree_format_init(RtreeNodeFormat *format,
							  const RtreeKeyShape *shape, bool is_leaf,
							  int max_entries, int min_entries);

extern uint32 rtree_format_version(const RtreeKeyShape *shape);

static inline int
rtree_format_capacity(const RtreeNodeFormat *format)
{
	return format->ngroups * RT_LANES;
}

/* Gives each dimension of a fitted scale its weight. */
static inline void
rtree_weigh_scale(const RtreeNodeFormat *format, RtScale *scale)
{
	for (int d = 0; d < format->ndims; d++)
	{
		if (isfinite(scale->factor[d] * format->weight_of[d]))
			scale->factor[d] *= format->weight_of[d];
	}
}

/* Where the directory's array for one end of one dimension starts. */
static inline int
rtree_directory_offset(const RtreeNodeFormat *format, int dim, RtEnd end)
{
	return (2 * dim + (int) end) * format->ngroups * (int) sizeof(float);
}

#endif /* RTREE_FORMAT_H */
