/*
 * diagram.h
 *		The stored form of a diagram.  docs/voronoi.md specifies it; any change
 *		needs a new DIAGRAM_VERSION.
 */
#ifndef VORONOI_DIAGRAM_H
#define VORONOI_DIAGRAM_H

#include "utils/geo_decls.h"

#include "lattice.h"

#define DIAGRAM_VERSION 1

/* Keeps the text form well below the server's limit of 1 GB for a line. */
#define MAX_SITES 4000000
#define MAX_BUCKET_BITS 11

typedef struct Site
{
	int64 id;
	Point p;
} Site;

/* A cell's sites and neighbours end where those of the next cell begin. */
typedef struct Cell
{
	Generator generator;
	uint32 first_site;
	uint32 first_neighbour;
} Cell;

typedef struct DiagramHeader
{
	int32 vl_len_;
	uint32 version;
	uint32 site_count;
	uint32 cell_count;	/* including the frame's corners */
	uint32 grain_bits;	/* a site is within 2^this of its generator, by axis */
	uint32 bucket_bits; /* there are 2^this buckets along each axis */
	uint64 fingerprint; /* hash of all that follows */
	Point origin;		/* lattice = (coordinate - origin) * scale */
	float8 scale;
} DiagramHeader;

/* The header and the arrays that follow it, in this order. */
typedef struct Diagram
{
	DiagramHeader *header;
	Site *sites;
	Cell *cells;		/* in Z order after the corners; one more ends them */
	uint32 *neighbours; /* counterclockwise around each cell */
	uint32 *buckets;	/* the first cell in or after each, in Z order */
} Diagram;

static inline Point
to_lattice(const DiagramHeader *header, Point p)
{
	return (Point){(p.x - header->origin.x) * header->scale,
				   (p.y - header->origin.y) * header->scale};
}

/* By Euler's formula, for a triangulation with four points on its hull. */
static inline uint32
neighbour_count(const DiagramHeader *header)
{
	return 6 * header->cell_count - 14;
}

static inline uint32
bucket_count(const DiagramHeader *header)
{
	return (uint32) 1 << 2 * header->bucket_bits;
}

static inline uint32
bucket_of(const DiagramHeader *header, uint64 z)
{
	return (uint32) (z >> 2 * (LATTICE_BITS - header->bucket_bits));
}

/* diagram.c */
extern Size diagram_size(const DiagramHeader *header);
extern Diagram diagram_open(DiagramHeader *header);
extern Diagram diagram_allocate(const DiagramHeader *header);
extern uint64 diagram_fingerprint(const DiagramHeader *header);

/* validate.c: each returns the first rule that is broken, or NULL */
extern const char *header_fault(const DiagramHeader *header, Size size);
extern const char *diagram_fault(const Diagram *diagram);

/* build.c */
extern DiagramHeader *diagram_build(const Site *sites, uint32 count);

#endif
