#include "cli/shell.hpp"

namespace mw::test {
namespace {

TEST_CASE_FIXTURE(Shell, "a new project builds against the installed library, passes its test and has every command") {
  expect(0, "meson install -C '" MASWARP_BUILD_ROOT "' --no-rebuild --destdir \"$PWD/root\"");
  expect(0, R"(sed -i "s|^prefix=|prefix=$PWD/root|" $(find root -name maswarp.pc))");
  expect(0, "$(find root -type f -path '*/bin/maswarp') new my-rumour");
  expect(0,
         "export PKG_CONFIG_PATH=$(dirname $(find \"$PWD/root\" -name maswarp.pc)):$PKG_CONFIG_PATH && "
         "cd my-rumour && meson setup build -Dwerror=true -Dbuildtype=plain && meson test -C build --print-errorlogs");
  check_holds(expect(0, "cd my-rumour && build/my-rumour verify my-rumour.toml --until 5").out, "verified");
}

}  // namespace
}  // namespace mw::test
