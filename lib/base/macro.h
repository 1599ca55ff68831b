#pragma once

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

#define CLEANUP(function) __attribute__((cleanup(function)))
#define PRINTF_LIKE(format_index, first_argument)                                                  \
    __attribute__((format(printf, format_index, first_argument)))
#define UNUSED __attribute__((unused))

/* Defines destructor##p, for CLEANUP() on a variable that holds a pointer. */
#define DEFINE_POINTER_CLEANUP(type, destructor)                                                   \
    UNUSED static inline void destructor##p(__typeof__(type) **pointer) {                          \
        if (*pointer)                                                                              \
            destructor(*pointer);                                                                  \
    }

/* Moves ownership out of a CLEANUP() variable. */
#define TAKE(variable)                                                                             \
    __extension__({                                                                                \
        __typeof__(variable) taken = (variable);                                                   \
        (variable) = (__typeof__(variable)){0};                                                    \
        taken;                                                                                     \
    })
