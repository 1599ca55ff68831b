#include "client/io/pdf.h"

#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/base/file.h"
#include "lib/format/format.h"

enum {
    TIME_LIMIT_SECONDS = 30,
    NOT_RUN = 127
};

bool is_pdf(Bytes contents) {
    return contents.size >= 4 && memcmp(contents.data, "%PDF", 4) == 0;
}

/* The limits outlive exec, so they hold even if edidctl is killed. */
static _Noreturn void run_pdftotext(int input, int output) {
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    signal(SIGALRM, SIG_DFL);
    signal(SIGXFSZ, SIG_DFL);
    alarm(TIME_LIMIT_SECONDS);
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){EDID_FILE_MAX_SIZE, EDID_FILE_MAX_SIZE});
    /* Its messages quote the file, and so are not fit for a terminal. */
    if (dup2(input, STDIN_FILENO) >= 0 && dup2(output, STDOUT_FILENO) >= 0 &&
        dup2(open("/dev/null", O_WRONLY | O_CLOEXEC), STDERR_FILENO) >= 0)
        execlp("pdftotext", "pdftotext", "-layout", "-", "-", (char *)NULL);
    _exit(NOT_RUN);
}

static int explain_status(int status, Error *error) {
    if (WIFEXITED(status) && WEXITSTATUS(status) == NOT_RUN)
        return error_set(error, -ENOENT,
                         "the file is a PDF, and reading one needs pdftotext; install "
                         "poppler-utils, or give the output of 'pdftotext -layout'");
    if (WIFSIGNALED(status) && (WTERMSIG(status) == SIGALRM || WTERMSIG(status) == SIGXFSZ))
        return error_set(error, -EFBIG,
                         "pdftotext passed the limit of %d seconds or 16 MiB; give only the "
                         "table's pages, with 'pdftotext -layout -f FIRST -l LAST'",
                         TIME_LIMIT_SECONDS);
    return error_set(error, -EBADMSG,
                     "pdftotext cannot read this PDF, which may be damaged or need a password; "
                     "run 'pdftotext -layout' on it to see why");
}

int pdf_to_text(Bytes *contents, Error *error) {
    AUTO_CLOSE int input = memfd_create("pdf", MFD_CLOEXEC);
    AUTO_CLOSE int output = memfd_create("text", MFD_CLOEXEC);
    bool ready = input >= 0 && output >= 0 &&
                 file_write_all(input, contents->data, contents->size) >= 0 &&
                 lseek(input, 0, SEEK_SET) == 0;
    /* A caller that ignores it would leave no status to wait for. */
    signal(SIGCHLD, SIG_DFL);
    pid_t child = ready ? fork() : -1;
    if (child == 0)
        run_pdftotext(input, output);
    int status = 0;
    if (child < 0 || TEMP_FAILURE_RETRY(waitpid(child, &status, 0)) < 0 ||
        lseek(output, 0, SEEK_SET) < 0)
        return error_set(error, -EIO, "cannot run pdftotext: %s; give the PDF's text instead",
                         strerror(errno));
    if (status != 0)
        return explain_status(status, error);
    bytes_clear(contents);
    int r = file_read_fd(output, "its text", EDID_FILE_MAX_SIZE, contents, error);
    if (r >= 0 && strspn((const char *)contents->data, " \n\f") == contents->size)
        return error_set(error, -EBADMSG,
                         "the PDF has pictures and no text; put it through OCR, or type the table");
    return r;
}
