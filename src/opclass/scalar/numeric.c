/*
 * numeric.c
 *	  Where a numeric lies on its line.
 *
 * The first coordinate is its leading 15 significant digits, and the finer one
 * those of what is left.  Decimals that short each have a double to themselves,
 * with others to spare in between.  A value with yet more digits takes one of
 * those, so that it ties with no value that has none.
 *
 * The digits come from the binary output function, whose format is public.
 */
#include "postgres.h"

#include "compat.h"
#include "opclass/scalar/internal.h"
#include "utils/fmgrprotos.h"

/* In that format, four 16-bit words precede those of four digits each. */
#define HEADER_WORDS 4
#define WORD_DIGITS 4
#define SIGN_NEGATIVE 0x4000
#define SIGN_NAN 0xC000
#define SIGN_INFINITY 0xD000
#define SIGN_MINUS_INFINITY 0xF000

#define PIECE_DIGITS 15

/* Pieces with longer exponents are all put just outside the others. */
#define MAX_EXPONENT 280
#define TINY 1e-290
#define VAST 1e300

/* A double holds the powers of ten up to this one exactly. */
#define EXACT_POWERS 22

typedef struct Digits
{
	const uint8 *words;
	int count;
	int next;
	int first_exponent; /* of ten, that the first digit is multiplied by */
} Digits;

static inline int
word_at(const uint8 *words, ptrdiff_t i)
{
	return words[2 * i] << 8 | words[2 * i + 1];
}

static inline int
digit_at(const Digits *digits, int i)
{
	static const int units[WORD_DIGITS] = {1000, 100, 10, 1};

	if (i >= digits->count)
		return 0;
	return word_at(digits->words, i / WORD_DIGITS) / units[i % WORD_DIGITS] %
		   10;
}

/* Skips zeroes, and returns whether any other digit follows. */
static bool
has_more(Digits *digits)
{
	while (digits->next < digits->count && digit_at(digits, digits->next) == 0)
		digits->next++;
	return digits->next < digits->count;
}

/* Rounds to the nearest double, whichever way it goes about it. */
static double
scale_by_ten(int64 mantissa, int exponent)
{
	double power = 1;
	char text[32];

	if (abs(exponent) > EXACT_POWERS)
	{
		snprintf(text, sizeof(text), INT64_FORMAT "e%d", mantissa, exponent);
		return strtod(text, NULL);
	}
	for (int i = abs(exponent); i > 0; i--)
		power *= 10;
	return exponent < 0 ? (double) mantissa / power : (double) mantissa * power;
}

static double
take_piece(Digits *digits)
{
	int64 mantissa = 0;
	int exponent;

	if (!has_more(digits))
		return 0;
	exponent = digits->first_exponent - digits->next;
	if (abs(exponent) > MAX_EXPONENT)
		return exponent < 0 ? TINY : VAST;

	for (int i = 0; i < PIECE_DIGITS && digits->next < digits->count; i++)
		mantissa = mantissa * 10 + digit_at(digits, digits->next++);
	return scale_by_ten(mantissa, digits->first_exponent - (digits->next - 1));
}

RtreePosition
rtree_position_numeric(Datum value)
{
	bytea *sent = DatumGetByteaP(DirectFunctionCall1(numeric_send, value));
	const uint8 *header = (const uint8 *) VARDATA(sent);
	int sign = word_at(header, 2);
	Digits digits = {
		.words = header + HEADER_WORDS * sizeof(uint16),
		.count = word_at(header, 0) * WORD_DIGITS,
		.first_exponent = ((int16) word_at(header, 1) + 1) * WORD_DIGITS - 1,
	};
	double coarse = take_piece(&digits);
	double finer = take_piece(&digits);
	bool is_exact = !has_more(&digits);

	pfree(sent);
	if (sign == SIGN_NAN || sign == SIGN_INFINITY)
		return rtree_position_finely(INFINITY, sign == SIGN_NAN, true);
	if (sign == SIGN_MINUS_INFINITY)
		return rtree_position_finely(-INFINITY, 0, true);

	if (coarse == TINY || coarse == VAST)
		finer = 0;
	else if (!is_exact)
		finer = nextafter(finer, INFINITY);
	if (sign == SIGN_NEGATIVE)
		return rtree_position_finely(-coarse, 0 - finer, is_exact);
	return rtree_position_finely(coarse, finer, is_exact);
}
