/* Errors. A call that can fail returns 0, or a negative code with an rs_error filled in. */
#ifndef PROTO_SUPPORT_ERROR_H
#define PROTO_SUPPORT_ERROR_H

enum {
    RS_EINPUT = -2,  /* a bad command line, card, model or event: exit status 2 */
    RS_ESYSTEM = -1, /* anything else: exit status 1 */
};

typedef struct {
    int code;
    char message[1024]; /* names the place and the cause; no final newline */
} rs_error;

void rs_error_set(rs_error *err, int code, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
void rs_error_prefix(rs_error *err, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Fills `err` and yields `code`. A macro, so that static analysis sees the result. */
#define rs_fail(err, code, ...) (rs_error_set((err), (code), __VA_ARGS__), (code))

/* Puts "PLACE: " before the message in `err` and yields its code. */
#define rs_fail_at(err, ...) \
    (rs_error_prefix((err), __VA_ARGS__), (err)->code == RS_EINPUT ? RS_EINPUT : RS_ESYSTEM)

#endif
