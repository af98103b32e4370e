/*
 * avx2.c
 *	  The search kernel for AVX2.  See kernel.c for what it computes.
 */
#include "core/kernel/kernel.h"

#ifdef __x86_64__
#include <immintrin.h>

#define AVX2 __attribute__((target("avx2")))

AVX2 static inline uint32_t
within_float4(const float *values, __m256 lo, __m256 hi)
{
	__m256 v = _mm256_loadu_ps(values);

	return _mm256_movemask_ps(_mm256_and_ps(_mm256_cmp_ps(v, lo, _CMP_GE_OQ),
											_mm256_cmp_ps(v, hi, _CMP_LE_OQ)));
}

AVX2 static inline uint32_t
within_float8(const double *values, __m256d lo, __m256d hi)
{
	__m256d v = _mm256_loadu_pd(values);

	return _mm256_movemask_pd(_mm256_and_pd(_mm256_cmp_pd(v, lo, _CMP_GE_OQ),
											_mm256_cmp_pd(v, hi, _CMP_LE_OQ)));
}

AVX2 static uint32_t
avx2_match(const char *base, const RtTest *tests, int ntests)
{
	uint32_t lanes = RT_ALL_LANES;

	for (const RtTest *test = tests; test < tests + ntests; test++)
	{
		if (test->is_float4)
		{
			const float *values = (const float *) (base + test->offset);
			__m256 lo = _mm256_set1_ps(test->float4.lo);
			__m256 hi = _mm256_set1_ps(test->float4.hi);

			lanes &= within_float4(values, lo, hi) |
					 within_float4(values + 8, lo, hi) << 8;
		}
		else
		{
			const double *values = (const double *) (base + test->offset);
			__m256d lo = _mm256_set1_pd(test->float8.lo);
			__m256d hi = _mm256_set1_pd(test->float8.hi);

			lanes &= within_float8(values, lo, hi) |
					 within_float8(values + 4, lo, hi) << 4 |
					 within_float8(values + 8, lo, hi) << 8 |
					 within_float8(values + 12, lo, hi) << 12;
		}
	}
	return lanes;
}

AVX2 static inline __m256d
avx2_load(const char *column, bool is_float4, int lane)
{
	return is_float4
			   ? _mm256_cvtps_pd(_mm_loadu_ps((const float *) column + lane))
			   : _mm256_loadu_pd((const double *) column + lane);
}

AVX2 static void
avx2_bound(const char *base, const RtAxis *axes, const RtOrder *order,
		   double *bounds)
{
	__m256d slack = _mm256_set1_pd(order->slack + RT_GAP_FLOOR);
	__m256d relative = _mm256_set1_pd(order->relative_slack);

	for (int lane = 0; lane < RT_LANES; lane += 4)
	{
		__m256d sum = _mm256_setzero_pd();

		for (int d = 0; d < order->ndims; d++)
		{
			const RtAxis *axis = &axes[d];
			__m256d lo =
				avx2_load(base + axis->lo_offset, axis->is_float4, lane);
			__m256d hi =
				avx2_load(base + axis->hi_offset, axis->is_float4, lane);
			__m256d side =
				_mm256_max_pd(_mm256_andnot_pd(_mm256_set1_pd(-0.0), hi - lo),
							  _mm256_setzero_pd());
			__m256d gap = _mm256_max_pd(
				_mm256_min_pd(lo, hi) - _mm256_set1_pd(order->target[d].hi),
				_mm256_set1_pd(order->target[d].lo) - _mm256_max_pd(lo, hi));

			gap = _mm256_min_pd(_mm256_set1_pd(RT_GAP_CAP), gap);
			gap -= _mm256_min_pd(side, _mm256_set1_pd(RT_SIDE_CAP)) * relative +
				   slack;
			gap = _mm256_max_pd(gap, _mm256_setzero_pd());
			sum += gap * gap;
		}
		_mm256_storeu_pd(bounds + lane,
						 _mm256_sqrt_pd(sum) * _mm256_set1_pd(RT_BOUND_SHRINK));
	}
}

const RtKernel rt_kernel_avx2 = {avx2_match, avx2_bound};

#endif /* __x86_64__ */
