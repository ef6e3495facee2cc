#include "workloads.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <stdexcept>

#include "scenarios/bundled.hpp"

namespace perf {
namespace {

using mw::detail::ParamDecl;
using mw::detail::ParamValue;
using Params = std::map<std::string, ParamValue>;

class GivenParams final : public mw::detail::ParamSource {
 public:
  explicit GivenParams(Params given) : unused_(std::move(given)) {}

  ParamValue value(const ParamDecl& param) override {
    const auto given = unused_.extract(param.name);
    return given ? given.mapped() : param.fallback;
  }
  std::optional<mw::TextFile> file(const ParamDecl& /*param*/) override { return std::nullopt; }

  CompiledModel define(const mw::Definition& definition) {
    CompiledModel model = compile_model(definition, *this);
    if (!unused_.empty()) throw std::logic_error(definition.name + " has no parameter " + unused_.begin()->first);
    return model;
  }

 private:
  Params unused_;
};

CompiledModel compile_bundled(const std::string& name, Params params) {
  return GivenParams(std::move(params)).define(bundled_model(name));
}

std::int64_t side_of(double area) { return std::lround(std::sqrt(area)); }

}  // namespace

CompiledModel flocking(int birds, const std::string& order) {
  const double side = 150 * std::sqrt(birds / 400.0);
  return compile_bundled("flocking", {{"birds", birds}, {"width", side}, {"height", side}, {"order", order}});
}

CompiledModel phold(int processes) { return compile_bundled("phold", {{"processes", processes}}); }

CompiledModel schelling(int agents) {
  const std::int64_t side = side_of(agents / 0.8);
  return compile_bundled("schelling", {{"agents", agents}, {"width", side}, {"height", side}});
}

CompiledModel wealth(int agents) { return compile_bundled("wealth", {{"agents", agents}}); }

CompiledModel wolfsheep(int side) {
  return compile_bundled(
      "wolfsheep", {{"width", side}, {"height", side}, {"sheep", side * side / 10}, {"wolves", side * side / 20}});
}

/// Up to 64 agents share the 20 by 20 world of Lees and others (2003).
CompiledModel tileworld(int agents, int foresight) {
  const std::int64_t side = side_of(20 * 20 * std::max(agents / 64.0, 1.0));
  return compile_bundled("tileworld",
                         {{"agents", agents}, {"width", side}, {"height", side}, {"foresight", foresight}});
}

CompiledModel custom_model(const std::function<void(mw::Model&)>& define) {
  return GivenParams({}).define({"custom", "", define});
}

}  // namespace perf
