#include "files/folder.hpp"

#include <dirent.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstdio>
#include <stdexcept>
#include <system_error>

namespace mw::detail {
namespace {

/// For a cause that the system has no words for.
class WriteError : public std::system_error {
 public:
  explicit WriteError(const std::string& message)
      : std::system_error(ESTALE, std::generic_category()), message_(message) {}
  [[nodiscard]] const char* what() const noexcept override { return message_.what(); }

 private:
  std::runtime_error message_;
};

/// An open file keeps its inode number to itself, even once it is removed.
bool leads_to(int folder, const Path& name, int file) {
  struct stat named {};
  struct stat opened {};
  return fstatat(folder, name.c_str(), &named, 0) == 0 && fstat(file, &opened) == 0 && named.st_dev == opened.st_dev &&
         named.st_ino == opened.st_ino;
}

}  // namespace

Descriptor::~Descriptor() {
  if (number_ >= 0) close(number_);
}

bool take_lock(const Descriptor& file, int operation) {
  while (flock(file.get(), operation) != 0) {
    if (errno != EINTR) return errno != EWOULDBLOCK;
  }
  return true;
}

void fail_to_write(const Path& path, int error) {
  throw std::system_error(error, std::generic_category(), "cannot write " + path.string());
}

void fail_to_write(const Path& path, const std::string& cause) {
  throw WriteError("cannot write " + path.string() + ": " + cause);
}

Folder::Folder(Path path) : path_(std::move(path)), absolute_(std::filesystem::absolute(path_)) {
  Descriptor opened(::open(path_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (!opened) fail_to_write(path_);
  descriptor_ = std::make_shared<const Descriptor>(std::move(opened));
}

Folder Folder::made(const Path& path) {
  const bool is_new = std::filesystem::create_directories(path);
  Folder folder(path);
  if (is_new) folder.sync("..");
  return folder;
}

int Folder::descriptor() const { return descriptor_ ? descriptor_->get() : AT_FDCWD; }

void Folder::check() const {
  if (!descriptor_ || leads_to(AT_FDCWD, path_, descriptor()) || leads_to(AT_FDCWD, absolute_, descriptor())) return;
  fail_to_write(path_, "the folder was removed or moved while it was in use");
}

void Folder::fail(const Path& name) const {
  const int error = errno;
  check();
  fail_to_write(path_ / name, error);
}

Descriptor Folder::open(const Path& name, int flags) const {
  const auto attempt = [&] { return openat(descriptor(), name.c_str(), flags | O_CLOEXEC, 0666); };
  int file = attempt();
  if (file < 0 && errno == ENOENT) {
    if ((flags & O_CREAT) == 0) return {};
    make_folders(name.parent_path());
    file = attempt();
  }
  if (file < 0) fail(name);
  return Descriptor(file);
}

bool Folder::has(const Path& name) const { return faccessat(descriptor(), name.c_str(), F_OK, 0) == 0; }

bool Folder::has(const Path& name, const Descriptor& file) const { return leads_to(descriptor(), name, file.get()); }

std::vector<std::string> Folder::list(const Path& subfolder) const {
  Descriptor opened(openat(descriptor(), subfolder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (!opened && (errno == ENOENT || errno == ENOTDIR)) return {};
  const auto close = [](DIR* stream) { closedir(stream); };
  const std::unique_ptr<DIR, decltype(close)> entries(opened ? fdopendir(opened.get()) : nullptr, close);
  if (!entries) fail(subfolder);
  opened.release();
  std::vector<std::string> names;
  while (const dirent* entry = readdir(entries.get())) {
    if (std::string name = entry->d_name; name != "." && name != "..") names.push_back(std::move(name));
  }
  return names;
}

void Folder::make_folders(const Path& subfolder) const {
  Path reached;
  for (const Path& part : subfolder) {
    reached /= part;
    if (!has(reached) && mkdirat(descriptor(), reached.c_str(), 0777) != 0 && errno != EEXIST) fail(reached);
  }
}

void Folder::rename(const Path& from, const Path& to) const {
  if (renameat(descriptor(), from.c_str(), descriptor(), to.c_str()) != 0) fail(to);
}

void Folder::remove(const Path& name) const {
  if (unlinkat(descriptor(), name.c_str(), 0) != 0 && errno != ENOENT && errno != ENOTDIR) fail(name);
}

void Folder::sync(const Path& subfolder) const {
  const Descriptor opened(openat(descriptor(), (subfolder / ".").c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  // Not every folder may be read, and not every file system can sync one.
  if (opened && fsync(opened.get()) != 0 && (errno == EIO || errno == ENOSPC || errno == EDQUOT)) fail(subfolder);
  if (subfolder.has_relative_path()) sync(subfolder.parent_path());
}

}  // namespace mw::detail
