#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

namespace mw::detail {

using Path = std::filesystem::path;

inline constexpr std::size_t most_file_bytes = std::size_t{4} << 30U;

/// The bytes of a file or a pipe. Throws InputError.
std::string read_file(const Path& path, std::size_t most_bytes = most_file_bytes);

/// A file being written, with a buffer. Every call throws std::system_error, naming the file, if the system refuses.
class OutputFile {
 public:
  /// Until `commit`, a replacement has this after its name.
  static constexpr std::string_view partial_suffix = ".partial";

  /// Appears under its name, whole, at `commit`. Without that, an older file stays as it was. Makes missing folders.
  static OutputFile replacing(const Path& path);
  /// Grows in place, after the first `keep` bytes of what is there. Makes missing folders.
  static OutputFile appending(const Path& path, std::uint64_t keep = 0);

  OutputFile(OutputFile&& other) noexcept;
  OutputFile& operator=(OutputFile&&) = delete;
  ~OutputFile();

  void write(std::string_view bytes) {
    if (buffer_.size() + bytes.size() > buffer_size) return write_through(bytes);
    buffer_ += bytes;
  }
  void flush() { write_through({}); }
  /// Waits until all that was written would survive a power cut.
  void sync();
  /// Flushes and closes.
  void commit();

  /// With what is still in the buffer.
  [[nodiscard]] std::uint64_t size() const { return flushed_ + buffer_.size(); }

 private:
  static constexpr std::size_t buffer_size = std::size_t{1} << 18U;

  OutputFile(Path path, Path partial, std::uint64_t keep);
  void write_through(std::string_view bytes);

  Path path_;
  Path partial_;  // empty when appending
  int descriptor_ = -1;
  std::uint64_t flushed_ = 0;
  std::string buffer_;
};

/// Replaces the file atomically.
void write_file(const Path& path, std::string_view bytes);

}  // namespace mw::detail
