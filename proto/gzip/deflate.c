#include "proto/gzip/deflate.h"

#include <endian.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include "proto/gzip/deflate_block.h"
#include "proto/support/alloc.h"

enum {
    BLOCK_SIZE = 1 << 20,
    HASH_BITS = 13,
    SHORT_KEY = 8, /* bytes; also the shortest match */
    LONG_KEY = 32,
    MANY_DIGITS = 4,
    STRIDE = 16,
    MARGIN = 96, /* no match starts this near the end, so that wide loads stay inside the text */
};

/* Where each key was last seen, modulo 2^16. A stale entry merely fails to match. */
typedef uint16_t position_table[1 << HASH_BITS];

struct deflater {
    position_table by_short_key, by_long_key, by_number;
    deflate_sequence sequences[BLOCK_SIZE / SHORT_KEY + 1];
    uint8_t literals[BLOCK_SIZE + DEFLATE_LITERAL_PADDING];
};

/* One block of text on its way through the tables. */
typedef struct {
    const uint8_t *text;
    size_t done, last; /* what is encoded, and where the search ends */
} scan;

/* None if the distance is zero. */
typedef struct {
    size_t start, end, distance;
} match;

static inline uint64_t load(const uint8_t *bytes)
{
    uint64_t word;
    memcpy(&word, bytes, sizeof word);
    return le64toh(word);
}

/* Both count leading bytes, up to STRIDE. */
#ifdef __SSE2__
static inline size_t count_equal(const uint8_t *a, const uint8_t *b)
{
    __m128i equal =
        _mm_cmpeq_epi8(_mm_loadu_si128((const void *)a), _mm_loadu_si128((const void *)b));
    return (size_t)__builtin_ctz(~(unsigned)_mm_movemask_epi8(equal));
}

static inline size_t count_digits(const uint8_t *text)
{
    /* Shifted so that the digits are the ten lowest signed bytes. */
    __m128i shifted = _mm_add_epi8(_mm_loadu_si128((const void *)text), _mm_set1_epi8(128 - '0'));
    __m128i digits = _mm_cmplt_epi8(shifted, _mm_set1_epi8(-128 + 10));
    return (size_t)__builtin_ctz(~(unsigned)_mm_movemask_epi8(digits));
}
#else
static inline size_t count_equal(const uint8_t *a, const uint8_t *b)
{
    for (size_t i = 0; i < STRIDE; i += 8) {
        uint64_t difference = load(a + i) ^ load(b + i);
        if (difference)
            return i + (size_t)__builtin_ctzll(difference) / 8;
    }
    return STRIDE;
}

static inline size_t count_digits(const uint8_t *text)
{
    size_t count = 0;
    while (count < STRIDE && text[count] >= '0' && text[count] <= '9')
        count++;
    return count;
}
#endif

/* Records `position` under the key, and returns the distance to the one before. The tables start
 * from zero, so that never reaches before the text. */
static inline size_t exchange(uint16_t *table, uint64_t key, size_t position)
{
    uint16_t *entry = &table[key * 0x9E3779B97F4A7C15 >> (64 - HASH_BITS)];
    size_t distance = (uint16_t)(position - *entry);
    *entry = (uint16_t)position;
    return distance;
}

static inline bool is_in_window(size_t distance)
{
    return distance - 1 < DEFLATE_WINDOW;
}

static inline size_t match_end(const scan *s, size_t position, size_t distance)
{
    size_t end = position, step;
    do {
        step = count_equal(s->text + end, s->text + end - distance);
        end += step;
    } while (step == STRIDE && end - position < DEFLATE_MAX_MATCH && end < s->last);
    return end;
}

/* Keyed by the number's last digits: the match before it often runs on into its first ones. */
static inline match find_number(deflater *d, const scan *s, size_t digits_end)
{
    size_t start = digits_end - SHORT_KEY;
    uint64_t key = load(s->text + start);
    size_t distance = exchange(d->by_number, key, start);
    if (load(s->text + start - distance) != key || !is_in_window(distance))
        return (match){0};
    match found = {start < s->done ? s->done : start, match_end(s, digits_end, distance), distance};
    return found.end - found.start >= SHORT_KEY ? found : (match){0};
}

/* The long key finds a line of the same kind, where the short one finds only the latest field. */
static inline match find_text(deflater *d, const scan *s, size_t position)
{
    const uint8_t *here = s->text + position;
    uint64_t long_key = 0;
    for (size_t i = 0; i < LONG_KEY; i += 8)
        long_key = (long_key << 7 | long_key >> 57) + load(here + i);
    size_t far = exchange(d->by_long_key, long_key, position);
    size_t near = exchange(d->by_short_key, load(here), position);
    size_t distance = count_equal(here, here - far) == STRIDE && is_in_window(far) ? far : near;
    match found = {position, match_end(s, position, distance), distance};
    return found.end - position >= SHORT_KEY && is_in_window(distance) ? found : (match){0};
}

static inline void extend_backwards(const scan *s, match *m)
{
    while (m->start > s->done && m->start > m->distance &&
           s->text[m->start - 1] == s->text[m->start - 1 - m->distance])
        m->start--;
    if (m->end - m->start > DEFLATE_MAX_MATCH)
        m->end = m->start + DEFLATE_MAX_MATCH;
}

static inline uint8_t *copy_literals(uint8_t *out, const uint8_t *from, size_t count)
{
    memcpy(out, from, STRIDE);
    if (count > STRIDE)
        memcpy(out, from, count);
    return out + count;
}

static deflate_block find_matches(deflater *d, const uint8_t *text, size_t size)
{
    deflate_sequence *sequence = d->sequences;
    uint8_t *literal = d->literals;
    scan s = {.text = text, .last = size > MARGIN ? size - MARGIN : 0};
    for (size_t position = SHORT_KEY; position < s.last;) {
        size_t digits = count_digits(text + position);
        match m = {0};
        if (digits >= MANY_DIGITS) {
            position += digits;
            if (digits == STRIDE)
                position += count_digits(text + position);
            m = find_number(d, &s, position);
        }
        if (!m.distance)
            m = find_text(d, &s, position);
        if (!m.distance) {
            position++;
            continue;
        }
        extend_backwards(&s, &m);
        literal = copy_literals(literal, text + s.done, m.start - s.done);
        *sequence++ = (deflate_sequence){.literal_count = (uint32_t)(m.start - s.done),
                                         .length = (uint16_t)(m.end - m.start),
                                         .distance = (uint16_t)m.distance};
        s.done = m.end;
        position = m.end > position ? m.end : position;
    }
    memcpy(literal, text + s.done, size - s.done);
    return (deflate_block){.sequences = d->sequences,
                           .sequence_count = (size_t)(sequence - d->sequences),
                           .literals = d->literals,
                           .literal_count = (size_t)(literal - d->literals) + size - s.done};
}

deflater *deflater_create(void)
{
    return rs_alloc(1, sizeof(deflater));
}

void deflater_destroy(deflater *d)
{
    free(d);
}

void deflater_write(deflater *d, rs_text text, rs_buffer *out)
{
    for (size_t done = 0; done < text.size; done += BLOCK_SIZE) {
        size_t left = text.size - done;
        memset(d, 0, offsetof(deflater, sequences));
        deflate_block block = find_matches(d, (const uint8_t *)text.data + done,
                                           left < BLOCK_SIZE ? left : BLOCK_SIZE);
        deflate_block_write(&block, out);
    }
}
