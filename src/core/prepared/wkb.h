/*
 * wkb.h
 *	  A cursor in well-known binary, ISO or extended, in either byte order.
 *
 * The functions return false if the value ends early or is malformed.
 */
#ifndef RT_WKB_H
#define RT_WKB_H

#include <string.h>

#include "core/prepared/span.h"

#define RT_WKB_POINT 1
#define RT_WKB_LINE 2
#define RT_WKB_POLYGON 3
#define RT_WKB_MULTIPOINT 4
#define RT_WKB_MULTILINE 5
#define RT_WKB_MULTIPOLYGON 6
#define RT_WKB_COLLECTION 7
#define RT_WKB_ARCS 8
#define RT_WKB_TRIANGLE 17
#define RT_WKB_NURBS 21
#define RT_WKB_ANY 0

#define RT_EWKB_Z 0x80000000U
#define RT_EWKB_M 0x40000000U
#define RT_EWKB_SRID 0x20000000U

/* ISO adds 1000 to the type for Z, 2000 for M, and 3000 for both. */
#define RT_WKB_ISO_STEP 1000

#define RT_WKB_NATIVE_ORDER (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? 1 : 0)

#define RT_WKB_MAX_DEPTH 32

typedef struct RtWkb
{
	const uint8_t *next;
	const uint8_t *end;
	bool swapped;  /* of the geometry in hand */
	size_t stride; /* likewise, the bytes of a point */
	int32_t srid;
} RtWkb;

static inline bool
rt_wkb_byte(RtWkb *wkb, uint8_t *byte)
{
	if (wkb->next == wkb->end)
		return false;
	*byte = *wkb->next++;
	return true;
}

static inline bool
rt_wkb_word(RtWkb *wkb, uint32_t *word)
{
	if ((size_t) (wkb->end - wkb->next) < sizeof(*word))
		return false;
	memcpy(word, wkb->next, sizeof(*word));
	wkb->next += sizeof(*word);
	if (wkb->swapped)
		*word = __builtin_bswap32(*word);
	return true;
}

static inline RtXY
rt_wkb_point(const uint8_t *bytes, bool swapped)
{
	uint64_t words[2];
	RtXY point;

	if (__builtin_expect(!swapped, 1))
	{
		memcpy(&point, bytes, sizeof(point));
		return point;
	}
	memcpy(words, bytes, sizeof(words));
	words[0] = __builtin_bswap64(words[0]);
	words[1] = __builtin_bswap64(words[1]);
	memcpy(&point, words, sizeof(point));
	return point;
}

static inline bool
rt_wkb_header(RtWkb *wkb, int depth, uint32_t *type)
{
	uint32_t word;
	uint32_t iso;
	bool has_z;
	bool has_m;

	if (wkb->next == wkb->end || *wkb->next > 1)
		return false;
	wkb->swapped = *wkb->next++ != RT_WKB_NATIVE_ORDER;
	if (!rt_wkb_word(wkb, &word))
		return false;

	*type = word & ~(RT_EWKB_Z | RT_EWKB_M | RT_EWKB_SRID);
	iso = *type / RT_WKB_ISO_STEP;
	*type %= RT_WKB_ISO_STEP;
	has_z = (word & RT_EWKB_Z) != 0 || (iso & 1) != 0;
	has_m = (word & RT_EWKB_M) != 0 || (iso & 2) != 0;
	wkb->stride = (2 + has_z + has_m) * sizeof(double);

	if ((word & RT_EWKB_SRID) != 0)
	{
		if (!rt_wkb_word(wkb, &word))
			return false;
		if (depth == 0)
			wkb->srid = (int32_t) word;
	}
	return iso <= 3;
}

static inline bool
rt_wkb_has_points(const RtWkb *wkb, uint32_t count)
{
	return (uint64_t) count * wkb->stride <= (size_t) (wkb->end - wkb->next);
}

#endif /* RT_WKB_H */
