#pragma once

#include <cerrno>
#include <filesystem>
#include <memory>
#include <string>
#include <utility>
#include <vector>

namespace mw::detail {

using Path = std::filesystem::path;

/// Owns a file descriptor, or none.
class Descriptor {
 public:
  Descriptor() = default;
  explicit Descriptor(int number) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(other.release()) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor();

  explicit operator bool() const { return number_ >= 0; }
  [[nodiscard]] int get() const { return number_; }
  int release() { return std::exchange(number_, -1); }

 private:
  int number_ = -1;
};

/// `operation` is as for flock. False if another process is in the way. Some network file systems have no locks: the
/// answer is true there.
bool take_lock(const Descriptor& file, int operation);

// Both throw std::system_error.
[[noreturn]] void fail_to_write(const Path& path, int error = errno);
[[noreturn]] void fail_to_write(const Path& path, const std::string& cause);

/// An open folder. Names are looked up in it and not along its path, so nothing is ever written to another folder that
/// has taken its name. Copies share the descriptor. Every call throws std::system_error if the system refuses.
class Folder {
 public:
  /// The working directory, where a name is an ordinary path.
  Folder() = default;
  explicit Folder(Path path);
  /// Makes the folder first, if need be.
  static Folder made(const Path& path);

  [[nodiscard]] const Path& path() const { return path_; }

  /// Throws if the path no longer leads to this folder.
  void check() const;

  /// `flags` are as for open. O_CREAT also makes missing folders. Without it, a missing file gives no descriptor.
  [[nodiscard]] Descriptor open(const Path& name, int flags) const;
  [[nodiscard]] bool has(const Path& name) const;
  /// Whether the name still leads to this open file.
  [[nodiscard]] bool has(const Path& name, const Descriptor& file) const;
  /// Empty if there is no such folder.
  [[nodiscard]] std::vector<std::string> list(const Path& subfolder) const;

  void make_folders(const Path& subfolder) const;
  void rename(const Path& from, const Path& to) const;
  /// Removes a file, if it is there.
  void remove(const Path& name) const;
  /// Waits until the names in a folder, and in those between it and this one, would survive a power cut.
  void sync(const Path& subfolder) const;

 private:
  [[nodiscard]] int descriptor() const;
  [[noreturn]] void fail(const Path& name) const;

  Path path_;
  Path absolute_;  // for a program that changes its working directory
  std::shared_ptr<const Descriptor> descriptor_;
};

}  // namespace mw::detail
