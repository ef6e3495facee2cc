#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/step_clock.hpp"
#include "maswarp/model.hpp"
#include "schema/schema.hpp"

namespace mw::detail {

/// Supplies a scenario's parameters while a model declares them.
class ParamSource {
 public:
  virtual ~ParamSource() = default;
  /// The checked value, of the same alternative as `param.fallback`. Throws InputError.
  virtual ParamValue value(const ParamDecl& param) = 0;
  /// The content of the file that the parameter names, if it names one. Throws InputError.
  virtual std::optional<TextFile> file(const ParamDecl& param) = 0;
  /// Asked for when the model opens a kind to outside agents. Null if none plays.
  virtual std::shared_ptr<AgentLink> agent_link() { return nullptr; }
};

struct Metric {
  std::string name;
  std::string help;
  std::function<double(const World&)> measure;
};

/// What one kind may do with one type. Bits are attributes; `removal_bit` is the right to remove.
struct Rights {
  static constexpr unsigned removal_bit = 63;

  Mask publishes = 0;
  Mask subscribes = 0;
};

struct KindInfo : KindDecl {
  TypeIndex type = 0;  // its body's, or the one that stands in for none
  bool state_inline = false;
  StepClock clock{1, {}};
  std::vector<Rights> rights{};  // by type; empty if it declares nothing
};

struct TopicInfo {
  std::string name;
  TypeIndex watched = 0;
  int attribute = -1;  // what places its subscriptions; -1 if nothing does
  bool by_value = false;
  double reach = 0;
  TypeIndex narrow = 0;  // subscriptions within `reach`, indexed by their centre
  TypeIndex broad = 0;   // the others, which every write tests
};

/// A model, defined for one set of parameters and checked. Never changes afterwards, so threads share it freely.
struct CompiledModel {
  std::string name;
  std::vector<ParamDecl> params;
  Schema schema;
  std::vector<KindInfo> kinds;
  std::vector<TopicInfo> topics;
  std::vector<DeliberationDecl> deliberations;
  std::vector<std::uint8_t> tally_is_mean;
  std::vector<Metric> metrics;
  std::vector<std::function<void(Setup&)>> setups;
  bool uses_ports = false;
  Timebase timebase;
  Time lookahead = 0;
  std::uint32_t row_size = 0;    // the largest of any object type
  std::uint32_t state_size = 0;  // of the room in each LP for private state, or for a pointer to it
};

/// Runs the model's function. Throws InputError for a bad parameter, and ModelError for a bad declaration.
CompiledModel compile_model(const Definition& definition, ParamSource& params);

/// Runs a model's code outside any event. What it throws, but for InputError and std::bad_alloc, becomes a ModelError.
void with_model_errors(const std::string& where, const std::function<void()>& work);

/// For a catch block.
std::string current_exception_text();

}  // namespace mw::detail
