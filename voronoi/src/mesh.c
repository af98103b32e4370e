/*
 * mesh.c
 *		Turns Qhull's triangles into exact rings of neighbours.
 *
 * Where four points are nearly on one circle, Qhull's floating point may pick
 * the wrong diagonal.  Those few edges are flipped here.
 *
 * Half-edge e runs from corners[e] to the next corner of triangle e / 3.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "triangulate.h"

#define NO_EDGE PG_UINT32_MAX

typedef struct Mesh
{
	Cell *cells;
	uint32 cell_count;
	uint32 edge_count;
	uint32 *corners;
	uint32 *twins; /* the opposite half-edge; NO_EDGE on the frame */
} Mesh;

static uint32
next_edge(uint32 edge)
{
	return edge % 3 == 2 ? edge - 2 : edge + 1;
}

static uint32
previous_edge(uint32 edge)
{
	return edge % 3 == 0 ? edge + 2 : edge - 1;
}

static uint32
edge_end(const Mesh *mesh, uint32 edge)
{
	return mesh->corners[next_edge(edge)];
}

static Generator
edge_origin(const Mesh *mesh, uint32 edge)
{
	return mesh->cells[mesh->corners[edge]].generator;
}

static bool
is_frame_edge(const Mesh *mesh, uint32 edge)
{
	return mesh->corners[edge] < FRAME_CORNERS &&
		   edge_end(mesh, edge) == (mesh->corners[edge] + 1) % FRAME_CORNERS;
}

static uint32 *
allocate_edges(uint32 count)
{
	return memset(palloc(sizeof(uint32) * count), 0xFF, sizeof(uint32) * count);
}

static void
join(Mesh *mesh, uint32 edge, uint32 twin)
{
	mesh->twins[edge] = twin;
	if (twin != NO_EDGE)
		mesh->twins[twin] = edge;
}

/* Around each cell, pairs the half-edges that arrive with those that leave. */
static void
find_twins(Mesh *mesh)
{
	uint32 *first = allocate_edges(mesh->cell_count);
	uint32 *sibling = allocate_edges(mesh->edge_count);
	uint32 *leading_to = allocate_edges(mesh->cell_count);

	for (uint32 edge = 0; edge < mesh->edge_count; edge++)
	{
		sibling[edge] = first[mesh->corners[edge]];
		first[mesh->corners[edge]] = edge;
	}
	for (uint32 cell = 0; cell < mesh->cell_count; cell++)
	{
		CHECK_FOR_INTERRUPTS();
		for (uint32 out = first[cell]; out != NO_EDGE; out = sibling[out])
			leading_to[edge_end(mesh, out)] = out;
		for (uint32 out = first[cell]; out != NO_EDGE; out = sibling[out])
		{
			uint32 in = previous_edge(out);
			uint32 twin = leading_to[mesh->corners[in]];

			if (twin != NO_EDGE && mesh->corners[twin] == cell)
				mesh->twins[in] = twin;
		}
	}
	pfree(first);
	pfree(sibling);
	pfree(leading_to);
}

/* Flips are safe, and come to an end, only in a true tiling of the frame. */
static bool
tiles_frame(const Mesh *mesh)
{
	uint32 border = 0;

	for (uint32 edge = 0; edge < mesh->edge_count; edge++)
	{
		uint32 twin = mesh->twins[edge];

		if (twin == NO_EDGE ? !is_frame_edge(mesh, edge)
							: mesh->twins[twin] != edge)
			return false;
		border += twin == NO_EDGE;
		if (edge % 3 == 0 &&
			!turns_left(edge_origin(mesh, edge), edge_origin(mesh, edge + 1),
						edge_origin(mesh, edge + 2)))
			return false;
	}
	return border == FRAME_CORNERS;
}

/* Swaps an edge for the other diagonal, if that one is the Delaunay edge. */
static bool
flip_if_wrong(Mesh *mesh, uint32 edge, uint32 twin)
{
	uint32 left = previous_edge(edge);
	uint32 right = previous_edge(twin);

	if (!in_circle(edge_origin(mesh, edge), edge_origin(mesh, twin),
				   edge_origin(mesh, left), edge_origin(mesh, right)))
		return false;

	mesh->corners[edge] = mesh->corners[right];
	mesh->corners[twin] = mesh->corners[left];
	join(mesh, edge, mesh->twins[right]);
	join(mesh, twin, mesh->twins[left]);
	join(mesh, left, right);
	return true;
}

static void
flip_wrong_edges(Mesh *mesh)
{
	bool flipped;

	do
	{
		flipped = false;
		for (uint32 edge = 0; edge < mesh->edge_count; edge++)
		{
			CHECK_FOR_INTERRUPTS();
			if (mesh->twins[edge] < edge)
				flipped |= flip_if_wrong(mesh, edge, mesh->twins[edge]);
		}
	} while (flipped);
}

/*
 * A corner's ring starts on the frame.  Any other starts at its lowest
 * neighbour, so that the value doesn't depend on the order of Qhull's facets.
 */
static void
write_rings(const Mesh *mesh, uint32 *neighbours)
{
	uint32 *start = allocate_edges(mesh->cell_count);
	uint32 count = 0;

	for (uint32 edge = 0; edge < mesh->edge_count; edge++)
	{
		uint32 cell = mesh->corners[edge];

		if (start[cell] == NO_EDGE ||
			(cell < FRAME_CORNERS
				 ? is_frame_edge(mesh, edge)
				 : edge_end(mesh, edge) < edge_end(mesh, start[cell])))
			start[cell] = edge;
	}
	for (uint32 cell = 0; cell < mesh->cell_count; cell++)
	{
		uint32 edge = start[cell];

		mesh->cells[cell].first_neighbour = count;
		while (edge != NO_EDGE)
		{
			neighbours[count++] = edge_end(mesh, edge);
			edge = mesh->twins[previous_edge(edge)];
			if (edge == start[cell])
				break;
		}
		if (cell < FRAME_CORNERS)
			neighbours[count++] = (cell + FRAME_CORNERS - 1) % FRAME_CORNERS;
	}
	mesh->cells[mesh->cell_count].first_neighbour = count;
	pfree(start);
}

/* Returns false if the triangles don't tile the frame.  Changes corners. */
bool
set_neighbours(const Diagram *diagram, uint32 *corners)
{
	Mesh mesh;
	bool tiled;

	mesh.cells = diagram->cells;
	mesh.cell_count = diagram->header->cell_count;
	mesh.edge_count = corner_count(diagram->header);
	mesh.corners = corners;
	mesh.twins = allocate_edges(mesh.edge_count);

	find_twins(&mesh);
	tiled = tiles_frame(&mesh);
	if (tiled)
	{
		flip_wrong_edges(&mesh);
		write_rings(&mesh, diagram->neighbours);
	}
	pfree(mesh.twins);
	return tiled;
}
