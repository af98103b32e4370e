/*
 * diagram.c
 *		Where the parts of a diagram lie in its value.
 */
#include "postgres.h"

#include "common/hashfn.h"

#include "compat.h"
#include "diagram.h"

StaticAssertDecl(sizeof(DiagramHeader) == 56 && sizeof(Site) == 24 &&
					 sizeof(Cell) == 16,
				 "the stored format has no padding");

Size
diagram_size(const DiagramHeader *header)
{
	return sizeof(DiagramHeader) + sizeof(Site) * header->site_count +
		   sizeof(Cell) * (header->cell_count + 1) +
		   sizeof(uint32) * neighbour_count(header) +
		   sizeof(uint32) * (bucket_count(header) + 1);
}

/* Finds the arrays of a value whose header has no fault. */
Diagram
diagram_open(DiagramHeader *header)
{
	Diagram diagram;

	diagram.header = header;
	diagram.sites = (Site *) (header + 1);
	diagram.cells = (Cell *) (diagram.sites + header->site_count);
	diagram.neighbours = (uint32 *) (diagram.cells + header->cell_count + 1);
	diagram.buckets = diagram.neighbours + neighbour_count(header);
	return diagram;
}

/* Makes a value with a copy of the header, and arrays of zeros. */
Diagram
diagram_allocate(const DiagramHeader *header)
{
	Size size = diagram_size(header);
	DiagramHeader *value = palloc0(size);

	*value = *header;
	SET_VARSIZE(value, size);
	return diagram_open(value);
}

uint64
diagram_fingerprint(const DiagramHeader *header)
{
	Size start = offsetof(DiagramHeader, origin);

	return hash_bytes_extended((const unsigned char *) header + start,
							   (int) (diagram_size(header) - start), 0);
}
