/*
 * qhull.c
 *		Gets the Delaunay triangulation from Qhull.
 *
 * Qhull allocates with malloc and reports errors with longjmp.  Both stay in
 * this file.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "storage/fd.h"

#include <libqhull_r/qhull_ra.h>

#include "triangulate.h"

/* Qhull's own loop cannot be interrupted, so its steps are driven from here. */
static void
build_hull(qhT *qh, coordT *coordinates, uint32 count)
{
	/* Delaunay; scale the lifted coordinate; allow wide merged facets. */
	char options[] = "qhull d Qbb Q12";
	facetT *facet;
	pointT *point;

	qh_initflags(qh, options);
	qh->PROJECTdelaunay = True;
	qh_init_B(qh, coordinates, (int) count, 2, False);
	qh_initbuild(qh);

	qh->facet_next = qh->facet_list;
	while ((point = qh_nextfurthest(qh, &facet)) != NULL)
	{
		CHECK_FOR_INTERRUPTS();
		qh->num_outside--;
		if (!qh_addpoint(qh, point, facet, False))
			break;
	}
}

static uint32
cell_at(qhT *qh, setT *vertices, int place)
{
	return qh_pointid(qh, SETelemt_(vertices, place, vertexT)->point);
}

/*
 * A facet with more than three vertices joins points that Qhull took to be on
 * one circle; it becomes a fan.  The lid of the hull spans only the frame.
 */
static bool
read_triangles(qhT *qh, uint32 *corners, uint32 expected)
{
	uint32 count = 0;
	facetT *facet;

	FORALLfacets
	{
		setT *vertices = qh_facet3vertex(qh, facet);
		int size = qh_setsize(qh, vertices);

		CHECK_FOR_INTERRUPTS();
		for (int i = 2; i < size; i++)
		{
			uint32 a = cell_at(qh, vertices, 0);
			uint32 b = cell_at(qh, vertices, i - 1);
			uint32 c = cell_at(qh, vertices, i);

			if (a < FRAME_CORNERS && b < FRAME_CORNERS && c < FRAME_CORNERS)
				continue;
			if (count == expected)
				return false;
			corners[count++] = a;
			corners[count++] = b;
			corners[count++] = c;
		}
		qh_settempfree(qh, &vertices);
	}
	return count == expected;
}

static bool
run_qhull(qhT *qh, coordT *coordinates, const DiagramHeader *header,
		  uint32 *corners)
{
	switch (setjmp(qh->errexit))
	{
		case qh_ERRnone:
			qh->NOerrexit = False;
			build_hull(qh, coordinates, header->cell_count);
			return read_triangles(qh, corners, corner_count(header));
		case qh_ERRmem:
			break;
		default:
			return false;
	}
	ereport(ERROR, errcode(ERRCODE_OUT_OF_MEMORY), errmsg("out of memory"),
			errdetail("Failed while triangulating %u points.",
					  header->cell_count - FRAME_CORNERS));
}

/*
 * Fills corners with counterclockwise triangles over the generators, correct
 * up to Qhull's rounding.  Returns false if Qhull gave up or left a point out.
 */
bool
triangulate(const Diagram *diagram, uint32 *corners)
{
	static const uint32 bare_frame[] = {0, 1, 2, 0, 2, 3};
	const DiagramHeader *header = diagram->header;
	volatile bool complete = false;
	coordT *coordinates;
	FILE *messages;
	qhT *qh;

	if (header->cell_count == FRAME_CORNERS)
	{
		memcpy(corners, bare_frame, sizeof(bare_frame));
		return true;
	}

	coordinates = palloc(sizeof(coordT) * 2 * header->cell_count);
	for (Size i = 0; i < header->cell_count; i++)
	{
		coordinates[2 * i] = diagram->cells[i].generator.x;
		coordinates[2 * i + 1] = diagram->cells[i].generator.y;
	}

	/* Qhull would print pages of advice to the server's log. */
	messages = AllocateFile(DEVNULL, "w");
	if (messages == NULL)
		ereport(ERROR, errcode_for_file_access(),
				errmsg("could not open file \"%s\": %m", DEVNULL));

	qh = palloc0(sizeof(qhT));
	qh_init_A(qh, NULL, messages, messages, 0, NULL);
	PG_TRY();
	{
		complete = run_qhull(qh, coordinates, header, corners);
	}
	PG_FINALLY();
	{
		int pieces_left;
		int bytes_left;

		qh->NOerrexit = True;
		qh_freeqhull(qh, !qh_ALL);
		qh_memfreeshort(qh, &pieces_left, &bytes_left);
		FreeFile(messages);
	}
	PG_END_TRY();

	pfree(qh);
	pfree(coordinates);
	return complete;
}
