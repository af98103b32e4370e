/*
 * codec.c
 *		Converts a diagram to and from its binary and text forms.
 *
 * The binary form is the stored one in network byte order, without the length
 * word and the fingerprint.  The text form is the same in hexadecimal.
 */
#include "postgres.h"

#include "port/pg_bswap.h"
#include "utils/builtins.h"

#include "codec.h"
#include "compat.h"

#define COUNTS_START offsetof(DiagramHeader, version)
#define COUNTS_SIZE (offsetof(DiagramHeader, fingerprint) - COUNTS_START)
#define WIDE_START offsetof(DiagramHeader, origin)
#define OMITTED_SIZE (WIDE_START - COUNTS_SIZE)

/* Both copies convert byte order, which is the same step in either way. */
static void
copy_words32(char *to, const char *from, Size size)
{
	for (Size i = 0; i < size; i += sizeof(uint32))
	{
		uint32 word;

		memcpy(&word, from + i, sizeof(word));
		word = pg_hton32(word);
		memcpy(to + i, &word, sizeof(word));
	}
}

static void
copy_words64(char *to, const char *from, Size size)
{
	for (Size i = 0; i < size; i += sizeof(uint64))
	{
		uint64 word;

		memcpy(&word, from + i, sizeof(word));
		word = pg_hton64(word);
		memcpy(to + i, &word, sizeof(word));
	}
}

/* From the origin on: 8-byte words to the last site, then 4-byte words. */
static void
copy_body(char *to, const char *from, const DiagramHeader *header)
{
	Size cells = sizeof(DiagramHeader) + sizeof(Site) * header->site_count;
	Size wide = cells - WIDE_START;

	copy_words64(to, from, wide);
	copy_words32(to + wide, from + wide, diagram_size(header) - cells);
}

bytea *
diagram_to_binary(const Diagram *diagram)
{
	const char *stored = (const char *) diagram->header;
	Size size = VARHDRSZ + diagram_size(diagram->header) - OMITTED_SIZE;
	bytea *binary = palloc(size);

	SET_VARSIZE(binary, size);
	copy_words32(VARDATA(binary), stored + COUNTS_START, COUNTS_SIZE);
	copy_body(VARDATA(binary) + COUNTS_SIZE, stored + WIDE_START,
			  diagram->header);
	return binary;
}

char *
diagram_to_text(const Diagram *diagram)
{
	bytea *binary = diagram_to_binary(diagram);
	Size length = VARSIZE(binary) - VARHDRSZ;
	char *text = palloc(2 * length + 1);

	text[hex_encode(VARDATA(binary), length, text)] = '\0';
	pfree(binary);
	return text;
}

DiagramHeader *
diagram_from_binary(const char *bytes, Size length, const char **fault)
{
	DiagramHeader header = {0};
	Size size = length + OMITTED_SIZE;
	Diagram diagram;

	if (size >= sizeof(header))
	{
		copy_words32((char *) &header + COUNTS_START, bytes, COUNTS_SIZE);
		copy_words64((char *) &header + WIDE_START, bytes + COUNTS_SIZE,
					 sizeof(header) - WIDE_START);
	}
	*fault = header_fault(&header, size);
	if (*fault)
		return NULL;

	diagram = diagram_allocate(&header);
	copy_body((char *) diagram.header + WIDE_START, bytes + COUNTS_SIZE,
			  &header);
	*fault = diagram_fault(&diagram);
	if (*fault)
	{
		pfree(diagram.header);
		return NULL;
	}
	diagram.header->fingerprint = diagram_fingerprint(diagram.header);
	return diagram.header;
}

DiagramHeader *
diagram_from_text(const char *text, const char **fault)
{
	Size digits = strspn(text, "0123456789abcdefABCDEF");
	DiagramHeader *value;
	char *bytes;

	if (text[digits] != '\0' || digits % 2 != 0)
	{
		*fault = "The value is not pairs of hexadecimal digits.";
		return NULL;
	}
	bytes = palloc(digits / 2);
	value = diagram_from_binary(bytes, hex_decode(text, digits, bytes), fault);
	pfree(bytes);
	return value;
}
