#include <fmt/format.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <cstdio>
#include <cstring>
#include <map>
#include <new>
#include <optional>
#include <stdexcept>
#include <string>

#include "interpreter/comparison.hpp"
#include "stress/recipe.hpp"

// Compares random models, run in random ways, with the sequential executor, and that with the interpreter.

namespace mw::test {
namespace {

constexpr const char* usage =
    R"(usage: tools/soak [seconds=60] [pairs=N] [first=SEED] [with=FEATURE,...] [without=FEATURE,...]
         Tries model after model, each in several ways, until the time or the number of pairs is reached.
         The first that differs, crashes or hangs is shrunk, and the command that repeats it is printed.
       tools/soak seed=SEED way=N [adversary=N] [features=FEATURE,...] [agents=N] [objects=N] [until=N] [trace=1]
         Runs one pair in this process, and names the first event that differs. trace=1 prints the sequential history.
       tools/soak models=N [seconds=N] [first=SEED] [with=FEATURE,...] [without=FEATURE,...]
       tools/soak seed=SEED interpreter=1 [features=FEATURE,...] [agents=N] [objects=N] [until=N] [trace=1]
         The same two, but they compare the sequential executor with the interpreter in tests/interpreter/.
)";

constexpr std::uint64_t ways_per_model = 8;
constexpr std::size_t models_per_process = 64;  // starting one costs as much as several pairs
constexpr unsigned patience_seconds = 20;
constexpr unsigned interpreter_patience_seconds = 300;

class Arguments {
 public:
  Arguments(int count, char** words) {
    for (int i = 1; i < count; ++i) {
      const std::string word = words[i];
      const std::size_t equals = word.find('=');
      if (equals == std::string::npos) throw std::invalid_argument("expected NAME=VALUE, not " + word);
      values_[word.substr(0, equals)] = word.substr(equals + 1);
    }
  }

  [[nodiscard]] bool has(const std::string& name) const { return values_.contains(name); }

  std::string take(const std::string& name, const std::string& fallback) {
    const auto node = values_.extract(name);
    return node ? node.mapped() : fallback;
  }
  template <class Whole>
  Whole take_number(const std::string& name, Whole fallback) {
    const std::string text = take(name, std::to_string(fallback));
    if (text.empty() || text.find_first_not_of("0123456789") != std::string::npos)
      throw std::invalid_argument(name + " takes a whole number");
    return static_cast<Whole>(std::stoull(text));
  }

  void refuse_others() const {
    if (!values_.empty()) throw std::invalid_argument("unexpected " + values_.begin()->first);
  }

 private:
  std::map<std::string, std::string> values_;
};

/// A way, and which of the adversary's schedules it follows.
struct Course {
  std::uint64_t number = 0;
  std::uint64_t adversary = 0;

