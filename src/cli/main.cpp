#include <CLI/CLI.hpp>
#include <filesystem>
#include <new>

#include "cli/command.hpp"
#include "cli/console.hpp"
#include "cli/signals.hpp"
#include "files/wording.hpp"
#include "maswarp/error.hpp"
#include "maswarp/run.hpp"

namespace mw {
namespace detail {
namespace {

struct Entry {
  std::string name;
  std::string summary;
  std::unique_ptr<Command> (*make)();
};

std::vector<Entry> commands() {
  return {
      {"run", "Run a scenario", make_run_command},
      {"verify", "Check that every parallel mode gives the sequential result", make_verify_command},
      {"models", "List the models, or describe one", make_models_command},
      {"spheres", "Show which agents access which state", make_spheres_command},
      {"sweep", "Run every combination of some values and seeds", make_sweep_command},
      {"resume", "Continue or extend a run from its checkpoint", make_resume_command},
      {"new", "Start a project for a model of your own", make_new_command},
  };
}

std::string overview(const Program& program) {
  std::vector<std::vector<std::string>> rows;
  for (const Entry& entry : commands()) rows.push_back({entry.name, entry.summary});
  return "Runs agent-based models on all cores, with exactly the sequential result.\nUsage: " + program.name +
         " COMMAND [ARGUMENTS]\n\nCommands:\n" + aligned(rows) + "\nOptions:\n" +
         aligned(
             {{"-h,--help", "Print this; after a command, print its arguments"}, {"--version", "Print the version"}});
}

void declare(CLI::App& parser, const Argument& argument) {
  if (argument.value.empty() && argument.name.starts_with('-')) {
    parser.add_flag_callback(
        argument.name, [&argument] { argument.take(""); }, argument.help);
    return;
  }
  const auto take_each = [&argument](const CLI::results_t& values) {
    for (const std::string& value : values) argument.take(value);
    return true;
  };
  const bool repeats = argument.count == Argument::Count::any;
  parser.add_option(argument.name, take_each, argument.help)
      ->type_name(argument.value)
      ->required(argument.count == Argument::Count::required)
      ->multi_option_policy(repeats ? CLI::MultiOptionPolicy::TakeAll : CLI::MultiOptionPolicy::TakeLast);
}

void refuse_unknown_options(const std::vector<std::string>& words, const Arguments& arguments) {
  std::vector<std::string> known = names_of(arguments);
  std::erase_if(known, [](const std::string& name) { return !name.starts_with('-'); });
  for (const std::string& word : words) {
    const std::string name = word.substr(0, word.find('='));
    if (name.starts_with("--") && name.size() > 2)
      throw InputError("no option " + name + "; " + suggestion(name, known));
  }
}

int execute(const Entry& entry, const Program& program, int argc, const char* const* argv) {
  const std::unique_ptr<Command> command = entry.make();
  const Arguments arguments = command->arguments();
  CLI::App parser(entry.summary, program.name + " " + entry.name);
  for (const Argument& argument : arguments) declare(parser, argument);
  try {
    parser.parse(argc, argv);
  } catch (const CLI::CallForHelp&) {
    print(parser.help());
    return exit_done;
  } catch (const CLI::ParseError& error) {
    refuse_unknown_options(parser.remaining(), arguments);
    throw InputError(error.what() + ("; see `" + parser.get_name() + " --help`"));
  }
  return command->execute(program);
}

int dispatch(const Program& program, int argc, const char* const* argv) {
  if (argc < 2) {
    tell(overview(program));
    return exit_bad_input;
  }
  const std::string word = argv[1];
  for (const Entry& entry : commands()) {
    if (entry.name == word) return execute(entry, program, argc - 1, argv + 1);
  }
  if (word == "--version") {
    print("maswarp " MASWARP_VERSION "\n");
  } else if (word == "--help" || word == "-h" || word == "help") {
    print(overview(program));
  } else {
    const std::string advice = word.ends_with(".toml") ? "did you mean `" + program.name + " run " + word + "`?"
                                                       : suggestion(word, names_of(commands()));
    throw InputError("no command " + in_quotes(word) + "; " + advice);
  }
  return exit_done;
}

}  // namespace
}  // namespace detail

int main(int argc, const char* const* argv, const std::vector<Definition>& models) {
  detail::survive_failed_writes();
  try {
    return detail::dispatch({argc > 0 ? std::filesystem::path(argv[0]).filename().string() : "maswarp", models}, argc,
                            argv);
  } catch (const InputError& error) {
    detail::tell(error.what());
    return detail::exit_bad_input;
  } catch (const std::bad_alloc&) {
    detail::tell("the run failed: it is out of memory");
  } catch (const std::exception& error) {
    detail::tell(error.what());
  }
  return detail::exit_failed;
}

}  // namespace mw
