/*
 * neon.c
 *	  The search kernel for 64-bit Arm.  See kernel.c for what it computes.
 */
#include "core/kernel/kernel.h"

#ifdef __aarch64__
#include <arm_neon.h>

/* Turns four all-or-nothing lanes into four bits. */
static inline uint32_t
lane_bits(uint32x4_t passed)
{
	const uint32x4_t bits = {1, 2, 4, 8};

	return vaddvq_u32(vandq_u32(passed, bits));
}

static inline uint32x2_t
within_float8(const double *values, RtInterval limits)
{
	float64x2_t v = vld1q_f64(values);

	return vmovn_u64(vandq_u64(vcgeq_f64(v, vdupq_n_f64(limits.lo)),
							   vcleq_f64(v, vdupq_n_f64(limits.hi))));
}

static inline uint32x4_t
four_within(const char *column, const RtTest *test, int lane)
{
	if (test->is_float4)
	{
		float32x4_t v = vld1q_f32((const float *) column + lane);

		return vandq_u32(vcgeq_f32(v, vdupq_n_f32(test->float4.lo)),
						 vcleq_f32(v, vdupq_n_f32(test->float4.hi)));
	}
	return vcombine_u32(
		within_float8((const double *) column + lane, test->float8),
		within_float8((const double *) column + lane + 2, test->float8));
}

static uint32_t
neon_match(const char *base, const RtTest *tests, int ntests)
{
	uint32_t lanes = 0;

	for (int lane = 0; lane < RT_LANES; lane += 4)
	{
		uint32x4_t passed = vdupq_n_u32(UINT32_MAX);

		for (const RtTest *test = tests; test < tests + ntests; test++)
			passed =
				vandq_u32(passed, four_within(base + test->offset, test, lane));
		lanes |= lane_bits(passed) << lane;
	}
	return lanes;
}

/* The vminq and vmaxq instructions treat NaN unlike rt_min and rt_max. */
static inline float64x2_t
neon_min(float64x2_t a, float64x2_t b)
{
	return vbslq_f64(vcltq_f64(a, b), a, b);
}

static inline float64x2_t
neon_max(float64x2_t a, float64x2_t b)
{
	return vbslq_f64(vcgtq_f64(a, b), a, b);
}

static inline float64x2_t
neon_load(const char *column, bool is_float4, int lane)
{
	return is_float4 ? vcvt_f64_f32(vld1_f32((const float *) column + lane))
					 : vld1q_f64((const double *) column + lane);
}

static void
neon_bound(const char *base, const RtAxis *axes, const RtOrder *order,
		   double *bounds)
{
	float64x2_t slack = vdupq_n_f64(order->slack + RT_GAP_FLOOR);
	float64x2_t relative = vdupq_n_f64(order->relative_slack);

	for (int lane = 0; lane < RT_LANES; lane += 2)
	{
		float64x2_t sum = vdupq_n_f64(0);

		for (int d = 0; d < order->ndims; d++)
		{
			const RtAxis *axis = &axes[d];
			float64x2_t lo =
				neon_load(base + axis->lo_offset, axis->is_float4, lane);
			float64x2_t hi =
				neon_load(base + axis->hi_offset, axis->is_float4, lane);
			float64x2_t gap =
				neon_max(neon_min(lo, hi) - vdupq_n_f64(order->target[d].hi),
						 vdupq_n_f64(order->target[d].lo) - neon_max(lo, hi));

			gap = neon_min(vdupq_n_f64(RT_GAP_CAP), gap);
			gap -= neon_min(neon_max(vabsq_f64(hi - lo), vdupq_n_f64(0)),
							vdupq_n_f64(RT_SIDE_CAP)) *
					   relative +
				   slack;
			gap = neon_max(gap, vdupq_n_f64(0));
			sum += gap * gap;
		}
		vst1q_f64(bounds + lane,
				  vsqrtq_f64(sum) * vdupq_n_f64(RT_BOUND_SHRINK));
	}
}

const RtKernel rt_kernel_neon = {neon_match, neon_bound};

#endif /* __aarch64__ */
