/*
 * picture.c
 *	  Draws a tree's nodes as SVG.
 *
 * Only nodes are <rect> elements, so that a program can count them.  All else
 * is a path or text.  The output is ASCII, whatever the database's encoding.
 */
#include "postgres.h"

#include <float.h>

#include "inspect/picture.h"
#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"

/* In pixels. */
#define BORDER 16
#define LINE_HEIGHT 20
#define LEGEND_COLUMN 190
#define LEAST_PLOT 60
#define LEAST_SIDE 0.5 /* SVG doesn't draw a rectangle without area */

#define QUERY_COLOUR "#111111"

/* Okabe and Ito's colours, which the colour-blind can tell apart. */
static const char *const level_colours[] = {"#0072b2", "#e69f00", "#009e73",
											"#d55e00", "#cc79a7", "#56b4e9",
											"#777777"};

/* How many of a level's nodes are drawn, and how many of those are visited. */
typedef struct LevelCount
{
	int drawn;
	int visited;
} LevelCount;

typedef struct Canvas
{
	StringInfoData out;
	RtreeRect view; /* in the index's coordinates */
	double plot[2]; /* the size in pixels that view takes */
	int height;
	int legend_top;
	int legend_columns;
	int nlegend_items; /* so far */
	LevelCount level[RTREE_MAX_LEVEL + 1];
} Canvas;

static const char *
level_colour(int level)
{
	return level_colours[level % lengthof(level_colours)];
}

static void
append_escaped(StringInfo out, const char *name)
{
	bool is_known = GetDatabaseEncoding() != PG_SQL_ASCII;
	const unsigned char *next =
		(unsigned char *) (is_known ? pg_server_to_any(name, (int) strlen(name),
													   PG_UTF8)
									: name);

	for (; *next != '\0'; next += is_known ? pg_utf_mblen(next) : 1)
	{
		pg_wchar c = is_known ? utf8_to_unicode(next) : *next;

		/* XML has no way to write these. */
		if (c < ' ' || c == 0xFFFE || c == 0xFFFF || (c > '~' && !is_known))
			c = 0xFFFD;
		if (c == '&')
			appendStringInfoString(out, "&amp;");
		else if (c == '<')
			appendStringInfoString(out, "&lt;");
		else if (c == '>')
			appendStringInfoString(out, "&gt;");
		else if (c == '"' || c == '\'' || c > '~')
			appendStringInfo(out, "&#%u;", c);
		else
			appendStringInfoChar(out, (char) c);
	}
}

/* Halved, so that it can't overflow. */
static inline double
half_length(RtInterval side)
{
	return side.hi / 2 - side.lo / 2;
}

/* The span of the nodes' finite bounds along an axis, with some length. */
static RtInterval
finite_span(const RtreePicture *picture, int axis)
{
	RtInterval span = RT_EMPTY_INTERVAL;
	double room;

	for (int i = 0; i < picture->nnodes; i++)
	{
		RtInterval side = picture->nodes[i].rect.side[axis];

		if (isfinite(side.lo))
			rt_sides_extend(&span, &(RtInterval){side.lo, side.lo}, 1);
		if (isfinite(side.hi))
			rt_sides_extend(&span, &(RtInterval){side.hi, side.hi}, 1);
	}
	if (span.lo > span.hi)
		return (RtInterval){0, 1};
	if (half_length(span) > 0)
		return span;
	room = rt_max(fabs(span.lo) / 2, 1);
	return (RtInterval){rt_max(span.lo - room, -DBL_MAX),
						rt_min(span.hi + room, DBL_MAX)};
}

static void
lay_out(const RtreePicture *picture, Canvas *canvas)
{
	int nitems = picture->has_query;
	int text_height;
	double aspect;

	for (int i = 0; i < picture->nnodes; i++)
	{
		LevelCount *count = &canvas->level[picture->nodes[i].level];

		nitems += count->drawn++ == 0;
		count->visited += picture->nodes[i].is_visited;
	}
	canvas->legend_columns = Max((picture->width - BORDER) / LEGEND_COLUMN, 1);
	text_height = LINE_HEIGHT * (1 + (nitems + canvas->legend_columns - 1) /
										 canvas->legend_columns);

	for (int axis = 0; axis < 2; axis++)
		canvas->view.side[axis] = picture->has_viewport
									  ? picture->viewport.side[axis]
									  : finite_span(picture, axis);

	/* Height over width.  A sliver of a picture would show nothing. */
	aspect =
		half_length(canvas->view.side[1]) / half_length(canvas->view.side[0]);
	aspect = picture->keeps_aspect ? rt_min(rt_max(aspect, 0.125), 2) : 0.5;

	canvas->plot[0] = picture->width - 2 * BORDER;
	canvas->plot[1] = ceil(canvas->plot[0] * aspect);
	canvas->height = (int) canvas->plot[1] + 2 * BORDER + text_height;
	if (picture->height != 0)
	{
		canvas->height = picture->height;
		canvas->plot[1] =
			Max(picture->height - 2 * BORDER - text_height, LEAST_PLOT);
	}
	canvas->legend_top = (int) canvas->plot[1] + BORDER + LINE_HEIGHT + 4;
}

/* What lies outside the view stands at its edge.  The y axis points up. */
static double
to_pixel(const Canvas *canvas, int axis, double value)
{
	RtInterval view = canvas->view.side[axis];
	double share =
		half_length((RtInterval){view.lo, value}) / half_length(view);

	share = rt_min(rt_max(share, 0), 1);
	return BORDER + canvas->plot[axis] * (axis == 0 ? share : 1 - share);
}

