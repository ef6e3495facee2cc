#include "interpreter/adapter.hpp"

#include <cinttypes>
#include <cstdio>
#include <stdexcept>

#include "interpreter/values.hpp"
#include "model/draft.hpp"
#include "support/trial.hpp"

namespace mw::test::naive {
namespace {

class DefaultParams : public detail::ParamSource {
 public:
  detail::ParamValue value(const detail::ParamDecl& param) override { return param.fallback; }
  std::optional<TextFile> file(const detail::ParamDecl& /*param*/) override { return std::nullopt; }
};

/// Before any event, the digest is that hash.
std::uint64_t first_world_hash(const Trial& trial) {
  const detail::CompiledModel compiled = compiled_model_of(trial);
  return detail::Simulation(compiled, options_of(trial, {})).digest();
}

std::vector<Note> notes_in(const History& history) {
  std::vector<Note> notes;
  for (const std::string& line : history.trace) {
    if (notes.size() == history.said.size() || line.find(as_said(history.said[notes.size()])) == std::string::npos)
      continue;
    Note note{{}, {}, as_said(history.said[notes.size()])};
    if (std::sscanf(line.c_str(), "(%lf, %" SCNu32 ") LP %" SCNu64, &note.instant.time, &note.instant.microstep,
                    &note.lp.value) != 3)
      throw std::runtime_error("no instant and LP in the trace line: " + line);
    notes.push_back(note);
  }
  return notes;
}

Failure failure_in(const std::string& error) {
  Failure failure;
  if (std::sscanf(error.c_str(), "%*[^0-9]%" SCNu64 " at time %lf", &failure.lp.value, &failure.time) != 2)
    throw std::runtime_error("no LP and time in the error: " + error);
  return failure;
}

}  // namespace

Declarations declarations_of(const Trial& trial) {
  DefaultParams params;
  detail::Draft draft{params};
  Model model(draft);
  trial.define(model);

  const detail::CompiledModel& compiled = draft.compiled;
  Declarations all;
  all.space = compiled.schema.space;
  all.reach = draft.reach;
  all.lookahead = compiled.lookahead;
  all.types.assign(draft.types.begin(), draft.types.end());
  for (const auto& field : compiled.schema.fields)
    all.fields.push_back({field.name, field.format, bytes_at(field.initial.data(), field.format.size)});
  all.kinds.assign(draft.kinds.begin(), draft.kinds.end());
  all.deliberations = compiled.deliberations;
  all.tally_is_mean.assign(compiled.tally_is_mean.begin(), compiled.tally_is_mean.end());
  for (const auto& metric : compiled.metrics) all.metrics[metric.name] = metric.measure;
  all.setups = compiled.setups;
  all.seed = trial.seed;
  all.first_world_hash = first_world_hash(trial);
  return all;
}

Outcome run_engine(Trial trial, bool traced) {
  trial.traced = traced;
  const History history = run(trial);
  Outcome outcome{notes_in(history), {}, history.end_time, history.stats, history.metrics, {}, {}};
  if (!history.error.empty()) outcome.failure = failure_in(history.error);
  for (const auto& objects : history.rows) {
    const auto& type = history.schema.types[objects.type];
    for (std::size_t i = 0; i < objects.count; ++i)
      outcome.objects[type.name][objects.ids[i]] = bytes_at(&objects.rows[i * type.struct_size], type.struct_size);
  }
  for (const auto& [name, values] : history.fields) outcome.fields[name] = bytes_at(values.data(), values.size());
  return outcome;
}

}  // namespace mw::test::naive
