#include "maswarp/model.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "maswarp/error.hpp"
#include "model/draft.hpp"

namespace mw {
namespace {

template <class List>
std::uint32_t append(List& list, typename List::value_type item) {
  list.push_back(std::move(item));
  return static_cast<std::uint32_t>(list.size() - 1);
}

const detail::ParamDecl& add_param(detail::CompiledModel& compiled, detail::ParamDecl param) {
  const auto same_name = [&](const detail::ParamDecl& other) { return other.name == param.name; };
  if (std::any_of(compiled.params.begin(), compiled.params.end(), same_name)) {
    throw ModelError(fmt::format("the parameter \"{}\" is declared twice", param.name));
  }
  return compiled.params.emplace_back(std::move(param));
}

Tally add_tally(Model& model, detail::CompiledModel& compiled, const std::string& name, const std::string& help,
                bool mean) {
  const Tally tally{append(compiled.tally_is_mean, mean ? 1 : 0)};
  if (!name.empty()) model.metric(name, help, [tally](const World& world) { return world.value(tally); });
  return tally;
}

}  // namespace

detail::ParamValue Model::declare(detail::ParamDecl param) {
  return draft_.params.value(add_param(draft_.compiled, std::move(param)));
}

std::string Model::choice(const std::string& name, const std::vector<std::string>& words, const std::string& help) {
  if (words.empty()) throw ModelError(fmt::format("the parameter \"{}\" has no choices", name));
  return std::get<std::string>(declare({name, help, words.front(), {}, words}));
}

std::optional<TextFile> Model::file(const std::string& name, const std::string& help) {
  return draft_.params.file(add_param(draft_.compiled, {name, help, std::string(), {}, {}, true}));
}

std::shared_ptr<detail::AgentLink> Model::agent_link() { return draft_.params.agent_link(); }

void Model::use_ports() { draft_.compiled.uses_ports = true; }

void Model::space(const Space& space, double reach) {
  if (draft_.compiled.schema.space.width() > 0) throw ModelError("a model has only one space");
  if (!(reach >= 0)) throw ModelError(fmt::format("the reach of a space is {}; it must be 0 or more", reach));
  draft_.compiled.schema.space = space;
  draft_.reach = space.is_grid() || reach == 0 ? std::max(reach, 1.0) : reach;
}

void Model::tick(Time unit) {
  if (!(unit > 1e-100 && unit < 1e100)) throw ModelError(fmt::format("the tick is {}; it must be above 0", unit));
  if (std::exchange(draft_.has_tick, true)) throw ModelError("a model has only one tick");
  draft_.compiled.timebase = detail::Timebase(unit);
}

void Model::lookahead(Time least_delay) {
  if (!(least_delay >= 0)) throw ModelError(fmt::format("the lookahead is {}; it must be 0 or more", least_delay));
  draft_.compiled.lookahead = least_delay;
}

detail::TypeDecl& Model::declare(detail::TypeDecl type) { return draft_.types.emplace_back(std::move(type)); }
std::uint32_t Model::declare(detail::KindDecl kind) { return append(draft_.kinds, std::move(kind)); }
std::uint32_t Model::declare(detail::TopicDecl topic) { return append(draft_.topics, std::move(topic)); }
detail::KindDecl& Model::kind_at(std::uint32_t index) { return draft_.kinds[index]; }

std::uint32_t Model::declare(detail::DeliberationDecl deliberation) {
  const Charging& charging = deliberation.charging;
  if (!(charging.knob >= 0) || !std::isfinite(charging.knob) || charging.slice == 0) {
    throw ModelError(fmt::format("the deliberation \"{}\" needs a finite knob of 0 or more, and a slice above 0",
                                 deliberation.name));
  }
  return append(draft_.compiled.deliberations, std::move(deliberation));
}

std::uint32_t Model::declare_field(const std::string& name, detail::Format format, const void* initial) {
  const Space& space = draft_.compiled.schema.space;
  if (space.width() == 0) throw ModelError(fmt::format("the field \"{}\" is declared before the space", name));
  constexpr double most_cells = 2e9;
  const Vec2 size{std::ceil(space.width()), std::ceil(space.height())};
  if (size.x * size.y > most_cells) {
    throw InputError(fmt::format("the field \"{}\" would have {} by {} cells; the limit is {:.0f} in all", name, size.x,
                                 size.y, most_cells));
  }
  detail::FieldLayout field{name, format, {}, {static_cast<int>(size.x), static_cast<int>(size.y)}};
  std::memcpy(field.initial.data(), initial, format.size);
  return append(draft_.compiled.schema.fields, std::move(field));
}

Tally Model::total(const std::string& name, const std::string& help) {
  return add_tally(*this, draft_.compiled, name, help, false);
}
Tally Model::mean(const std::string& name, const std::string& help) {
  return add_tally(*this, draft_.compiled, name, help, true);
}

void Model::metric(const std::string& name, const std::string& help, std::function<double(const World&)> measure) {
  draft_.compiled.metrics.push_back({name, help, std::move(measure)});
}

void Model::setup(std::function<void(Setup&)> fill) { draft_.compiled.setups.push_back(std::move(fill)); }

}  // namespace mw
