// Loaded with LD_PRELOAD. Adds to the file that DISK_JOURNAL names each write, truncation, removal and sync of a SQLite
// file, once it has succeeded. power-cut.ts reads that journal.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <limits.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

struct entry {
  char kind, file[23];
  int64_t at, length;
};

static int journal = -1;

__attribute__((constructor)) static void open_journal(void) {
  journal = open(getenv("DISK_JOURNAL"), O_WRONLY | O_APPEND | O_CLOEXEC);
  if (journal < 0) abort();
}

static void note_path(char kind, const char *path, int64_t at, const void *bytes, int64_t length) {
  const char *slash = strrchr(path, '/'), *file = slash ? slash + 1 : path;
  // SQLite makes the -shm file anew from the others.
  if (!strstr(file, ".db") || strstr(file, "-shm")) return;
  struct entry entry = {.kind = kind, .at = at, .length = length};
  strncpy(entry.file, file, sizeof entry.file - 1);
  struct iovec parts[] = {{&entry, sizeof entry}, {(void *)bytes, length}};
  if (writev(journal, parts, 2) != (ssize_t)sizeof entry + length) abort();
}

static void note(char kind, int fd, int64_t at, const void *bytes, int64_t length) {
  char link[32], path[PATH_MAX] = {0};
  snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
  if (readlink(link, path, sizeof path - 1) > 0) note_path(kind, path, at, bytes, length);
}

ssize_t pwrite64(int fd, const void *bytes, size_t length, off64_t at) {
  ssize_t written = REAL(pwrite64)(fd, bytes, length, at);
  if (written > 0) note('w', fd, at, bytes, written);
  return written;
}

int ftruncate64(int fd, off64_t size) {
  int failed = REAL(ftruncate64)(fd, size);
  if (!failed) note('t', fd, size, NULL, 0);
  return failed;
}

int unlink(const char *path) {
  int failed = REAL(unlink)(path);
  if (!failed) note_path('u', path, 0, NULL, 0);
  return failed;
}

// A sync answers only for what came before it began, and another thread may write meanwhile.
int fsync(int fd) {
  struct stat before;
  if (fstat(journal, &before)) abort();
  int failed = REAL(fsync)(fd);
  if (!failed) note('s', fd, before.st_size, NULL, 0);
  return failed;
}
