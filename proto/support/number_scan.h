/* The usual forms of numbers, inline for the loops that read millions. Other code takes
 * number_text.h, which gives the same values. */
#ifndef PROTO_SUPPORT_NUMBER_SCAN_H
#define PROTO_SUPPORT_NUMBER_SCAN_H

#include <limits.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "digits are handled eight to a word");

enum {
    EXACT_POWERS = 22,   /* 10^22 is the last power of ten that a double holds exactly */
    MOMENTUM_PLACES = 10 /* as MadGraph writes them */
};

static const double POWERS[EXACT_POWERS + 1] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                                1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
static const uint64_t ZEROS = 0x3030303030303030U;

static inline bool is_digit(char c)
{
    return (unsigned char)(c - '0') < 10;
}

static inline uint64_t load_word(const char *at)
{
    uint64_t word;
    memcpy(&word, at, sizeof word);
    return word;
}

static inline bool are_digits(uint64_t word)
{
    return !(((word + 0x4646464646464646U) | (word - ZEROS)) & 0x8080808080808080U);
}

/* Neighbours merge into pairs, fours and the eight. */
static inline uint64_t value_of_digits(uint64_t word)
{
    word -= ZEROS;
    word = (word * 10 + (word >> 8)) & 0x00ff00ff00ff00ffU;
    word = (word * 100 + (word >> 16)) & 0x0000ffff0000ffffU;
    return (uint32_t)(word * 10000 + (word >> 32));
}

static inline double with_sign(double magnitude, bool negative)
{
    uint64_t bits;
    memcpy(&bits, &magnitude, sizeof bits);
    bits |= (uint64_t)negative << 63;
    memcpy(&magnitude, &bits, sizeof bits);
    return magnitude;
}

/* Reads exactly what "%.*e" prints for 2 to 14 places, if one division gives its value; else
 * returns NULL. With constant `places` it has no loop. */
static inline __attribute__((always_inline)) const char *
scan_printed(const char *at, const char *end, int places, double *value)
{
    if (at == end)
        return NULL;
    bool negative = *at == '-';
    at += negative | (*at == '+');
    if (end - at < places + (int)sizeof "1.e+00") /* with the byte after it */
        return NULL;
    const char *tail = at + 2 + places;
    /* Less "e+00", the bytes of an exponent are 0, 0 or 2, and two numbers below 10. */
    uint32_t exponent;
    memcpy(&exponent, tail, sizeof exponent);
    exponent = (exponent | 0x20) - 0x30302b65U;
    if ((exponent | (exponent + 0x06060000U)) & 0xf0f0fdffU || at[1] != '.' || is_digit(tail[4]))
        return NULL;
    int size = (int)((exponent >> 16) * (10 << 8 | 1) >> 8 & 0xff);
    unsigned shift = (unsigned)(places - (',' - tail[1]) * size);

    /* The last eight digits fill a word, padded on the left with zeros. */
    uint64_t word, head = 0;
    if (places < 8) {
        word = (load_word(at + 1) & ~(uint64_t)0xff) | (unsigned char)at[0];
        if (places < 7)
            word = word << (56 - 8 * places) | ZEROS >> (8 + 8 * places);
    } else {
        word = load_word(tail - 8);
#pragma GCC unroll 8
        for (int i = 0; i <= places - 8; i++) {
            unsigned digit = (unsigned char)at[i + (i > 0)] - (unsigned)'0';
            if (digit > 9)
                return NULL;
            head = head * 10 + digit;
        }
    }
    if (!are_digits(word) || shift > EXACT_POWERS)
        return NULL;
    uint64_t digits = head * 100000000 + value_of_digits(word);
    *value = with_sign((double)(int64_t)digits / POWERS[shift], negative);
    return tail + 4;
}

/* As number_read_int(). */
static inline const char *scan_int(const char *at, const char *end, int *value)
{
    if (at == end)
        return NULL;
    bool negative = *at == '-';
    at += negative | (*at == '+');
    const char *first = at;
    int64_t sum = 0;
    for (; at < end && is_digit(*at); at++)
        if ((sum = sum * 10 + (*at - '0')) > INT_MAX)
            return NULL;
    *value = (int)(negative ? -sum : sum);
    return at > first ? at : NULL;
}

#endif
