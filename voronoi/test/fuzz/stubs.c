/*
 * stubs.c
 *		The few server functions that input and searches call.
 *
 * Every palloc is its own malloc, so that the sanitizer sees its bounds.  The
 * operators are the plain geometric ones, without a tolerance.
 */
#include "postgres.h"

#include <math.h>

#include "common/hashfn.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/geo_decls.h"
#include "utils/memutils.h"

#include "stubs.h"

MemoryContext TopMemoryContext;
volatile sig_atomic_t InterruptPending;

static void *chunks[256];
static Size chunk_count;

void
ProcessInterrupts(void)
{
	abort();
}

void *
MemoryContextAlloc(MemoryContext context, Size size)
{
	if (!AllocSizeIsValid(size))
		abort();
	return malloc(size);
}

void *
palloc(Size size)
{
	if (chunk_count == lengthof(chunks))
		abort();
	return chunks[chunk_count++] = MemoryContextAlloc(NULL, size);
}

void *
palloc0(Size size)
{
	return memset(palloc(size), 0, size);
}

void
pfree(void *pointer)
{
	for (Size i = 0; i < chunk_count; i++)
		if (chunks[i] == pointer)
			chunks[i] = NULL;
	free(pointer);
}

void
reset_memory(void)
{
	while (chunk_count > 0)
		free(chunks[--chunk_count]);
}

uint64
hash_bytes_extended(const unsigned char *k, int keylen, uint64 seed)
{
	return seed + k[0] + k[keylen - 1];
}

uint64
hex_encode(const char *src, size_t len, char *dst)
{
	for (size_t i = 0; i < 2 * len; i++)
		dst[i] = "0123456789abcdef"[(uint8) src[i / 2] >> (i % 2 ? 0 : 4) & 15];
	return 2 * len;
}

static int
digit_value(char digit)
{
	return digit <= '9' ? digit - '0' : (digit | 0x20) - 'a' + 10;
}

uint64
hex_decode(const char *src, size_t len, char *dst)
{
	for (size_t i = 0; i < len; i += 2)
		dst[i / 2] =
			(char) (digit_value(src[i]) << 4 | digit_value(src[i + 1]));
	return len / 2;
}

Datum
DirectFunctionCall2Coll(PGFunction func, Oid collation, Datum arg1, Datum arg2)
{
	LOCAL_FCINFO(call, 2);

	call->args[0].value = arg1;
	call->args[1].value = arg2;
	return func(call);
}

Datum
pt_contained_poly(PG_FUNCTION_ARGS)
{
	const Point *p = PG_GETARG_POINT_P(0);
	const POLYGON *polygon = (POLYGON *) PG_GETARG_POINTER(1);
	int winding = 0;

	for (int i = 0; i < polygon->npts; i++)
	{
		Point a = polygon->p[i];
		Point b = polygon->p[(i + 1) % polygon->npts];

		if ((a.y > p->y) != (b.y > p->y) &&
			p->x < a.x + (p->y - a.y) / (b.y - a.y) * (b.x - a.x))
			winding += b.y > a.y ? 1 : -1;
	}
	PG_RETURN_BOOL(winding != 0);
}

Datum
dist_ps(PG_FUNCTION_ARGS)
{
	const Point *p = PG_GETARG_POINT_P(0);
	const Point *ends = PG_GETARG_LSEG_P(1)->p;
	Point along = {ends[1].x - ends[0].x, ends[1].y - ends[0].y};
	Point offset = {p->x - ends[0].x, p->y - ends[0].y};
	double share = (offset.x * along.x + offset.y * along.y) /
				   (along.x * along.x + along.y * along.y);

	share = fmin(fmax(share, 0), 1);
	PG_RETURN_FLOAT8(
		hypot(offset.x - share * along.x, offset.y - share * along.y));
}
