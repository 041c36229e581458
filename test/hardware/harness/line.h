// The board's end of a pty. It outlives a pulled cable: the path is opened again when it comes back.
#pragma once
#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <cerrno>
#include <cstdint>
#include <cstdio>
#include <deque>

class Line {
 public:
  explicit Line(const char *path) : path(path) {
    gather(0);
    std::puts("ready");
    std::fflush(stdout);
  }

  std::deque<uint8_t> received;

  void gather(int wait_ms) {
    if (fd < 0) fd = open(path, O_RDWR | O_NOCTTY);
    pollfd watched{fd, POLLIN, 0};
    if (poll(&watched, 1, wait_ms) <= 0) return;
    uint8_t bytes[256];
    const ssize_t count = read(fd, bytes, sizeof bytes);
    if (count > 0) {
      received.insert(received.end(), bytes, bytes + count);
    } else {
      close(fd);
      fd = -1;
    }
  }

  void send(const uint8_t *bytes, size_t length) {
    for (ssize_t sent; length > 0 && (sent = write(fd, bytes, length)) > 0; length -= sent) bytes += sent;
  }

 private:
  const char *path;
  int fd = -1;
};
