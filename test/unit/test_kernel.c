/*
 * test_kernel.c
 *	  Every kernel agrees with the definitions, and with the scalar kernel.
 *
 * The AVX-512 kernel's source also runs on SIMDe's portable intrinsics, so that
 * it is tested on processors that lack the instructions.
 */
#include "core/kernel/kernel.h"
#include "unit.h"

#ifdef __x86_64__
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>

#ifndef _mm512_cvtps_pd
#define _mm512_cvtps_pd(floats) __builtin_convertvector(floats, simde__m512d)
#endif
#define AVX512
#define rt_kernel_avx512 emulated_avx512
#include "core/kernel/avx512.c" /* NOLINT(bugprone-suspicious-include) */
#undef rt_kernel_avx512
#endif

#define NCOLUMNS 6

typedef struct Group
{
	double float8[NCOLUMNS][RT_LANES];
	float float4[NCOLUMNS][RT_LANES];
} Group;

static double
any_value(void)
{
	static const double odd[] = {
		0,		-0.0,	1,		 NAN,	   INFINITY, -INFINITY, 1e300, -1e300,
		5e-324, 1e-160, DBL_MAX, -DBL_MAX, FLT_MAX,	 1e-46,		0.1,   0.1F};

	if (unit_below(4) == 0)
		return odd[unit_below(sizeof(odd) / sizeof(odd[0]))];
	return unit_below(2) ? unit_below(5) : unit_uniform(-4, 4);
}

static double
any_number(void)
{
	double value = any_value();

	return isnan(value) ? 0 : value;
}

static void
fill(Group *group)
{
	for (int c = 0; c < NCOLUMNS; c++)
	{
		for (int lane = 0; lane < RT_LANES; lane++)
		{
			group->float8[c][lane] = any_value();
			group->float4[c][lane] = (float) any_value();
		}
	}
}

static int
offset_of(int column, bool is_float4)
{
	return (int) (is_float4 ? offsetof(Group, float4) +
								  column * sizeof(float[RT_LANES])
							: column * sizeof(double[RT_LANES]));
}

static double
value_at(const Group *group, int column, bool is_float4, int lane)
{
	return is_float4 ? group->float4[column][lane]
					 : group->float8[column][lane];
}

static void
check_match(const RtKernel *kernel, const Group *group)
{
	RtTest tests[3];
	int ntests = unit_below(4);
	uint32_t expected = RT_ALL_LANES;

	for (int t = 0; t < ntests; t++)
	{
		RtInterval limits = {unit_below(2) ? -INFINITY : any_number(),
							 unit_below(2) ? INFINITY : any_number()};
		bool is_float4 = unit_below(2);

		rt_test_init(&tests[t], offset_of(t, is_float4), is_float4, limits);
		for (int lane = 0; lane < RT_LANES; lane++)
		{
			double value = value_at(group, t, is_float4, lane);

			if (!(value >= limits.lo && value <= limits.hi))
				expected &= ~(1U << lane);
		}
	}
	CHECK(kernel->match((const char *) group, tests, ntests) == expected);
}

/* The distance in higher precision, or NaN where it has no plain meaning. */
static long double
true_distance(const Group *group, const RtOrder *order, bool is_float4,
			  int lane)
{
	long double distance = 0;

	for (int d = 0; d < order->ndims; d++)
	{
		long double a = value_at(group, 2 * d, is_float4, lane);
		long double b = value_at(group, 2 * d + 1, is_float4, lane);
		long double target = order->target[d].lo;

		if (isnan(a) || isnan(b) || !isfinite(target))
			return NAN;
		distance =
			hypotl(distance,
				   fmaxl(0, fmaxl(fminl(a, b) - target, target - fmaxl(a, b))));
	}
	return distance;
}

static void
check_bound(const RtKernel *kernel, const Group *group)
{
	RtOrder order = {.ndims = unit_below(NCOLUMNS / 2 + 1)};
	RtAxis axes[NCOLUMNS / 2];
	bool is_float4 = unit_below(2);
	bool has_slack = unit_below(2);
	double bounds[RT_LANES];
	double expected[RT_LANES];

	order.slack = has_slack ? 2e-6 : 0;
	order.relative_slack = has_slack ? 1e-15 : 0;
	for (int d = 0; d < order.ndims; d++)
	{
		axes[d] = (RtAxis){offset_of(2 * d, is_float4),
						   offset_of(2 * d + 1, is_float4), is_float4};
		order.target[d].lo = order.target[d].hi = any_value();
	}
	kernel->bound((const char *) group, axes, &order, bounds);
	rt_kernel_scalar.bound((const char *) group, axes, &order, expected);

	for (int lane = 0; lane < RT_LANES; lane++)
	{
		long double distance = true_distance(group, &order, is_float4, lane);

		CHECK(rt_double_rank(bounds[lane]) == rt_double_rank(expected[lane]));
		CHECK(bounds[lane] >= 0 && !signbit(bounds[lane]));
		CHECK(!(bounds[lane] > distance));
		if (!has_slack && distance > 1e-100 && distance < 1e100)
			CHECK(bounds[lane] > distance * (1 - 1e-13));
	}
}

static void
check_kernel(const char *name, const RtKernel *kernel)
{
	printf("%s: %s\n", name,
		   kernel != NULL ? "testing" : "not on this processor");
	for (int round = 0; kernel != NULL && round < 3000; round++)
	{
		Group group;

		fill(&group);
		check_match(kernel, &group);
		check_bound(kernel, &group);
	}
}

static void
check_rounding(void)
{
	for (int round = 0; round < 20000; round++)
	{
		double value = any_number();
		float below = rt_float_below(value);
		float above = rt_float_above(value);

		CHECK(below <= value && value <= above);
		CHECK(below == value ? above == value
							 : above == nextafterf(below, INFINITY));
	}
}

int
main(void)
{
	check_rounding();
	check_kernel("scalar", rt_kernel(RT_KERNEL_SCALAR));
	check_kernel("avx2", rt_kernel(RT_KERNEL_AVX2));
	check_kernel("avx512", rt_kernel(RT_KERNEL_AVX512));
	check_kernel("neon", rt_kernel(RT_KERNEL_NEON));
#ifdef __x86_64__
	check_kernel("avx512, emulated", &emulated_avx512);
#endif
#ifdef __aarch64__
	CHECK(rt_kernel(RT_KERNEL_AUTO) == &rt_kernel_neon);
#endif
	return unit_finish();
}
