/*
 * options.c
 *	  Index options and the rtree.simd setting.
 */
#include "postgres.h"

#include "access/reloptions.h"
#include "am/am.h"
#include "tree/index.h"
#include "utils/guc.h"

static relopt_kind rtree_relopt_kind;
static int rtree_simd = RT_KERNEL_AUTO;

static relopt_enum_elt_def build_methods[] = {
	{"kd", RTREE_BUILD_KD},			  {"str", RTREE_BUILD_STR},
	{"hilbert", RTREE_BUILD_HILBERT}, {"zorder", RTREE_BUILD_ZORDER},
	{"insert", RTREE_BUILD_INSERT},	  {NULL, 0},
};

static relopt_enum_elt_def split_methods[] = {
	{"rstar", RT_SPLIT_RSTAR},
	{"quadratic", RT_SPLIT_QUADRATIC},
	{"linear", RT_SPLIT_LINEAR},
	{"exhaustive", RT_SPLIT_EXHAUSTIVE},
	{NULL, 0},
};

static relopt_enum_elt_def buffering_modes[] = {
	{"auto", 0},
	{"on", 1},
	{"off", 2},
	{NULL, 0},
};

static const struct config_enum_entry kernel_names[] = {
	{"auto", RT_KERNEL_AUTO, false}, {"scalar", RT_KERNEL_SCALAR, false},
	{"avx2", RT_KERNEL_AVX2, false}, {"avx512", RT_KERNEL_AVX512, false},
	{"neon", RT_KERNEL_NEON, false}, {NULL, 0, false},
};

static bool
check_simd(int *value, void **extra, GucSource source)
{
	if (rt_kernel((RtKernelId) *value) != NULL)
		return true;
	GUC_check_errdetail("This processor does not have those instructions.");
	GUC_check_errhint("\"auto\" and \"scalar\" work on every processor.");
	return false;
}

static void
assign_simd(int value, void *extra)
{
	rtree_kernel = rt_kernel((RtKernelId) value);
}

/* No option affects a scan, so none needs a lock that blocks them. */
void
rtree_define_options(void)
{
	LOCKMODE lock = ShareUpdateExclusiveLock;

	rtree_relopt_kind = add_reloption_kind();
	add_int_reloption(rtree_relopt_kind, "fillfactor",
					  "How full builds and VACUUM pack nodes, in percent",
					  RTREE_DEFAULT_FILLFACTOR, RTREE_MIN_FILLFACTOR, 100,
					  lock);
	add_enum_reloption(
		rtree_relopt_kind, "build", "How the index is built", build_methods,
		RTREE_BUILD_KD,
		"Valid values are \"kd\", \"str\", \"hilbert\", \"zorder\", and \"insert\".",
		lock);
	add_enum_reloption(
		rtree_relopt_kind, "split", "How a full node is split", split_methods,
		RT_SPLIT_RSTAR,
		"Valid values are \"rstar\", \"quadratic\", \"linear\", and \"exhaustive\".",
		lock);
	add_int_reloption(rtree_relopt_kind, "max_entries",
					  "The most entries in a node", 0, RTREE_LEAST_MAX_ENTRIES,
					  RTREE_MAX_SLOTS, lock);
	add_int_reloption(rtree_relopt_kind, "min_entries",
					  "The fewest entries in a node", 0,
					  RTREE_LEAST_MIN_ENTRIES, RTREE_MAX_SLOTS / 2, lock);
	add_enum_reloption(rtree_relopt_kind, "buffering",
					   "Accepted as GiST accepts it, but has no effect",
					   buffering_modes, 0,
					   "Valid values are \"on\", \"off\", and \"auto\".", lock);

	DefineCustomEnumVariable(
		"rtree.simd", "Selects the instruction set for rtree searches.",
		"All of them give the same results.", &rtree_simd, RT_KERNEL_AUTO,
		kernel_names, PGC_USERSET, 0, check_simd, assign_simd, NULL);
}

/* rtree_check_node_sizes has the limits that depend on the index's columns. */
static void
check_combination(const RtreeOptions *options)
{
	int max_entries = options->max_entries;

	if (max_entries != 0 && options->min_entries > max_entries / 2)
		ereport(
			ERROR,
			(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			 errmsg("value %d out of bounds for option \"%s\"",
					options->min_entries, "min_entries"),
			 errdetail(
				 "With max_entries = %d, valid values are between \"%d\" and \"%d\".",
				 max_entries, RTREE_LEAST_MIN_ENTRIES, max_entries / 2)));

	if (options->split == RT_SPLIT_EXHAUSTIVE &&
		(max_entries == 0 || max_entries > RT_EXHAUSTIVE_MAX_ENTRIES))
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg("the exhaustive split needs small nodes"),
				 errdetail("Its time doubles with each entry in a node."),
				 errhint("Set max_entries to a value between %d and %d.",
						 RTREE_LEAST_MAX_ENTRIES, RT_EXHAUSTIVE_MAX_ENTRIES)));
}

bytea *
rtree_parse_options(Datum reloptions, bool validate)
{
	static const relopt_parse_elt fields[] = {
		{.optname = "fillfactor",
		 .opttype = RELOPT_TYPE_INT,
		 .offset = offsetof(RtreeOptions, fillfactor)},
		{.optname = "build",
		 .opttype = RELOPT_TYPE_ENUM,
		 .offset = offsetof(RtreeOptions, build)},
		{.optname = "split",
		 .opttype = RELOPT_TYPE_ENUM,
		 .offset = offsetof(RtreeOptions, split)},
		{.optname = "max_entries",
		 .opttype = RELOPT_TYPE_INT,
		 .offset = offsetof(RtreeOptions, max_entries)},
		{.optname = "min_entries",
		 .opttype = RELOPT_TYPE_INT,
		 .offset = offsetof(RtreeOptions, min_entries)},
		{.optname = "buffering",
		 .opttype = RELOPT_TYPE_ENUM,
		 .offset = offsetof(RtreeOptions, buffering)},
	};
	RtreeOptions *options =
		build_reloptions(reloptions, validate, rtree_relopt_kind,
						 sizeof(RtreeOptions), fields, lengthof(fields));

	if (validate && options != NULL)
		check_combination(options);
	return (bytea *) options;
}
