/*
 * kernel.c
 *	  The scalar kernel, which defines the others, and the choice among them.
 */
#include "core/kernel/kernel.h"

static uint32_t
scalar_match(const char *base, const RtTest *tests, int ntests)
{
	uint32_t lanes = RT_ALL_LANES;

	for (const RtTest *test = tests; test < tests + ntests; test++)
	{
		uint32_t passed = 0;

		if (test->is_float4)
		{
			const float *values = (const float *) (base + test->offset);

			for (int lane = 0; lane < RT_LANES; lane++)
				passed |= (uint32_t) ((values[lane] >= test->float4.lo) &
									  (values[lane] <= test->float4.hi))
						  << lane;
		}
		else
		{
			const double *values = (const double *) (base + test->offset);

			for (int lane = 0; lane < RT_LANES; lane++)
				passed |= (uint32_t) ((values[lane] >= test->float8.lo) &
									  (values[lane] <= test->float8.hi))
						  << lane;
		}
		lanes &= passed;
	}
	return lanes;
}

static inline double
scalar_load(const char *column, bool is_float4, int lane)
{
	return is_float4 ? ((const float *) column)[lane]
					 : ((const double *) column)[lane];
}

static void
scalar_bound(const char *base, const RtAxis *axes, const RtOrder *order,
			 double *bounds)
{
	double slack = order->slack + RT_GAP_FLOOR;

	for (int lane = 0; lane < RT_LANES; lane++)
	{
		double sum = 0;

		for (int d = 0; d < order->ndims; d++)
		{
			const RtAxis *axis = &axes[d];
			double lo =
				scalar_load(base + axis->lo_offset, axis->is_float4, lane);
			double hi =
				scalar_load(base + axis->hi_offset, axis->is_float4, lane);
			double gap = rt_max(rt_min(lo, hi) - order->target[d].hi,
								order->target[d].lo - rt_max(lo, hi));

			/*
			 * Capped first, so that an infinite side's slack outweighs it.  A
			 * side that lies at infinity has no length, though subtracting
			 * gives NaN.
			 */
			gap = rt_min(RT_GAP_CAP, gap);
			gap -= rt_min(rt_max(fabs(hi - lo), 0), RT_SIDE_CAP) *
					   order->relative_slack +
				   slack;

			/* Infinity less infinity is NaN, which this turns into zero. */
			gap = rt_max(gap, 0);
			sum += gap * gap;
		}
		bounds[lane] = sqrt(sum) * RT_BOUND_SHRINK;
	}
}

const RtKernel rt_kernel_scalar = {scalar_match, scalar_bound};

/*
 * The first processors with AVX-512, which are those without VBMI2, slow their
 * clock after using it.  The executor then loses more than the search gains.
 */
static const RtKernel *
best_kernel(void)
{
#if defined(__x86_64__)
	if (__builtin_cpu_supports("avx512vbmi2"))
		return &rt_kernel_avx512;
	if (__builtin_cpu_supports("avx2"))
		return &rt_kernel_avx2;
#elif defined(__aarch64__)
	return &rt_kernel_neon;
#endif
	return &rt_kernel_scalar;
}

const RtKernel *
rt_kernel(RtKernelId id)
{
	switch (id)
	{
		case RT_KERNEL_AUTO:
			return best_kernel();
		case RT_KERNEL_SCALAR:
			return &rt_kernel_scalar;
#ifdef __x86_64__
		case RT_KERNEL_AVX2:
			return __builtin_cpu_supports("avx2") ? &rt_kernel_avx2 : NULL;
		case RT_KERNEL_AVX512:
			return __builtin_cpu_supports("avx512f") ? &rt_kernel_avx512 : NULL;
#endif
#ifdef __aarch64__
		case RT_KERNEL_NEON:
			return &rt_kernel_neon;
#endif
		default:
			return NULL;
	}
}
