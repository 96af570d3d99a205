#include "proto/gzip/deflate_block.h"

#include <endian.h>
#include <stdlib.h>
#include <string.h>

enum {
    END_OF_BLOCK = 256,
    LITERAL_SYMBOLS = 286, /* with the end of the block and the lengths */
    DISTANCE_SYMBOLS = 30,
    MIN_MATCH = 3,
    MAX_CODE_BITS = 14, /* one below the format's, so that four literals fit one write */
    HEADER_MAX_BYTES = 256,
};

/* Bits in the order they are written. */
typedef struct {
    uint32_t bits, count;
} code;

typedef struct {
    unsigned symbol, extra_count, extra;
} ranged_symbol;

/* ---- Huffman codes ---- */

typedef struct {
    uint32_t weight;
    uint16_t symbol, parent;
} node;

static int by_weight(const void *a, const void *b)
{
    const node *x = a, *y = b;
    return x->weight != y->weight ? (x->weight < y->weight ? -1 : 1) : x->symbol - y->symbol;
}

/* Joins the sorted leaves into a tree. The inner nodes come out sorted too, so the lightest node is
 * always at the head of one of the two runs. Returns the greatest depth. */
static unsigned find_depths(node *nodes, size_t leaves, unsigned *depths)
{
    size_t root = 2 * leaves - 2, leaf = 0, inner = leaves;
    for (size_t made = leaves; made <= root; made++) {
        nodes[made].weight = 0;
        for (int side = 0; side < 2; side++) {
            size_t child =
                leaf < leaves && (inner == made || nodes[leaf].weight <= nodes[inner].weight)
                    ? leaf++
                    : inner++;
            nodes[child].parent = (uint16_t)made;
            nodes[made].weight += nodes[child].weight;
        }
    }
    depths[root] = 0;
    for (size_t i = root; i-- > 0;)
        depths[i] = depths[nodes[i].parent] + 1;
    return depths[0];
}

static uint32_t reverse_bits(uint32_t value, unsigned count)
{
    uint32_t reversed = 0;
    for (unsigned i = 0; i < count; i++)
        reversed |= (value >> i & 1) << (count - 1 - i);
    return reversed;
}

static void assign_canonical_bits(code *codes, size_t symbols)
{
    uint32_t next = 0;
    for (unsigned length = 1; length <= MAX_CODE_BITS; length++, next <<= 1)
        for (size_t i = 0; i < symbols; i++)
            if (codes[i].count == length)
                codes[i].bits = reverse_bits(next++, length);
}

static void build_code(const uint32_t *counts, size_t symbols, code *codes)
{
    node nodes[2 * LITERAL_SYMBOLS];
    unsigned depths[2 * LITERAL_SYMBOLS];
    size_t leaves = 0;
    for (size_t i = 0; i < symbols; i++)
        if (counts[i] || i < 2) /* a complete code needs two symbols */
            nodes[leaves++] = (node){.weight = counts[i], .symbol = (uint16_t)i};
    qsort(nodes, leaves, sizeof *nodes, by_weight);
    /* Raising the rarest weights flattens the tree, in the end to a balanced one. */
    for (uint32_t least = 1; find_depths(nodes, leaves, depths) > MAX_CODE_BITS; least *= 2)
        for (size_t i = 0; i < leaves && nodes[i].weight < least; i++)
            nodes[i].weight = least;
    memset(codes, 0, symbols * sizeof *codes);
    for (size_t i = 0; i < leaves; i++)
        codes[nodes[i].symbol].count = depths[i];
    assign_canonical_bits(codes, symbols);
}

/* ---- Symbols (RFC 1951, 3.2.5) ---- */

/* Each power of two is shared by 2^`log_share` symbols; extra bits give the place within one. */
static inline ranged_symbol split_range(unsigned value, unsigned log_share)
{
    unsigned extra_count = (31 ^ (unsigned)__builtin_clz(value | 1U << log_share)) - log_share;
    return (ranged_symbol){.symbol = (extra_count << log_share) + (value >> extra_count),
                           .extra_count = extra_count,
                           .extra = value & ((1U << extra_count) - 1)};
}

static ranged_symbol length_symbol(unsigned length)
{
    if (length == DEFLATE_MAX_MATCH)
        return (ranged_symbol){.symbol = LITERAL_SYMBOLS - 1};
    ranged_symbol range = split_range(length - MIN_MATCH, 2);
    range.symbol += END_OF_BLOCK + 1;
    return range;
}

static inline ranged_symbol distance_symbol(unsigned distance)
{
    return split_range(distance - 1, 1);
}

static inline code with_extra(const code *codes, ranged_symbol range)
{
    code base = codes[range.symbol];
    return (code){base.bits | range.extra << base.count, base.count + range.extra_count};
}

typedef struct {
    code literals[LITERAL_SYMBOLS], distances[DISTANCE_SYMBOLS];
    code lengths[DEFLATE_MAX_MATCH + 1]; /* by length, with the extra bits */
} code_book;

