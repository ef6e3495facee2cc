#include "io/checkpoint.hpp"

#include <fmt/format.h>

#include <initializer_list>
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

std::uint64_t checksum_of(std::initializer_list<std::string_view> pieces) {
  XXH3_state_t state{};
  XXH3_64bits_reset(&state);
  for (const std::string_view piece : pieces) XXH3_64bits_update(&state, piece.data(), piece.size());
  return XXH3_64bits_digest(&state);
}

Checkpoint unpack(std::string_view bytes) {
  if (bytes.size() < signature.size() + encoded(Head{}).size()) throw InputError("it is damaged: cut short");
  if (take_bytes(bytes, signature.size()) != signature) throw InputError("it is damaged, or not a checkpoint at all");
  const auto head = decoded<Head>(bytes);
  if (head.version != checkpoint_version) {
    throw InputError(
        fmt::format("it is damaged, or from a newer Maswarp: its format is version {}, and this program "
                    "reads version {}",
                    head.version, checkpoint_version));
  }
  if (bytes.size() < head.size) throw InputError("it is damaged: cut short");
  if (bytes.size() > head.size || checksum_of({bytes}) != head.checksum) {
    throw InputError("it is damaged: its checksum does not match");
  }
  return decoded<Checkpoint>(bytes);
}

}  // namespace

void write_checkpoint(const Path& path, Checkpoint checkpoint) {
  // The simulation is nearly all of the body and comes last, so it is written from where it lies.
  const std::string simulation = std::exchange(checkpoint.simulation, {});
  const std::string simulation_size = encoded(std::uint64_t{simulation.size()});
  std::string start = encoded(checkpoint);
  start.replace(start.size() - simulation_size.size(), simulation_size.size(), simulation_size);

  OutputFile file = OutputFile::replacing(path);
  file.write(signature);
  file.write(encoded(Head{checkpoint_version, start.size() + simulation.size(), checksum_of({start, simulation})}));
  file.write(start);
  file.write(simulation);
  file.sync();
  file.commit();
}

Checkpoint parse_checkpoint(std::string_view bytes, const std::string& name) {
  try {
    return unpack(bytes);
  } catch (const std::runtime_error& error) {
    throw InputError(fmt::format("cannot resume from {}: {}", name, error.what()));
  }
}

Scenario scenario_of(const Checkpoint& checkpoint, const std::string& name) {
  Scenario scenario = parse_scenario(checkpoint.scenario, name);
  scenario.places.clear();
  for (auto& [key, setting] : scenario.params) setting.place = name;
  return scenario;
}

}  // namespace mw::detail
