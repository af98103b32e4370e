/*
 * kernel.h
 *	  The two loops that a search spends its time in, once per instruction set.
 *
 * A kernel works on 16 lanes of coordinates stored by column.  It reads all of
 * them, in use or not.  Every kernel gives the same result, bit for bit.
 *
 * src/core/kernel has a file for each instruction set.  It may include the rest
 * of core.
 */
#ifndef RT_KERNEL_H
#define RT_KERNEL_H

#include <float.h>

#include "core/query.h"
#include "core/rounding.h"

/* Passes the lanes of one coordinate that are within closed limits. */
typedef struct RtTest
{
	uint16_t offset; /* of the coordinate's first lane, in bytes */
	bool is_float4;
	union
	{
		RtInterval float8;
		struct
		{
			float lo;
			float hi;
		} float4;
	};
} RtTest;

/* One dimension of a distance. */
typedef struct RtAxis
{
	uint16_t lo_offset;
	uint16_t hi_offset;
	bool is_float4;
} RtAxis;

/*
 * Gaps are capped so that their squares stay finite.  The result shrinks by
 * more than the rounding error of the sum, and than that of squares which
 * underflow.
 */
#define RT_GAP_CAP 1e150
#define RT_BOUND_SHRINK (1 - 0x1p-48)
#define RT_GAP_FLOOR 1e-150

/* An infinite side counts as this, so that no slack times it is still none. */
#define RT_SIDE_CAP DBL_MAX

typedef enum RtKernelId
{
	RT_KERNEL_AUTO,
	RT_KERNEL_SCALAR,
	RT_KERNEL_AVX2,
	RT_KERNEL_AVX512,
	RT_KERNEL_NEON
} RtKernelId;

typedef struct RtKernel
{
	/* Returns the lanes that pass all tests. */
	uint32_t (*match)(const char *base, const RtTest *tests, int ntests);

	/* Computes the Euclidean bounds that RtOrder describes. */
	void (*bound)(const char *base, const RtAxis *axes, const RtOrder *order,
				  double *bounds);
} RtKernel;

/* Returns NULL if this processor can't run the kernel. */
extern const RtKernel *rt_kernel(RtKernelId id);

/* Each is defined only where its instruction set exists. */
extern const RtKernel rt_kernel_scalar;
extern const RtKernel rt_kernel_avx2;
extern const RtKernel rt_kernel_avx512;
extern const RtKernel rt_kernel_neon;

static inline void
rt_test_init(RtTest *test, int offset, bool is_float4, RtInterval limits)
{
	test->offset = (uint16_t) offset;
	test->is_float4 = is_float4;
	if (is_float4)
	{
		/* Rounding inward passes exactly the same floats. */
		test->float4.lo = rt_float_above(limits.lo);
		test->float4.hi = rt_float_below(limits.hi);
	}
	else
		test->float8 = limits;
}

#endif /* RT_KERNEL_H */
