#include <fmt/format.h>
#include <fmt/ranges.h>

#include <nlohmann/json.hpp>
#include <numeric>

#include "analysis/spheres.hpp"
#include "cli/command.hpp"
#include "cli/console.hpp"
#include "cli/scenario_arguments.hpp"
#include "experiment/experiment.hpp"
#include "files/wording.hpp"

namespace mw::detail {
namespace {

using JsonTree = nlohmann::ordered_json;
using Table = std::vector<std::vector<std::string>>;

constexpr std::size_t table_shares = 8;

std::string shares_text(const std::vector<double>& shares) {
  const std::span shown(shares.data(), std::min(shares.size(), table_shares));
  std::string text = fmt::format("{:.3f}", fmt::join(shown, " "));
  if (shown.size() == shares.size()) return text;
  return fmt::format("{}, and {:.3f} for {} to {}", text,
                     std::accumulate(shares.begin() + table_shares, shares.end(), 0.0), table_shares,
                     shares.size() - 1);
}

std::string list_text(const std::vector<std::string>& shown, std::size_t count) {
  return fmt::format("{}{}", fmt::join(shown, " "), shown.size() < count ? " ..." : "");
}

std::vector<std::string> id_texts(const std::vector<Id>& ids) {
  std::vector<std::string> texts;
  texts.reserve(ids.size());
  for (const Id id : ids) texts.push_back(std::to_string(id.value));
  return texts;
}

std::string sharing_text(const Sharing& sharing, const CompiledModel& model) {
  Table kinds{{"agent", "variables a step", "retained", "shared with 0, 1, 2, ... others of its kind"}};
  for (const auto& [kind, sums] : sharing.kinds) {
    kinds.push_back({model.kinds[kind].name, fmt::format("{:.1f}", sums.mean_variables()),
                     fmt::format("{:.3f}", sums.retained_share()), shares_text(sums.shared_shares())});
  }
  return fmt::format("Share of the variables accessed by 0, 1, 2, ... agents in a step\n  {}\n\n{}",
                     shares_text(sharing.accessed_shares()), aligned(kinds));
}

std::string influence_text(const Influence& influence, const CompiledModel& model) {
  Table spheres{{"LP", "kind", "events", "variables", "highest ranks"}};
  for (const Sphere& sphere : influence.spheres) {
    std::vector<std::string> ranks;
    for (const RankedVariable& ranked : sphere.ranks) ranks.push_back(fmt::format("{}:{}", ranked.name, ranked.rank));
    spheres.push_back({std::to_string(sphere.lp.value), model.kinds[sphere.kind].name, with_commas(sphere.events),
                       with_commas(sphere.size), list_text(ranks, sphere.size)});
  }
  Table order{{"LPs", "which", "variables", "which"}};
  for (const SharedSet& set : influence.order) {
    order.push_back({with_commas(set.lp_count), list_text(id_texts(set.lps), set.lp_count), with_commas(set.size),
                     list_text(set.variables, set.size)});
  }
  return fmt::format(
      "Spheres of the first run, the largest first ({} of {})\n{}\n"
      "Sets of variables that the same LPs access, the most shared first ({} of {})\n{}",
      influence.spheres.size(), with_commas(influence.lp_count), aligned(spheres), influence.order.size(),
      with_commas(influence.set_count), aligned(order));
}

void add_influence(JsonTree& json, const Influence& influence, const CompiledModel& model) {
  json["lp_count"] = influence.lp_count;
  json["spheres"] = JsonTree::array();
  for (const Sphere& sphere : influence.spheres) {
    JsonTree ranks = JsonTree::array();
    for (const RankedVariable& ranked : sphere.ranks)
      ranks.push_back({{"variable", ranked.name}, {"rank", ranked.rank}});
    json["spheres"].push_back({{"lp", std::to_string(sphere.lp.value)},
                               {"kind", model.kinds[sphere.kind].name},
                               {"events", sphere.events},
                               {"variable_count", sphere.size},
                               {"ranks", std::move(ranks)}});
  }
  json["set_count"] = influence.set_count;
  json["order"] = JsonTree::array();
  for (const SharedSet& set : influence.order) {
    json["order"].push_back({{"lp_count", set.lp_count},
                             {"lps", id_texts(set.lps)},
                             {"variable_count", set.size},
                             {"variables", set.variables}});
  }
}

std::string spheres_json(const Spheres& spheres, const CompiledModel& model, std::int64_t runs) {
  JsonTree json{{"model", model.name},
                {"runs", runs},
                {"step", spheres.step},
                {"accessed_by", spheres.sharing.accessed_shares()},
                {"types", JsonTree::object()}};
  for (const auto& [kind, sums] : spheres.sharing.kinds) {
    json["types"][model.kinds[kind].name] = {{"variables", sums.mean_variables()},
                                             {"retained", sums.retained_share()},
                                             {"shared_with", sums.shared_shares()}};
  }
  add_influence(json, spheres.influence, model);
  return json.dump(2, ' ', false, JsonTree::error_handler_t::replace) + '\n';
}

class SpheresCommand : public Command {
 public:
  Arguments arguments() override {
    Arguments all = scenario_.all();
    std::erase_if(all, [](const Argument& argument) { return argument.name == "--sync"; });
    all.push_back(
        number_argument("--runs", "Average over this many seeds, from the scenario's upwards", runs_, 1, 1'000'000));
    all.push_back({"--step", "T", "The length of a step; default: that of the model's schedule, or 1",
                   [this](const std::string& value) {
                     step_ = Setting{value, "--step " + value, {}, true}.real("step", above(0.0));
                   }});
    all.push_back(number_argument("--top", "Cut each list of LPs or variables to this length; default 5, 0 for no cut",
                                  top_, 0, INT32_MAX));
    all.push_back(flag("--json", "Print JSON", json_));
    return all;
  }

  int execute(const Program& program) override {
    const Experiment experiment = prepare(scenario_.load(), program.models);
    for (const std::string& warning : experiment.warnings) warn(warning);
    const Scenario& scenario = experiment.scenario;
    const CompiledModel& model = experiment.model;
    const Spheres spheres = analyse(experiment);
    if (json_) {
      print(spheres_json(spheres, model, runs_));
    } else {
      print(fmt::format("{}: {} from seed {}, until {} in steps of {}\n\n{}\n{}", model.name, counted(runs_, "run"),
                        scenario.seed, scenario.until, spheres.step, sharing_text(spheres.sharing, model),
                        influence_text(spheres.influence, model)));
    }
    return exit_done;
  }

 private:
  [[nodiscard]] Spheres analyse(const Experiment& experiment) const {
    ProgressBar bar(false);
    const auto show = [&](std::uint64_t done) {
      bar.show(static_cast<double>(done) / static_cast<double>(runs_), fmt::format("{} of {} runs", done, runs_));
    };
    return analyse_spheres(experiment.model, experiment.input,
                           {.first_seed = experiment.scenario.seed,
                            .runs = static_cast<std::uint64_t>(runs_),
                            .until = experiment.scenario.until,
                            .step = step_,
                            .longest_list = top_ == 0 ? SIZE_MAX : static_cast<std::size_t>(top_),
                            .engine = experiment.scenario.engine,
                            .progress = show});
  }

  ScenarioArguments scenario_;
  std::int64_t runs_ = 1;
  std::int64_t top_ = 5;
  std::optional<Time> step_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> make_spheres_command() { return std::make_unique<SpheresCommand>(); }

}  // namespace mw::detail
