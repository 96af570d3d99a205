/* The state of the command `check`, shared by its two files. */
#ifndef JOB_CHECK_CHECK_JOB_H
#define JOB_CHECK_CHECK_JOB_H

#include "event/validate.h"
#include "job/decay/open.h"

/* After those of event/validate.h. */
enum {
    TOPIC_SYNTAX = CHECK_COUNT,
    TOPIC_PROCESS, /* whether the production can give the event; only with a card */
    TOPIC_COUNT,
    EXAMPLES_SHOWN = 3
};

typedef struct {
    uint64_t failed, skipped;           /* events */
    char examples[EXAMPLES_SHOWN][400]; /* the first faults */
    char skip_cause[200];
} check_topic;

typedef struct {
    job_setup *setup;
    decay_job *decay; /* planned but never run; NULL without a card */
    bool survey_failed;
    check_topic topics[TOPIC_COUNT];
    uint64_t events, negative; /* a group counts once */
    double sum, sum_of_squares, group_weight;
} check_job;

/* Writes the findings as text, and adds them to the summary, which already has the card's keys. */
void check_report(const check_job *self, rs_buffer *out, json_t *summary);

#endif
