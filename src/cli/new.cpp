#include <fmt/format.h>

#include <algorithm>
#include <cctype>

#include "cli/command.hpp"
#include "cli/console.hpp"
#include "cli/starter_project.hpp"
#include "files/files.hpp"
#include "files/wording.hpp"
#include "maswarp/error.hpp"

namespace mw::detail {
namespace {

void check_name(const std::string& name) {
  const auto allowed = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_' || c == '-'; };
  if (name.empty() || std::isalpha(static_cast<unsigned char>(name[0])) == 0 ||
      !std::all_of(name.begin(), name.end(), allowed)) {
    throw InputError(in_quotes(name) + " cannot name a project: begin with a letter, and use letters, digits, _ and -");
  }
  const std::vector<std::string> targets{"all",         "benchmark",  "clean",       "coverage",   "dist",
                                         "install",     "maswarp",    "model",       "model_test", "phony",
                                         "reconfigure", "scan-build", "subprojects", "test",       "uninstall"};
  if (std::find(targets.begin(), targets.end(), name) != targets.end() || name.starts_with("meson-")) {
    throw InputError(in_quotes(name) + " cannot name a project, because its build uses that name; choose another");
  }
}

class NewCommand : public Command {
 public:
  Arguments arguments() override {
    return {required(text_argument("NAME", "TEXT", "The new folder; the model and its program get its name", folder_)),
            text_argument("--git", "URL", "Where the build fetches Maswarp from, if it is not installed", git_url_)};
  }

  int execute(const Program& /*program*/) override {
    const Path folder = Path(folder_).has_filename() ? Path(folder_) : Path(folder_).parent_path();
    const std::string name = folder.filename().string();
    check_name(name);
    if (std::filesystem::exists(folder) &&
        !(std::filesystem::is_directory(folder) && std::filesystem::is_empty(folder))) {
      throw InputError(folder.string() + " already exists; choose another name");
    }
    for (const TextFile& file : starter_project(name, git_url_)) write_file(folder / file.name, file.text);
    print(
        fmt::format("The model is in {0}/model.cpp. To build and run it:\n\n  cd {0}\n  meson setup build\n"
                    "  meson compile -C build\n  build/{1} run {1}.toml\n",
                    folder.string(), name));
    return exit_done;
  }

 private:
  std::string folder_;
  std::string git_url_;
};

}  // namespace

std::unique_ptr<Command> make_new_command() { return std::make_unique<NewCommand>(); }

}  // namespace mw::detail
