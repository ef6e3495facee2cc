#include "io/files.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>
#include <utility>

#include "io/large_buffer.hpp"
#include "io/wording.hpp"
#include "maswarp/error.hpp"

namespace mw::detail {
namespace {

[[noreturn]] void fail_to_write(const Path& path, int error = errno) {
  throw std::system_error(error, std::generic_category(), "cannot write " + path.string());
}

[[noreturn]] void fail_to_read(const Path& path, const std::string& cause = std::generic_category().message(errno)) {
  throw InputError(fmt::format("cannot read {}: {}", path.string(), cause));
}

void write_all(int descriptor, std::string_view bytes, const Path& path) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) fail_to_write(path);
    bytes.remove_prefix(std::max<ssize_t>(written, 0));
  }
}

}  // namespace

std::string read_file(const Path& path, std::size_t most_bytes) {
  struct stat status {};
  if (stat(path.c_str(), &status) != 0) fail_to_read(path);
  if (S_ISDIR(status.st_mode)) fail_to_read(path, "it is a folder, not a file");
  if (!S_ISREG(status.st_mode) && !S_ISFIFO(status.st_mode)) fail_to_read(path, "it is a device, not a file");
  const auto refuse_above_limit = [&](std::size_t size) {
    if (size > most_bytes) fail_to_read(path, fmt::format("it is larger than {} bytes", with_commas(most_bytes)));
  };
  refuse_above_limit(status.st_size);

  const auto close = [](std::FILE* open) { std::fclose(open); };
  const std::unique_ptr<std::FILE, decltype(close)> file(std::fopen(path.c_str(), "rbe"), close);
  if (!file) fail_to_read(path);
  std::string bytes;
  reserve_large(bytes, status.st_size + 4096);
  bytes.resize(status.st_size + 4096);
  std::size_t size = 0;
  while ((size += std::fread(&bytes[size], 1, bytes.size() - size, file.get())) == bytes.size()) {
    refuse_above_limit(size);
    bytes.resize(2 * size);
  }
  if (std::ferror(file.get()) != 0) fail_to_read(path);
  refuse_above_limit(size);
  bytes.resize(size);
  return bytes;
}

OutputFile OutputFile::replacing(const Path& path) {
  // Shards of a sweep may replace one file at once, so each attempt has a name of its own. Orders nothing.
  static std::atomic<unsigned> attempts = 0;
  const unsigned attempt = attempts.fetch_add(1, std::memory_order_relaxed);
  return {path, fmt::format("{}.{}-{}{}", path.string(), getpid(), attempt, partial_suffix), 0};
}

OutputFile OutputFile::appending(const Path& path, std::uint64_t keep) { return {path, {}, keep}; }

OutputFile::OutputFile(Path path, Path partial, std::uint64_t keep)
    : path_(std::move(path)), partial_(std::move(partial)) {
  std::error_code error;
  if (path_.has_parent_path()) std::filesystem::create_directories(path_.parent_path(), error);
  if (error) fail_to_write(path_, error.value());

  const Path& target = partial_.empty() ? path_ : partial_;
  const std::uint64_t present = std::filesystem::file_size(target, error);
  if (!error) {
    flushed_ = std::min(keep, present);
    std::filesystem::resize_file(target, flushed_, error);
    if (error) fail_to_write(path_, error.value());
  }
  descriptor_ = open(target.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
  if (descriptor_ < 0) fail_to_write(path_);
}

OutputFile::OutputFile(OutputFile&& other) noexcept
    : path_(std::move(other.path_)),
      partial_(std::exchange(other.partial_, {})),
      descriptor_(std::exchange(other.descriptor_, -1)),
      flushed_(other.flushed_),
      buffer_(std::move(other.buffer_)) {}

OutputFile::~OutputFile() {
  if (descriptor_ >= 0) close(descriptor_);
  if (!partial_.empty()) unlink(partial_.c_str());
}

void OutputFile::write_through(std::string_view bytes) {
  std::string waiting = std::exchange(buffer_, {});  // so that nothing is written twice after a failure
  write_all(descriptor_, waiting, path_);
  write_all(descriptor_, bytes, path_);
  flushed_ += waiting.size() + bytes.size();
  waiting.clear();
  buffer_ = std::move(waiting);
}

void OutputFile::sync() {
  flush();
  if (fdatasync(descriptor_) != 0 && errno != EINVAL) fail_to_write(path_);
}

void OutputFile::commit() {
  flush();
  if (close(std::exchange(descriptor_, -1)) != 0) fail_to_write(path_);
  if (!partial_.empty() && std::rename(partial_.c_str(), path_.c_str()) != 0) fail_to_write(path_);
  partial_.clear();
}

void write_file(const Path& path, std::string_view bytes) {
  OutputFile file = OutputFile::replacing(path);
  file.write(bytes);
  file.commit();
}

}  // namespace mw::detail
