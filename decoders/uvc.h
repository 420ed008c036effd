/* What a decoder that is compiled to WebAssembly can ask of the archive. docs/translating.md
 * explains each. Its `main` is called once; to return 0 from it ends the elements. */

#ifndef UVC_H
#define UVC_H

#include <stdint.h>

#define UVC_IMPORT(name) __attribute__((import_module("uvc"), import_name(#name)))

/* Declares the function `name`, which gives the number of a tag of the schema:
 * UVC_TAG(row_number, "Row.Row_number"); */
#define UVC_TAG(name, path) \
    __attribute__((import_module("uvc.tag"), import_name(path))) uint32_t name(void)

/* The count of bytes to decode. */
UVC_IMPORT(data_length) uint64_t uvc_data_length(void);
/* Copies up to `count` of them, from `position` on, and gives how many there were. */
UVC_IMPORT(read) uint32_t uvc_read(uint64_t position, void *into, uint32_t count);

UVC_IMPORT(open) void uvc_open(uint32_t tag);
UVC_IMPORT(close) void uvc_close(uint32_t tag);
UVC_IMPORT(number) void uvc_number(uint32_t tag, int64_t number);
/* A CHAR, in UTF-8. */
UVC_IMPORT(text) void uvc_text(uint32_t tag, const char *text, uint32_t bytes);
/* A BITS value, which begins with the highest bit of its first byte. */
UVC_IMPORT(bits) void uvc_bits(uint32_t tag, const void *first, uint64_t bits);

/* Something is wrong with the data, but decoding goes on. */
UVC_IMPORT(warn) void uvc_warn(const char *message, uint32_t bytes);
/* The data is damaged. */
UVC_IMPORT(fail) _Noreturn void uvc_fail(const char *message, uint32_t bytes);
/* The data may be sound, but is of a variant that is not decoded. */
UVC_IMPORT(unsupported) _Noreturn void uvc_unsupported(const char *message, uint32_t bytes);

#endif
