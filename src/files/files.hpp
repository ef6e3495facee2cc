#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "files/folder.hpp"

namespace mw::detail {

inline constexpr std::size_t most_file_bytes = std::size_t{4} << 30U;

/// The bytes of a file or a pipe. Throws InputError.
std::string read_file(const Path& path, std::size_t most_bytes = most_file_bytes);

/// Whether a file must survive a power cut. One that can be made again, and whose loss shows, need not.
enum class Synced { no, yes };

/// A file being written, with a buffer. Every call throws std::system_error, naming the file, if the system refuses.
class OutputFile {
 public:
  /// Appears under its name, whole, at `commit`. Without that, an older file stays as it was. Makes missing folders.
  static OutputFile replacing(const Folder& folder, const Path& name, Synced synced);
  static OutputFile replacing(const Path& path) { return replacing({}, path, Synced::no); }
  /// Grows in place, after the first `keep` bytes of what is there, and is synced at `commit`. Makes missing folders.
  static OutputFile appending(const Folder& folder, const Path& name, std::uint64_t keep = 0);

  OutputFile(OutputFile&& other) noexcept;
  OutputFile& operator=(OutputFile&&) = delete;
  ~OutputFile();

  void write(std::string_view bytes) {
    if (buffer_.size() + bytes.size() > buffer_size) return write_through(bytes);
    buffer_ += bytes;
  }
  void flush() { write_through({}); }
  /// Throws if someone has removed, replaced or cut the file, or taken its folder away. `sync` and `commit` do so too.
  void check() const;
  /// Waits until all that was written would survive a power cut.
  void sync();
  /// Flushes and closes.
  void commit();

  /// With what is still in the buffer.
  [[nodiscard]] std::uint64_t size() const { return flushed_ + buffer_.size(); }

 private:
  static constexpr std::size_t buffer_size = std::size_t{1} << 18U;

  OutputFile(Folder folder, Path name, Synced synced);
  [[nodiscard]] Path path() const { return folder_.path() / name_; }
  void write_through(std::string_view bytes);

  Folder folder_;
  Path name_;
  Path partial_;  // its name until `commit`; empty when appending
  Synced synced_;
  Descriptor descriptor_;
  std::uint64_t flushed_ = 0;
  std::string buffer_;
};

/// Both replace the file atomically.
void write_file(const Folder& folder, const Path& name, std::string_view bytes, Synced synced);
void write_file(const Path& path, std::string_view bytes);

/// Whether this is what a program leaves behind when it is killed while it replaces a file: NAME.1234-5678.partial.
bool is_partial_file(const Path& name);

/// A file to append to and read, on the folder's disk, that vanishes when it is closed. It is made beside `name`.
Descriptor unnamed_file(const Folder& folder, const Path& name);

/// Throws std::system_error, naming `path`.
void write_all(const Descriptor& file, std::string_view bytes, const Path& path);

}  // namespace mw::detail
