#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "cli/command.hpp"
#include "cli/console.hpp"
#include "experiment/experiment.hpp"
#include "files/wording.hpp"
#include "schema/value.hpp"

namespace mw::detail {
namespace {

using Rows = std::vector<std::vector<std::string>>;

/// Nothing if the rows are only a heading.
std::string section(const std::string& title, const Rows& rows) {
  return rows.size() > 1 ? "\n" + title + "\n" + aligned(rows) : "";
}

std::string allowed_values(const ParamDecl& param) {
  if (param.is_file) return "a file";
  if (!param.choices.empty()) return fmt::format("{}", fmt::join(param.choices, ", "));
  if (std::holds_alternative<bool>(param.fallback)) return "true, false";
  // A whole parameter is also bounded by its C++ type, which is no news to anyone.
  constexpr double widest = INT32_MAX;
  Range<double> range = param.range;
  const bool whole = std::holds_alternative<std::int64_t>(param.fallback);
  if (whole && range.low <= -widest) range.low.reset();
  if (whole && range.high >= widest) range.high.reset();
  const std::string limits = describe(range);
  return (whole ? "whole number" : "number") + (limits.empty() ? "" : ", " + limits);
}

Rows parameters(const CompiledModel& compiled) {
  Rows rows{{"name", "default", "allowed", "meaning"}};
  for (const ParamDecl& param : compiled.params) {
    rows.push_back({param.name, param.is_file ? "none" : describe(param.fallback), allowed_values(param), param.help});
  }
  return rows;
}

std::string value_kind(const Format& format) {
  const bool real = format.scalar == Scalar::f32 || format.scalar == Scalar::f64;
  if (format.scalar == Scalar::boolean) return "0 or 1";
  return format.scalar == Scalar::id ? "id" : real ? "number" : "whole number";
}

std::string write_kind(const Format& format) {
  return format.writes == Writes::never ? "static" : format.writes == Writes::exclusive ? "exclusive" : "cumulative";
}

Rows attributes(const Schema& schema) {
  Rows rows{{"type", "columns", "value", "writes"}};
  for (const Type& type : std::span(schema.types).first(schema.object_types)) {
    if (type.visible == 0) rows.push_back({type.name});
    for (std::size_t i = 0; i < type.visible; ++i) {
      const Attribute& attribute = type.attributes[i];
      rows.push_back({i == 0 ? type.name : "", fmt::format("{}", fmt::join(attribute.columns, ", ")),
                      value_kind(attribute.format),
                      write_kind(attribute.format) + (attribute.ownership >= 0 ? ", ownable" : "")});
    }
  }
  return rows;
}

Rows fields(const Schema& schema) {
  Rows rows{{"name", "value", "writes", "initially"}};
  for (const FieldLayout& field : schema.fields) {
    rows.push_back({field.name, value_kind(field.format), write_kind(field.format),
                    describe_value(field.format, field.initial.data())});
  }
  return rows;
}

Rows kinds(const CompiledModel& compiled) {
  Rows rows{{"kind", "role", "body", "schedule"}};
  for (const KindInfo& kind : compiled.kinds) {
    std::string schedule = "its own";
    if (kind.schedule) {
      schedule =
          fmt::format("{}, steps of {}", kind.schedule->from == kind.schedule->to ? "simultaneous" : "random order",
                      kind.schedule->step);
    }
    rows.push_back({kind.name, kind.environment ? "environment" : "agent",
                    kind.body != nullptr ? compiled.schema.types[kind.type].name : "none", schedule});
  }
  return rows;
}

/// A row for each attribute, and a column for each kind that declares anything.
Rows declarations(const CompiledModel& compiled) {
  std::vector<const KindInfo*> declaring;
  Rows rows{{"type", "attribute"}};
  for (const KindInfo& kind : compiled.kinds) {
    if (kind.rights.empty()) continue;
    declaring.push_back(&kind);
    rows[0].push_back(kind.name);
  }
  if (declaring.empty()) return {};
  for (const Type& type : std::span(compiled.schema.types).first(compiled.schema.object_types)) {
    for (unsigned i = 0; i <= type.visible; ++i) {
      const Mask right = bit(i < type.visible ? i : Rights::removal_bit);
      rows.push_back({i == 0 ? type.name : "", i < type.visible ? type.attributes[i].name() : "(removal)"});
      for (const KindInfo* kind : declaring) {
        const bool publishes = (kind->rights[type.index].publishes & right) != 0;
        const bool subscribes = (kind->rights[type.index].subscribes & right) != 0;
        rows.back().emplace_back(publishes && subscribes ? "publishes, subscribes"
                                 : publishes             ? "publishes"
                                 : subscribes            ? "subscribes"
                                                         : "-");
      }
    }
  }
  return rows;
}

Rows metrics(const CompiledModel& compiled) {
  Rows rows{{"name", "meaning"}};
  for (const Metric& metric : compiled.metrics) rows.push_back({metric.name, metric.help});
  return rows;
}

std::string description(const Definition& model) {
  Scenario defaults;
  defaults.model = model.name;
  defaults.until = 0;
  const CompiledModel compiled = prepare(defaults, {&model, 1}).model;
  return model.name + ": " + model.summary + "\n" + section("Parameters", parameters(compiled)) +
         section("Types", attributes(compiled.schema)) + section("Fields", fields(compiled.schema)) +
         section("Logical processes", kinds(compiled)) + section("Declarations", declarations(compiled)) +
         section("Metrics", metrics(compiled));
}

class ModelsCommand : public Command {
 public:
  Arguments arguments() override { return {text_argument("NAME", "TEXT", "The model to describe", name_)}; }

  int execute(const Program& program) override {
    if (!name_.empty()) {
      print(description(find_model(program.models, name_, "")));
      return exit_done;
    }
    Rows rows;
    for (const Definition& model : program.models) rows.push_back({model.name, model.summary});
    print(aligned(rows));
    return exit_done;
  }

 private:
  std::string name_;
};

}  // namespace

std::unique_ptr<Command> make_models_command() { return std::make_unique<ModelsCommand>(); }

}  // namespace mw::detail