/* Gives x, y, width and height.  An empty rectangle has no size. */
static void
rect_to_pixels(const Canvas *canvas, const RtreeRect *rect, double *pixels)
{
	for (int axis = 0; axis < 2; axis++)
	{
		RtInterval side = rect->side[axis];
		double from = to_pixel(canvas, axis, side.lo);
		double to = to_pixel(canvas, axis, side.hi);

		pixels[axis] = rt_min(from, to);
		pixels[2 + axis] =
			side.lo <= side.hi ? rt_max(fabs(to - from), LEAST_SIDE) : 0;
	}
}

static void
draw_node(Canvas *canvas, const RtreePictureNode *node)
{
	double pixels[4];

	rect_to_pixels(canvas, &node->rect, pixels);
	appendStringInfo(
		&canvas->out,
		"<rect x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\"", pixels[0],
		pixels[1], pixels[2], pixels[3]);
	if (node->is_visited)
		appendStringInfo(&canvas->out, " class=\"visited\" fill-opacity=\"%s\"",
						 node->level == 0 ? "0.55" : "0.07");
	appendStringInfo(&canvas->out,
					 "><title>block %u: %d entries</title></rect>\n",
					 node->block, node->entries);
}

/* Higher levels have wider lines, and lie under the lower ones. */
static void
draw_levels(Canvas *canvas, const RtreePicture *picture)
{
	const RtreePictureNode *node = picture->nodes;
	const RtreePictureNode *end = node + picture->nnodes;

	while (node < end)
	{
		int level = node->level;

		appendStringInfo(
			&canvas->out,
			"<g class=\"level-%d\" stroke=\"%s\" stroke-width=\"%.1f\" fill=\"%s\" fill-opacity=\"%s\">\n",
			level, level_colour(level), 0.7 + 1.1 * Min(level, 5),
			level_colour(level), level == 0 ? "0.08" : "0");
		for (; node < end && node->level == level; node++)
		{
			CHECK_FOR_INTERRUPTS();
			draw_node(canvas, node);
		}
		appendStringInfoString(&canvas->out, "</g>\n");
	}
}

static void
draw_outline(Canvas *canvas, const char *class, const double *pixels,
			 const char *colour, bool is_dashed)
{
	appendStringInfo(
		&canvas->out,
		"<path class=\"%s\" d=\"M%.1f %.1fh%.1fv%.1fh%.1fz\" fill=\"none\" stroke=\"%s\" stroke-width=\"2\"%s/>\n",
		class, pixels[0], pixels[1], pixels[2], pixels[3], -pixels[2], colour,
		is_dashed ? " stroke-dasharray=\"5 2\"" : "");
}

static void
draw_legend_item(Canvas *canvas, const char *colour, bool is_dashed,
				 const char *label)
{
	int item = canvas->nlegend_items++;
	int x = BORDER + LEGEND_COLUMN * (item % canvas->legend_columns);
	int y =
		canvas->legend_top + LINE_HEIGHT * (1 + item / canvas->legend_columns);

	draw_outline(canvas, "key", (double[]){x, y - 10, 14, 10}, colour,
				 is_dashed);
	appendStringInfo(&canvas->out, "<text x=\"%d\" y=\"%d\">%s</text>\n",
					 x + 20, y, label);
}

static void
draw_legend(Canvas *canvas, const RtreePicture *picture)
{
	appendStringInfo(
		&canvas->out,
		"<g class=\"legend\" font-family=\"sans-serif\" font-size=\"12\">\n<text x=\"%d\" y=\"%d\" font-weight=\"bold\">",
		BORDER, canvas->legend_top);
	append_escaped(&canvas->out, picture->name);
	if (picture->is_cut_short)
		appendStringInfo(&canvas->out, " (only the first %d nodes)",
						 picture->nnodes);
	appendStringInfoString(&canvas->out, "</text>\n");

	for (int level = RTREE_MAX_LEVEL; level >= 0; level--)
	{
		const LevelCount *count = &canvas->level[level];
		const char *name = level == 0 ? "leaves" : psprintf("level %d", level);

		if (count->drawn > 0)
			draw_legend_item(canvas, level_colour(level), false,
							 picture->has_query
								 ? psprintf("%s: %d of %d visited", name,
											count->visited, count->drawn)
								 : psprintf("%s: %d", name, count->drawn));
	}
	if (picture->has_query)
		draw_legend_item(canvas, QUERY_COLOUR, true, "query");
	appendStringInfoString(&canvas->out, "</g>\n");
}

char *
rtree_draw_svg(const RtreePicture *picture)
{
	Canvas canvas = {0};

	lay_out(picture, &canvas);
	initStringInfo(&canvas.out);
	appendStringInfo(
		&canvas.out,
		"<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" viewBox=\"0 0 %d %d\">\n<title>",
		picture->width, canvas.height, picture->width, canvas.height);
	append_escaped(&canvas.out, picture->name);
	appendStringInfo(&canvas.out,
					 "</title>\n<path d=\"M0 0H%dV%dH0z\" fill=\"white\"/>\n",
					 picture->width, canvas.height);

	draw_levels(&canvas, picture);
	if (picture->has_query)
	{
		double pixels[4];

		rect_to_pixels(&canvas, &picture->query, pixels);
		draw_outline(&canvas, "query", pixels, QUERY_COLOUR, true);
	}
	draw_legend(&canvas, picture);
	appendStringInfoString(&canvas.out, "</svg>");
	return canvas.out.data;
}
