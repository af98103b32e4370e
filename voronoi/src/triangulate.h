/*
 * triangulate.h
 *		The neighbours of a diagram's cells, from their Delaunay triangulation.
 */
#ifndef VORONOI_TRIANGULATE_H
#define VORONOI_TRIANGULATE_H

#include "diagram.h"

/* Three cells for each triangle that tiles the frame. */
static inline uint32
corner_count(const DiagramHeader *header)
{
	return neighbour_count(header) - FRAME_CORNERS;
}

/* qhull.c */
extern bool triangulate(const Diagram *diagram, uint32 *corners);

/* mesh.c */
extern bool set_neighbours(const Diagram *diagram, uint32 *corners);

#endif
