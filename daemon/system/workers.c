#include "daemon/system/workers.h"

#include <string.h>
#include <sys/eventfd.h>
#include <sys/queue.h>
#include <unistd.h>

#include "daemon/system/log.h"
#include "lib/base/alloc.h"
#include "lib/base/error.h"
#include "lib/base/text.h"

enum {
    STACK_SIZE = 512 * 1024,
    /* So that a stream of hurried tasks cannot starve the rest. */
    OVERTAKEN_MAX = 4,
};

typedef struct Task {
    Workers *workers;
    char *lane;
    WorkerFunction *run, *done;
    void *context;
    bool is_hurried;
    unsigned overtaken;
    pthread_t thread;
    TAILQ_ENTRY(Task) link;
} Task;

typedef struct Message {
    WorkerFunction *function;
    void *context;
} Message;

struct Workers {
    TAILQ_HEAD(, Task) running, waiting; /* the loop's own */
    sd_event_source *source;
    int wakeup;
    pthread_mutex_t mutex; /* guards the messages */
    Message *messages;
    size_t message_count;
};

void workers_post(Workers *workers, WorkerFunction *function, void *context) {
    pthread_mutex_lock(&workers->mutex);
    bool was_empty = workers->message_count == 0;
    *APPEND(workers->messages, workers->message_count) = (Message){function, context};
    pthread_mutex_unlock(&workers->mutex);
    if (was_empty)
        eventfd_write(workers->wakeup, 1);
}

static int on_wakeup(UNUSED sd_event_source *source, int fd, UNUSED uint32_t events,
                     void *context) {
    Workers *workers = context;
    eventfd_t count_of_posts = 0;
    eventfd_read(fd, &count_of_posts);
    pthread_mutex_lock(&workers->mutex);
    AUTO_FREE Message *messages = TAKE(workers->messages);
    size_t count = TAKE(workers->message_count);
    pthread_mutex_unlock(&workers->mutex);
    for (size_t i = 0; i < count; i++)
        messages[i].function(messages[i].context);
    return 0;
}

static void task_free(Task *task) {
    free(task->lane);
    free(task);
}

static void finish(void *context);

static void *work(void *context) {
    Task *task = context;
    task->run(task->context);
    workers_post(task->workers, finish, task);
    return NULL;
}

pthread_t thread_start(void *(*function)(void *context), void *context) {
    pthread_t thread;
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    int code = pthread_create(&thread, &attributes, function, context);
    pthread_attr_destroy(&attributes);
    /* As with memory: the store recovers whatever this cuts short. */
    if (code != 0) {
        log_line(LOG_CRIT, "cannot start a thread: %s; raise TasksMax", strerror(code));
        abort();
    }
    return thread;
}

static void start(Task *task) {
    TAILQ_INSERT_TAIL(&task->workers->running, task, link);
    task->thread = thread_start(work, task);
}

static Task *choose_next(const Workers *workers, const char *lane) {
    Task *first = NULL;
    Task *task = NULL;
    TAILQ_FOREACH (task, &workers->waiting, link) {
        if (!streq(task->lane, lane))
            continue;
        if (task->is_hurried)
            return first && first->overtaken++ >= OVERTAKEN_MAX ? first : task;
        first = first ? first : task;
    }
    return first;
}

static void finish(void *context) {
    Task *task = context;
    Workers *workers = task->workers;
    pthread_join(task->thread, NULL);
    /* The lane is held meanwhile, as done may submit the task that should come next. */
    task->done(task->context);
    TAILQ_REMOVE(&workers->running, task, link);
    Task *next = choose_next(workers, task->lane);
    if (next) {
        TAILQ_REMOVE(&workers->waiting, next, link);
        start(next);
    }
    task_free(task);
}

void workers_submit(Workers *workers, const char *lane, WorkerFunction *run, WorkerFunction *done,
                    void *context) {
    Task *task = NEW(Task);
    *task = (Task){workers, xstrdup(lane), run, done, .context = context};
    const Task *ahead = NULL;
    TAILQ_FOREACH (ahead, &workers->running, link)
        if (streq(ahead->lane, lane))
            break;
    if (ahead)
        TAILQ_INSERT_TAIL(&workers->waiting, task, link);
    else
        start(task);
}

void workers_hurry(Workers *workers, const void *context) {
    Task *task = NULL;
    TAILQ_FOREACH (task, &workers->waiting, link)
        task->is_hurried |= task->context == context;
}

bool workers_withdraw(Workers *workers, const void *context) {
    Task *task = NULL;
    TAILQ_FOREACH (task, &workers->waiting, link)
        if (task->context == context) {
            TAILQ_REMOVE(&workers->waiting, task, link);
            task_free(task);
            return true;
        }
    return false;
}

bool workers_are_idle(const Workers *workers) {
    return TAILQ_EMPTY(&workers->running);
}

int workers_new(sd_event *event, Workers **ret) {
    Workers *workers = NEW(Workers);
    TAILQ_INIT(&workers->running);
    TAILQ_INIT(&workers->waiting);
    pthread_mutex_init(&workers->mutex, NULL);
    workers->wakeup = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    int r = workers->wakeup < 0 ? negative_errno()
                                : sd_event_add_io(event, &workers->source, workers->wakeup, EPOLLIN,
                                                  on_wakeup, workers);
    if (r < 0) {
        workers_free(workers);
        return r;
    }
    /* The line goes ahead of the socket's clients. */
    sd_event_source_set_priority(workers->source, SD_EVENT_PRIORITY_IMPORTANT);
    *ret = workers;
    return 0;
}

void workers_free(Workers *workers) {
    if (!workers)
        return;
    sd_event_source_disable_unref(workers->source);
    if (workers->wakeup >= 0)
        close(workers->wakeup);
    pthread_mutex_destroy(&workers->mutex);
    free(workers->messages);
    free(workers);
}
