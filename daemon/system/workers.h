/* Runs whatever can block, off the event loop. Tasks in one lane run one at a time, in order. Each
 * has a thread only while it runs, so an idle daemon has none. */
#pragma once

#include <pthread.h>
#include <stdbool.h>
#include <systemd/sd-event.h>

typedef struct Workers Workers;
typedef void WorkerFunction(void *context);

int workers_new(sd_event *event, Workers **ret);
/* Wants them idle. */
void workers_free(Workers *workers);
bool workers_are_idle(const Workers *workers);

/* From the loop. run is called on a worker, then done on the loop. */
void workers_submit(Workers *workers, const char *lane, WorkerFunction *run, WorkerFunction *done,
                    void *context);
/* From the loop. The task with this context, if it is waiting, goes ahead of those in its lane that
 * nobody has hurried. */
void workers_hurry(Workers *workers, const void *context);
/* From the loop. Drops the task with this context unless it has started; true if it did so. */
bool workers_withdraw(Workers *workers, const void *context);
/* From a worker. function is called on the loop, before the task's done. */
void workers_post(Workers *workers, WorkerFunction *function, void *context);

/* For a task that needs a second thread, and joins it. It cannot fail. */
pthread_t thread_start(void *(*function)(void *context), void *context);
