/*
 * avx512.c
 *	  The search kernel for AVX-512.  See kernel.c for what it computes.
 */
#include "core/kernel/kernel.h"

#ifdef __x86_64__

/* The unit test brings emulated intrinsics, for processors without these. */
#ifndef AVX512
#include <immintrin.h>
#define AVX512 __attribute__((target("avx512f")))
#endif

AVX512 static inline uint32_t
avx512_within(const double *values, __m512d lo, __m512d hi)
{
	__m512d v = _mm512_loadu_pd(values);

	return _mm512_cmp_pd_mask(v, lo, _CMP_GE_OQ) &
		   _mm512_cmp_pd_mask(v, hi, _CMP_LE_OQ);
}

AVX512 static uint32_t
avx512_match(const char *base, const RtTest *tests, int ntests)
{
	uint32_t lanes = RT_ALL_LANES;

	for (const RtTest *test = tests; test < tests + ntests; test++)
	{
		if (test->is_float4)
		{
			__m512 v = _mm512_loadu_ps(base + test->offset);

			lanes &= _mm512_cmp_ps_mask(v, _mm512_set1_ps(test->float4.lo),
										_CMP_GE_OQ) &
					 _mm512_cmp_ps_mask(v, _mm512_set1_ps(test->float4.hi),
										_CMP_LE_OQ);
		}
		else
		{
			const double *values = (const double *) (base + test->offset);
			__m512d lo = _mm512_set1_pd(test->float8.lo);
			__m512d hi = _mm512_set1_pd(test->float8.hi);

			lanes &= avx512_within(values, lo, hi) |
					 avx512_within(values + 8, lo, hi) << 8;
		}
	}
	return lanes;
}

AVX512 static inline __m512d
avx512_load(const char *column, bool is_float4, int lane)
{
	return is_float4
			   ? _mm512_cvtps_pd(_mm256_loadu_ps((const float *) column + lane))
			   : _mm512_loadu_pd((const double *) column + lane);
}

AVX512 static void
avx512_bound(const char *base, const RtAxis *axes, const RtOrder *order,
			 double *bounds)
{
	__m512d slack = _mm512_set1_pd(order->slack + RT_GAP_FLOOR);
	__m512d relative = _mm512_set1_pd(order->relative_slack);

	for (int lane = 0; lane < RT_LANES; lane += 8)
	{
		__m512d sum = _mm512_setzero_pd();

		for (int d = 0; d < order->ndims; d++)
		{
			const RtAxis *axis = &axes[d];
			__m512d lo =
				avx512_load(base + axis->lo_offset, axis->is_float4, lane);
			__m512d hi =
				avx512_load(base + axis->hi_offset, axis->is_float4, lane);
			__m512d side =
				_mm512_max_pd(_mm512_abs_pd(hi - lo), _mm512_setzero_pd());
			__m512d gap = _mm512_max_pd(
				_mm512_min_pd(lo, hi) - _mm512_set1_pd(order->target[d].hi),
				_mm512_set1_pd(order->target[d].lo) - _mm512_max_pd(lo, hi));

			gap = _mm512_min_pd(_mm512_set1_pd(RT_GAP_CAP), gap);
			gap -= _mm512_min_pd(side, _mm512_set1_pd(RT_SIDE_CAP)) * relative +
				   slack;
			gap = _mm512_max_pd(gap, _mm512_setzero_pd());
			sum += gap * gap;
		}
		_mm512_storeu_pd(bounds + lane,
						 _mm512_sqrt_pd(sum) * _mm512_set1_pd(RT_BOUND_SHRINK));
	}
}

const RtKernel rt_kernel_avx512 = {avx512_match, avx512_bound};

#endif /* __x86_64__ */
