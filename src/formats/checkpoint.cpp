#include "formats/checkpoint.hpp"

#include <fmt/format.h>

#include <system_error>
#include <utility>

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "maswarp/detail/codec.hpp"
#include "maswarp/error.hpp"

namespace mw::detail {
namespace {

constexpr std::string_view signature = "maswarp checkpoint\n";
constexpr std::uint32_t checkpoint_version = 1;

struct Head {
  std::uint32_t version = 0;
  std::uint64_t size = 0;  // these two are of what follows
  std::uint64_t checksum = 0;
};

constexpr std::size_t head_size = sizeof(std::uint32_t) + 2 * sizeof(std::uint64_t);

using UseBytes = std::function<void(std::string_view)>;

class Checksum {
 public:
  Checksum() { XXH3_64bits_reset(&state_); }
  void add(std::string_view bytes) { XXH3_64bits_update(&state_, bytes.data(), bytes.size()); }
  [[nodiscard]] std::uint64_t value() const { return XXH3_64bits_digest(&state_); }

 private:
  XXH3_state_t state_{};
};

/// Version 1 of the body, piece by piece. `parse_checkpoint_body` is its inverse.
void emit_body(const Checkpoint& checkpoint, const UseBytes& use) {
  const auto count = [&](std::uint64_t number) { use(encoded(number)); };
  const auto text = [&](const std::string& bytes) {
    count(bytes.size());
    use(bytes);
  };
  text(checkpoint.scenario);
  count(checkpoint.files.size());
  for (const auto& [param, file] : checkpoint.files) {
    text(param);
    text(file.name);
    text(file.text);
  }
  use(encoded(double{checkpoint.time}));
  count(checkpoint.series.size() / sizeof(double));
  checkpoint.series.each_block(use);
  text(checkpoint.record);
  count(checkpoint.recorders.size());
  for (const auto& [key, state] : checkpoint.recorders) {
    text(key);
    text(state);
  }
  text(checkpoint.simulation);
}

/// Takes values from the front of some bytes.
class ByteCursor {
 public:
  explicit ByteCursor(ByteRange bytes) : left_(std::move(bytes)) {}

  ByteRange take(std::uint64_t items, std::size_t item_size = 1) {
    if (items > left_.size() / item_size) throw InputError("it is damaged: cut short");
    return std::exchange(left_, left_.part(items * item_size)).part(0, items * item_size);
  }
  std::uint64_t count() { return from_bytes<std::uint64_t>(take(sizeof(std::uint64_t)).read()); }
  std::string text() { return take(count()).read(); }

 private:
  ByteRange left_;
};

Checkpoint unpack(const ByteRange& bytes) {
  const ByteRange body = bytes.part(signature.size() + head_size);
  if (body.size() == 0) throw InputError("it is damaged: cut short");
  if (bytes.part(0, signature.size()).read() != signature)
    throw InputError("it is damaged, or not a checkpoint at all");
  const auto head = from_bytes<Head>(bytes.part(signature.size(), head_size).read());
  if (head.version != checkpoint_version) {
    throw InputError(
        fmt::format("it is damaged, or from a newer Maswarp: its format is version {}, and this program "
                    "reads version {}",
                    head.version, checkpoint_version));
  }
  if (body.size() < head.size) throw InputError("it is damaged: cut short");
  Checksum checksum;
  body.each_block([&](std::string_view block) { checksum.add(block); });
  if (body.size() > head.size || checksum.value() != head.checksum) {
    throw InputError("it is damaged: its checksum does not match");
  }
  Checkpoint checkpoint = parse_checkpoint_body(body);
  checkpoint.checksum = head.checksum;
  return checkpoint;
}

Checkpoint unpack_named(const std::function<ByteRange()>& open, const std::string& name) {
  try {
    return unpack(open());
  } catch (const std::system_error& error) {
    throw InputError(fmt::format("cannot read {}: {}", name, error.code().message()));
  } catch (const std::runtime_error& error) {
    throw InputError(fmt::format("cannot resume from {}: {}", name, error.what()));
  }
}

}  // namespace

void write_checkpoint(const Folder& folder, const Checkpoint& checkpoint) {
  std::uint64_t size = 0;
  Checksum checksum;
  emit_body(checkpoint, [&](std::string_view piece) {
    size += piece.size();
    checksum.add(piece);
  });
  OutputFile file = OutputFile::replacing(folder, checkpoint_file, Synced::yes);
  file.write(signature);
  file.write(encoded(Head{checkpoint_version, size, checksum.value()}));
  emit_body(checkpoint, [&](std::string_view piece) { file.write(piece); });
  file.commit();
}

Checkpoint parse_checkpoint_body(const ByteRange& body) {
  ByteCursor in(body);
  Checkpoint checkpoint;
  checkpoint.scenario = in.text();
  for (std::uint64_t left = in.count(); left > 0; --left) {
    TextFile& file = checkpoint.files[in.text()];
    file.name = in.text();
    file.text = in.text();
  }
  checkpoint.time = from_bytes<double>(in.take(sizeof(double)).read());
  checkpoint.series = in.take(in.count(), sizeof(double));
  checkpoint.record = in.text();
  for (std::uint64_t left = in.count(); left > 0; --left) {
    std::string& state = checkpoint.recorders[in.text()];
    state = in.text();
  }
  checkpoint.simulation = in.text();
  return checkpoint;
}

Checkpoint read_checkpoint(const Path& path) {
  return unpack_named([&] { return bytes_of(Folder(), path); }, path.string());
}

Checkpoint parse_checkpoint(std::string_view bytes, const std::string& name) {
  return unpack_named([&] { return ByteRange(std::string(bytes)); }, name);
}

bool is_current(const Checkpoint& checkpoint, const Folder& folder) {
  const std::string head = bytes_of(folder, checkpoint_file).part(signature.size(), head_size).read();
  return head.size() == head_size && from_bytes<Head>(head).checksum == checkpoint.checksum;
}

Scenario scenario_of(const Checkpoint& checkpoint, const std::string& name) {
  Scenario scenario = parse_scenario(checkpoint.scenario, name);
  scenario.places.clear();
  for (auto& [key, setting] : scenario.params) setting.place = name;
  return scenario;
}

}  // namespace mw::detail
