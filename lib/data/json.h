/* Data in CmdStan's JSON convention: one object, whose entries are numbers or rectangular nests of arrays. It is read
 * as a stream, straight into the arrays, with no tree. A cell is whatever number_parse takes, bare or in quotes. */
#ifndef HUNCH_DATA_JSON_H
#define HUNCH_DATA_JSON_H

#include "data/array_set.h"
#include "data/text.h"

/* A file that hunch wrote states its format in an object under this key, and one of a later format is refused. The
 * format rises only when a reader of the previous one would go wrong. */
#define FIT_KEY "hunch.fit"
enum { FIT_FORMAT = 1 };

/* Adds the entries that the filter wants, and skips the others whatever they hold. A message names the file, line and
 * column, and a failure leaves the set as it was. */
bool json_read(Text *text, NameFilter filter, ArraySet *set, Error *error);

/* The same for a file that is one number or array, with no object around it. */
bool json_read_array(Text *text, const char *name, ArraySet *set, Error *error);

#endif
