/*
 * vicinity.c
 *	  Making, reading and printing an rtree_vicinity.
 *
 * Its text is "DISTANCE to TYPE VALUE", or "from" if the shape comes first.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "compat.h"
#include "opclass/geometric/vicinity.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/float.h"
#include "utils/geo_decls.h"

PG_FUNCTION_INFO_V1(rtree_vicinity);
PG_FUNCTION_INFO_V1(rtree_vicinity_in);
PG_FUNCTION_INFO_V1(rtree_vicinity_out);

typedef struct ShapeType
{
	Oid oid;
	const char *name;
	Size size; /* zero if it varies */
	PGFunction input;
	PGFunction output;
} ShapeType;

static const ShapeType shape_types[] = {
	{POINTOID, "point", sizeof(Point), point_in, point_out},
	{BOXOID, "box", sizeof(BOX), box_in, box_out},
	{CIRCLEOID, "circle", sizeof(CIRCLE), circle_in, circle_out},
	{LINEOID, "line", sizeof(LINE), line_in, line_out},
	{LSEGOID, "lseg", sizeof(LSEG), lseg_in, lseg_out},
	{PATHOID, "path", 0, path_in, path_out},
	{POLYGONOID, "polygon", 0, poly_in, poly_out},
};

static const ShapeType *
shape_type(Oid oid)
{
	for (size_t i = 0; i < lengthof(shape_types); i++)
	{
		if (shape_types[i].oid == oid)
			return &shape_types[i];
	}
	ereport(ERROR,
			(errcode(ERRCODE_DATATYPE_MISMATCH),
			 errmsg("type %s is not a geometric type", format_type_be(oid))));
	return NULL;
}

static RtreeVicinity *
make_vicinity(const ShapeType *type, Datum shape, double distance,
			  bool is_first)
{
	const void *bytes = DatumGetPointer(shape);
	Size size = type->size;
	RtreeVicinity *vicinity;

	if (size == 0)
	{
		bytes = PG_DETOAST_DATUM(shape);
		size = VARSIZE(bytes);
	}
	vicinity = palloc(offsetof(RtreeVicinity, shape) + size);
	memset(vicinity, 0, offsetof(RtreeVicinity, shape));
	SET_VARSIZE(vicinity, offsetof(RtreeVicinity, shape) + size);
	vicinity->type = type->oid;
	vicinity->distance = distance;
	vicinity->is_first = is_first;
	memcpy(vicinity->shape, bytes, size);
	return vicinity;
}

/* A toasted value, and what it expands to. */
typedef struct Expansion
{
	struct varlena *toasted;
	struct varlena *plain;
} Expansion;

/* In a join, a recheck makes the same route's vicinity again for each row. */
static Datum
expand_once(FmgrInfo *flinfo, Datum value)
{
	struct varlena *toasted = (struct varlena *) DatumGetPointer(value);
	Expansion *last = flinfo->fn_extra;
	MemoryContext outer;

	if (!VARATT_IS_EXTERNAL_ONDISK(toasted) && !VARATT_IS_COMPRESSED(toasted))
		return value;
	if (last != NULL)
	{
		if (datumIsEqual(value, PointerGetDatum(last->toasted), false, -1))
			return PointerGetDatum(last->plain);
		flinfo->fn_extra = NULL;
		pfree(last->toasted);
		pfree(last->plain);
		pfree(last);
	}

	value = PointerGetDatum(pg_detoast_datum(toasted));
	outer = MemoryContextSwitchTo(flinfo->fn_mcxt);
	last = palloc(sizeof(Expansion));
	last->toasted = (struct varlena *) DatumGetPointer(
		datumCopy(PointerGetDatum(toasted), false, -1));
	last->plain = PG_DETOAST_DATUM_COPY(value);
	flinfo->fn_extra = last;
	MemoryContextSwitchTo(outer);
	return value;
}

/* rtree_vicinity(shape anyelement, distance float8, shape_first bool) */
Datum
rtree_vicinity(PG_FUNCTION_ARGS)
{
	const ShapeType *type = shape_type(get_fn_expr_argtype(fcinfo->flinfo, 0));
	Datum shape = PG_GETARG_DATUM(0);

	if (type->size == 0)
		shape = expand_once(fcinfo->flinfo, shape);
	PG_RETURN_POINTER(
		make_vicinity(type, shape, PG_GETARG_FLOAT8(1), PG_GETARG_BOOL(2)));
}

static char *
next_word(const char **cursor)
{
	const char *word = *cursor + strspn(*cursor, " ");
	size_t length = strcspn(word, " ");

	*cursor = word + length;
	return pnstrdup(word, length);
}

Datum
rtree_vicinity_in(PG_FUNCTION_ARGS)
{
	const char *rest = PG_GETARG_CSTRING(0);
	char *distance = next_word(&rest);
	char *direction = next_word(&rest);
	char *name = next_word(&rest);
	bool is_first = strcmp(direction, "from") == 0;

	for (size_t i = 0; i < lengthof(shape_types); i++)
	{
		const ShapeType *type = &shape_types[i];

		if (strcmp(name, type->name) == 0 &&
			(is_first || strcmp(direction, "to") == 0))
			PG_RETURN_POINTER(make_vicinity(
				type, DirectFunctionCall1(type->input, CStringGetDatum(rest)),
				DatumGetFloat8(
					DirectFunctionCall1(float8in, CStringGetDatum(distance))),
				is_first));
	}
	ereport(ERROR, (errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
					errmsg("invalid input syntax for type %s: \"%s\"",
						   "rtree_vicinity", PG_GETARG_CSTRING(0)),
					errhint("Write it like \"0.5 to point (1,2)\".")));
	PG_RETURN_NULL();
}

Datum
rtree_vicinity_out(PG_FUNCTION_ARGS)
{
	const RtreeVicinity *vicinity = DatumGetRtreeVicinity(PG_GETARG_DATUM(0));
	const ShapeType *type = shape_type(vicinity->type);
	Datum shape =
		DirectFunctionCall1(type->output, PointerGetDatum(vicinity->shape));

	PG_RETURN_CSTRING(psprintf("%s %s %s %s",
							   float8out_internal(vicinity->distance),
							   vicinity->is_first ? "from" : "to", type->name,
							   DatumGetCString(shape)));
}
