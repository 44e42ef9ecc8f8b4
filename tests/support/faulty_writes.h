#pragma once

#include <sqlite3.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdint>

namespace boundsql::testing {

enum class Mishap : std::uint8_t { kNone, kKill, kFullDisk };

// While it lives, the mishap meets every write of SQLite's from the `first` on.
class FaultyWrites {
 public:
  FaultyWrites(Mishap mishap, int first) {
    state = {mishap, first, 0};
    vfs_->xSetSystemCall(vfs_, "pwrite64", reinterpret_cast<sqlite3_syscall_ptr>(&WriteAt));
    vfs_->xSetSystemCall(vfs_, "pwrite", reinterpret_cast<sqlite3_syscall_ptr>(&WriteAt));
    vfs_->xSetSystemCall(vfs_, "write", reinterpret_cast<sqlite3_syscall_ptr>(&Write));
  }
  ~FaultyWrites() { vfs_->xSetSystemCall(vfs_, nullptr, nullptr); }

  static int writes() { return state.writes; }

 private:
  static bool Fails() {
    if (state.writes++ < state.first || state.mishap == Mishap::kNone) return false;
    if (state.mishap == Mishap::kKill) std::raise(SIGKILL);
    errno = ENOSPC;
    return true;
  }
  static ssize_t WriteAt(int file, const void* bytes, std::size_t size, off_t offset) {
    return Fails() ? -1 : pwrite(file, bytes, size, offset);
  }
  static ssize_t Write(int file, const void* bytes, std::size_t size) {
    return Fails() ? -1 : write(file, bytes, size);
  }

  static inline struct {
    Mishap mishap;
    int first;
    int writes;
  } state;
  sqlite3_vfs* vfs_ = sqlite3_vfs_find(nullptr);
};

}  // namespace boundsql::testing
