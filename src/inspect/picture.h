/*
 * picture.h
 *	  A tree's nodes as seen in two dimensions, ready to be drawn.
 */
#ifndef RTREE_PICTURE_H
#define RTREE_PICTURE_H

#include "storage/format.h"

/* Along x and y.  Either side may be empty or infinite. */
typedef struct RtreeRect
{
	RtInterval side[2];
} RtreeRect;

typedef struct RtreePictureNode
{
	RtreeRect rect;
	BlockNumber block;
	int level;
	int entries;
	bool is_visited;
} RtreePictureNode;

typedef struct RtreePicture
{
	const char *name;
	int width;
	int height; /* zero to follow the viewport's aspect ratio */
	bool keeps_aspect;
	bool has_viewport;
	bool has_query;
	bool is_cut_short;
	RtreeRect viewport;
	RtreeRect query;
	int nnodes;
	RtreePictureNode *nodes; /* from the top level down */
} RtreePicture;

extern char *rtree_draw_svg(const RtreePicture *picture);

#endif /* RTREE_PICTURE_H */
