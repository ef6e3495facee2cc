#include "files/files.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <random>
#include <system_error>
#include <utility>

#include "files/large_buffer.hpp"
#include "files/wording.hpp"
#include "maswarp/error.hpp"

namespace mw::detail {
namespace {

constexpr std::string_view partial_suffix = ".partial";

[[noreturn]] void fail_to_read(const Path& path, const std::string& cause = std::generic_category().message(errno)) {
  throw InputError(fmt::format("cannot read {}: {}", path.string(), cause));
}

/// Shards on several machines may replace one file at once, and their process ids may be equal.
Path partial_name(const Path& name) {
  std::random_device random;
  return fmt::format("{}.{}-{}{}", name.string(), random(), random(), partial_suffix);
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

OutputFile OutputFile::replacing(const Folder& folder, const Path& name, Synced synced) {
  OutputFile file(folder, name, synced);
  const Path partial = partial_name(name);
  try {
    file.descriptor_ = folder.open(partial, O_WRONLY | O_CREAT | O_EXCL);
  } catch (const std::system_error& error) {
    folder.check();
    fail_to_write(file.path(), error.code().value());  // by the name that the user knows
  }
  file.partial_ = partial;
  return file;
}

OutputFile OutputFile::appending(const Folder& folder, const Path& name, std::uint64_t keep) {
  OutputFile file(folder, name, Synced::yes);
  file.descriptor_ = folder.open(name, O_WRONLY | O_CREAT | O_APPEND);
  struct stat status {};
  if (fstat(file.descriptor_.get(), &status) != 0) fail_to_write(file.path());
  const auto size = static_cast<off_t>(keep);
  if (status.st_size > size && ftruncate(file.descriptor_.get(), size) != 0) fail_to_write(file.path());
  file.flushed_ = keep;
  file.check();
  folder.sync(name.parent_path());
  return file;
}

OutputFile::OutputFile(Folder folder, Path name, Synced synced)
    : folder_(std::move(folder)), name_(std::move(name)), synced_(synced) {
  folder_.check();
}

OutputFile::OutputFile(OutputFile&& other) noexcept
    : folder_(std::move(other.folder_)),
      name_(std::move(other.name_)),
      partial_(std::exchange(other.partial_, {})),
      synced_(other.synced_),
      descriptor_(std::move(other.descriptor_)),
      flushed_(other.flushed_),
      buffer_(std::move(other.buffer_)) {}

OutputFile::~OutputFile() {
  try {
    if (!partial_.empty()) folder_.remove(partial_);
  } catch (const std::system_error&) {
    return;  // the next run in the folder removes it
  }
}

void OutputFile::write_through(std::string_view bytes) {
  std::string waiting = std::exchange(buffer_, {});  // so that nothing is written twice after a failure
  write_all(descriptor_, waiting, path());
  write_all(descriptor_, bytes, path());
  flushed_ += waiting.size() + bytes.size();
  waiting.clear();
  buffer_ = std::move(waiting);
}

void OutputFile::check() const {
  folder_.check();
  if (!folder_.has(partial_.empty() ? name_ : partial_, descriptor_)) {
    fail_to_write(path(), "the file was removed or replaced while it was in use");
  }
  struct stat status {};
  if (fstat(descriptor_.get(), &status) != 0) fail_to_write(path());
  if (S_ISREG(status.st_mode) && static_cast<std::uint64_t>(status.st_size) != flushed_) {
    fail_to_write(path(), "another program changed the file while it was in use");
  }
}

void OutputFile::sync() {
  flush();
  if (fdatasync(descriptor_.get()) != 0 && errno != EINVAL) fail_to_write(path());
  check();
}

void OutputFile::commit() {
  if (synced_ == Synced::yes) {
    sync();
  } else {
    flush();
    check();
  }
  if (close(descriptor_.release()) != 0) fail_to_write(path());
  if (partial_.empty()) return;
  folder_.rename(partial_, name_);
  partial_.clear();
  if (synced_ == Synced::yes) folder_.sync(name_.parent_path());
}

void write_file(const Folder& folder, const Path& name, std::string_view bytes, Synced synced) {
  OutputFile file = OutputFile::replacing(folder, name, synced);
  file.write(bytes);
  file.commit();
}

void write_file(const Path& path, std::string_view bytes) { write_file({}, path, bytes, Synced::no); }

bool is_partial_file(const Path& name) {
  const std::string attempt = name.stem().extension().string();
  return name.extension() == partial_suffix && attempt.find('-') != std::string::npos &&
         attempt.find_first_not_of(".-0123456789") == std::string::npos;
}

Descriptor unnamed_file(const Folder& folder, const Path& name) {
  const Path partial = partial_name(name);
  Descriptor file = folder.open(partial, O_RDWR | O_CREAT | O_EXCL | O_APPEND);
  folder.remove(partial);
  return file;
}

void write_all(const Descriptor& file, std::string_view bytes, const Path& path) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(file.get(), bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) fail_to_write(path);
    bytes.remove_prefix(std::max<ssize_t>(written, 0));
  }
}

}  // namespace mw::detail
