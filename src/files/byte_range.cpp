#include "files/byte_range.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <system_error>

#include "files/large_buffer.hpp"

namespace mw::detail {

ByteRange::ByteRange(std::string bytes) : size_(bytes.size()) {
  fill_ = [source = std::make_shared<const std::string>(std::move(bytes))](std::uint64_t offset, std::string& into) {
    source->copy(into.data(), into.size(), offset);
  };
}

ByteRange::ByteRange(std::shared_ptr<const Descriptor> file, const Path& path) {
  const auto fail = [name = path.string()](int error) {
    throw std::system_error(error, std::generic_category(), "cannot read " + name);
  };
  struct stat status {};
  if (fstat(file->get(), &status) != 0) fail(errno);
  size_ = static_cast<std::uint64_t>(status.st_size);
  fill_ = [file = std::move(file), fail](std::uint64_t offset, std::string& into) {
    for (std::size_t done = 0; done < into.size();) {
      const ssize_t got = pread(file->get(), &into[done], into.size() - done, static_cast<off_t>(offset + done));
      if (got == 0) fail(ENODATA);
      if (got < 0 && errno != EINTR) fail(errno);
      if (got > 0) done += static_cast<std::size_t>(got);
    }
  };
}

ByteRange ByteRange::part(std::uint64_t offset, std::uint64_t size) const {
  ByteRange part = *this;
  const std::uint64_t skipped = std::min(offset, size_);
  part.offset_ += skipped;
  part.size_ = std::min(size, size_ - skipped);
  return part;
}

std::string ByteRange::read() const {
  std::string bytes;
  reserve_large(bytes, size_);
  bytes.resize(size_);
  if (size_ != 0) fill_(offset_, bytes);
  return bytes;
}

void ByteRange::each_block(const std::function<void(std::string_view)>& use, std::size_t unit) const {
  constexpr std::size_t usual_size = std::size_t{1} << 18U;
  const std::uint64_t most = (usual_size / unit + 1) * unit;
  std::string block;
  for (std::uint64_t done = 0; done < size_; done += block.size()) {
    block.resize(std::min(most, size_ - done));
    fill_(offset_ + done, block);
    use(block);
  }
}

ByteRange bytes_of(const Folder& folder, const Path& name) {
  Descriptor file = folder.open(name, O_RDONLY);
  if (!file) return {};
  return {std::make_shared<const Descriptor>(std::move(file)), folder.path() / name};
}

}  // namespace mw::detail