  [[nodiscard]] Way way() const {
    Way way = random_way(number);
    way.adversary_seed = adversary;
    return way;
  }
};

/// One model, and the courses on which it is compared with its sequential run. Without any, the interpreter is.
struct Heat {
  Recipe recipe;
  std::vector<Course> courses;
};

/// Lives in memory that child processes share, so that it survives their crashes.
struct Progress {
  std::uint64_t pairs = 0;
  EngineStats work;
  std::size_t heat = 0;
  Course current;
};

bool passes(const Heat& heat, Progress& progress) {
  const Trial trial = trial_of(heat.recipe);
  if (heat.courses.empty()) {
    alarm(interpreter_patience_seconds);
    const naive::Comparison comparison = naive::compare(trial);
    if (!comparison.difference.empty()) return false;
    ++progress.pairs;
    progress.work.activations += comparison.interpreted.counts.activations;
    return true;
  }
  alarm(patience_seconds);
  progress.current = heat.courses.front();
  const History sequential = run(trial);
  for (const Course& course : heat.courses) {
    alarm(patience_seconds);
    progress.current = course;
    const History found = run(trial, course.way());
    if (!fault(heat.recipe, sequential, course.way(), found).empty()) return false;
    ++progress.pairs;
    add_engine_work(progress.work, found.stats);
  }
  return true;
}

/// Runs the heats in a child process. Returns how the first pair to fail did so, and leaves it in `progress`.
std::string try_apart(const std::vector<Heat>& heats, Progress& progress) {
  std::fflush(stdout);
  const pid_t child = fork();
  if (child < 0) throw std::runtime_error("cannot start a process");
  if (child == 0) {
    for (progress.heat = 0; progress.heat < heats.size(); ++progress.heat) {
      if (!passes(heats[progress.heat], progress)) _exit(1);
    }
    _exit(0);
  }
  int status = 0;
  waitpid(child, &status, 0);
  if (WIFSIGNALED(status)) return WTERMSIG(status) == SIGALRM ? "hangs" : "crashes";
  return status == 0 ? "" : "differs";
}

void print_reproducer(const std::string& label, const Recipe& recipe, const std::optional<Course>& course) {
  fmt::print("{}: tools/soak {} {}\n", label,
             course ? fmt::format("way={} adversary={}", course->number, course->adversary) : "interpreter=1",
             as_arguments(recipe));
}

void report_shrunk(const Heat& heat, const std::string& failure, Progress& progress) {
  std::optional<Course> failing = heat.courses.empty() ? std::nullopt : std::optional(progress.current);
  print_reproducer(failure, heat.recipe, failing);
  if (failure == "hangs") return;  // each step of shrinking would take all our patience
  const Recipe least = shrink(heat.recipe, [&](const Recipe& candidate) {
    // A smaller model meets another schedule, so it gets several chances.
    std::vector<Course> courses;
    for (std::uint64_t i = 0; failing && i < 2 * ways_per_model; ++i)
      courses.push_back({failing->number, failing->adversary + i});
    if (try_apart({{candidate, courses}}, progress) != failure) return false;
    if (failing) failing = progress.current;
    return true;
  });
  print_reproducer("shrunk", least, failing);
}

Heat heat_of(std::uint64_t seed, std::uint64_t ways, const std::set<Feature>& with, const std::set<Feature>& without) {
  Heat heat{random_recipe(seed), {}};
  heat.recipe.features.insert(with.begin(), with.end());
  for (const Feature feature : without) heat.recipe.features.erase(feature);
  for (auto way = seed * ways_per_model; heat.courses.size() < ways; ++way) heat.courses.push_back({way, way});
  return heat;
}

int soak(Arguments& arguments) {
  const bool interpreted = arguments.has("models");
  const std::string unit = interpreted ? "models" : "pairs";
  const std::uint64_t pairs_per_model = interpreted ? 1 : ways_per_model;
  const std::chrono::seconds limit(arguments.take_number("seconds", arguments.has(unit) ? INT32_MAX : 60));
  const auto pairs = arguments.take_number(unit, UINT64_MAX);
  const auto first = arguments.take_number<std::uint64_t>("first", 1);
  const std::set<Feature> with = features_named(arguments.take("with", ""));
  const std::set<Feature> without = features_named(arguments.take("without", ""));
  arguments.refuse_others();

  void* shared = mmap(nullptr, sizeof(Progress), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (shared == MAP_FAILED) throw std::bad_alloc();
  Progress& progress = *new (shared) Progress;
  const auto end = std::chrono::steady_clock::now() + limit;
  std::uint64_t seed = first;
  while (progress.pairs < pairs && std::chrono::steady_clock::now() < end) {
    std::vector<Heat> heats;
    for (; heats.size() < models_per_process && progress.pairs + heats.size() * pairs_per_model < pairs; ++seed)
      heats.push_back(heat_of(seed, interpreted ? 0 : ways_per_model, with, without));
    if (const std::string failure = try_apart(heats, progress); !failure.empty()) {
      const Heat& heat = heats[progress.heat];
      fmt::print("{} {} agreed before seed {}\n", progress.pairs, unit, heat.recipe.seed);
      report_shrunk(heat, failure, progress);
      return 1;
    }
  }
  const EngineStats& work = progress.work;
  if (interpreted) {
    fmt::print("{} models from seed {} agree with the interpreter in {} activations\n", progress.pairs, first,
               work.activations);
    return 0;
  }
  fmt::print("{} pairs agree: {} models from seed {}; {} events undone, {} splits, {} merges, {} migrations\n",
             progress.pairs, seed - first, first, work.rolled_back, work.splits, work.merges, work.migrations);
  return 0;
}

Recipe take_recipe(Arguments& arguments) {
  Recipe recipe = random_recipe(arguments.take_number<std::uint64_t>("seed", 0));
  recipe.features = features_named(arguments.take("features", in_words(recipe.features)));
  recipe.agents = arguments.take_number("agents", recipe.agents);
  recipe.objects = arguments.take_number("objects", recipe.objects);
  recipe.until = arguments.take_number("until", recipe.until);
  return recipe;
}

int interpret_one(Arguments& arguments) {
  Trial trial = trial_of(take_recipe(arguments));
  trial.traced = arguments.take_number("trace", 0) != 0;
  arguments.refuse_others();

  for (const std::string& line : run(trial).trace) fmt::print("{}\n", line);
  const auto [interpreted, words] = naive::compare(trial);
  fmt::print("{} activations: {}\n", interpreted.counts.activations, words.empty() ? "agrees" : words);
  return words.empty() ? 0 : 1;
}

int run_one(Arguments& arguments) {
  if (arguments.take_number("interpreter", 0) != 0) return interpret_one(arguments);
  const Recipe recipe = take_recipe(arguments);
  const auto number = arguments.take_number("way", recipe.seed * ways_per_model);
  const Way way = Course{number, arguments.take_number("adversary", number)}.way();
  const bool print_trace = arguments.take_number("trace", 0) != 0;
  arguments.refuse_others();

  fmt::print("{}\n", way.name);
  Trial trial = trial_of(recipe);
  bool agrees = true;
  for (const bool traced : {false, true}) {  // tracing may change the engine's path, and so hide a fault
    std::fflush(stdout);
    trial.traced = traced;
    const History sequential = run(trial);
    for (const std::string& line : print_trace ? sequential.trace : std::vector<std::string>{})
      fmt::print("{}\n", line);
    const History found = run(trial, way);
    const std::string words = fault(recipe, sequential, way, found);
    fmt::print("{}, {} activations, {} events undone: {}\n", traced ? "traced" : "untraced",
               sequential.stats.activations, found.stats.rolled_back, words.empty() ? "agrees" : words);
    agrees = agrees && words.empty();
  }
  return agrees ? 0 : 1;
}

}  // namespace
}  // namespace mw::test

int main(int count, char** words) {
  try {
    mw::test::Arguments arguments(count, words);
    return arguments.has("seed") ? mw::test::run_one(arguments) : mw::test::soak(arguments);
  } catch (const std::invalid_argument& error) {
    fmt::print(stderr, "soak: {}\n{}", error.what(), mw::test::usage);
    return 2;
  }
}