static void count_literals(const deflate_block *block, uint32_t *counts)
{
    uint32_t lanes[4][256] = {0}; /* so that equal neighbours do not wait for each other */
    size_t i = 0;
    for (; i + 4 <= block->literal_count; i += 4) {
        lanes[0][block->literals[i]]++;
        lanes[1][block->literals[i + 1]]++;
        lanes[2][block->literals[i + 2]]++;
        lanes[3][block->literals[i + 3]]++;
    }
    for (; i < block->literal_count; i++)
        lanes[0][block->literals[i]]++;
    for (size_t byte = 0; byte < 256; byte++)
        counts[byte] = lanes[0][byte] + lanes[1][byte] + lanes[2][byte] + lanes[3][byte];
}

static void build_book(const deflate_block *block, code_book *book)
{
    uint32_t literals[LITERAL_SYMBOLS] = {[END_OF_BLOCK] = 1}, distances[DISTANCE_SYMBOLS] = {0};
    uint32_t lengths[DEFLATE_MAX_MATCH + 1] = {0};
    count_literals(block, literals);
    for (size_t i = 0; i < block->sequence_count; i++) {
        lengths[block->sequences[i].length]++;
        distances[distance_symbol(block->sequences[i].distance).symbol]++;
    }
    for (unsigned length = MIN_MATCH; length <= DEFLATE_MAX_MATCH; length++)
        literals[length_symbol(length).symbol] += lengths[length];
    build_code(literals, LITERAL_SYMBOLS, book->literals);
    build_code(distances, DISTANCE_SYMBOLS, book->distances);
    for (unsigned length = MIN_MATCH; length <= DEFLATE_MAX_MATCH; length++)
        book->lengths[length] = with_extra(book->literals, length_symbol(length));
}

/* ---- Writing ---- */

typedef struct {
    char *next;
    uint64_t bits;
    unsigned count; /* below 8 between writes */
} bit_writer;

/* Up to 56 bits. */
static inline void put_bits(bit_writer *w, uint64_t bits, unsigned count)
{
    w->bits |= bits << w->count;
    w->count += count;
    uint64_t bytes = htole64(w->bits);
    memcpy(w->next, &bytes, sizeof bytes);
    w->next += w->count >> 3;
    w->bits >>= w->count & ~7U;
    w->count &= 7;
}

static inline void put_pair(bit_writer *w, code first, code second)
{
    put_bits(w, first.bits | (uint64_t)second.bits << first.count, first.count + second.count);
}

static inline code join(code first, code second)
{
    return (code){first.bits | second.bits << first.count, first.count + second.count};
}

/* The last zero to three are written without a branch, since their number is unpredictable. */
static inline void put_literals(bit_writer *w, const code *codes, const uint8_t *next, size_t count)
{
    for (; count >= 4; count -= 4, next += 4)
        put_pair(w, join(codes[next[0]], codes[next[1]]), join(codes[next[2]], codes[next[3]]));
    code first = codes[next[0]], two = join(first, codes[next[1]]), third = codes[next[2]];
    unsigned ends[] = {0, first.count, two.count, two.count + third.count}, end = ends[count];
    put_bits(w, (two.bits | (uint64_t)third.bits << two.count) & ((1ULL << end) - 1), end);
}

/* Every code length takes four bits: run-length coding them would save some 100 bytes a block. */
static void put_header(bit_writer *w, const code_book *book)
{
    put_bits(w, 2 << 1, 3); /* not final; dynamic codes */
    put_bits(w, LITERAL_SYMBOLS - 257, 5);
    put_bits(w, DISTANCE_SYMBOLS - 1, 5);
    put_bits(w, 19 - 4, 4);
    put_bits(w, 0, 3 * 3); /* no repeat codes */
    for (int length = 0; length < 16; length++)
        put_bits(w, 4, 3);
    for (size_t i = 0; i < LITERAL_SYMBOLS; i++)
        put_bits(w, reverse_bits(book->literals[i].count, 4), 4);
    for (size_t i = 0; i < DISTANCE_SYMBOLS; i++)
        put_bits(w, reverse_bits(book->distances[i].count, 4), 4);
}

void deflate_block_write(const deflate_block *block, rs_buffer *out)
{
    code_book book;
    build_book(block, &book);
    size_t capacity = HEADER_MAX_BYTES + 2 * block->literal_count + 6 * block->sequence_count;
    bit_writer header = {.next = rs_buffer_reserve(out, capacity)};
    put_header(&header, &book);

    bit_writer w = header; /* whose address does not escape, so that it stays in registers */
    const uint8_t *literal = block->literals;
    const deflate_sequence *end = block->sequences + block->sequence_count;
    for (const deflate_sequence *next = block->sequences; next < end; next++) {
        deflate_sequence s = *next;
        put_literals(&w, book.literals, literal, s.literal_count);
        literal += s.literal_count;
        put_pair(&w, book.lengths[s.length],
                 with_extra(book.distances, distance_symbol(s.distance)));
    }
    for (; literal < block->literals + block->literal_count; literal++)
        put_pair(&w, book.literals[*literal], (code){0});

    put_pair(&w, book.literals[END_OF_BLOCK], (code){0, 3}); /* not final; stored */
    put_bits(&w, 0, -w.count & 7);
    put_bits(&w, 0xFFFF0000, 32); /* its length, zero, and the complement */
    out->size = (size_t)(w.next - out->data);
}
