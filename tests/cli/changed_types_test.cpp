#include "cli/shell.hpp"

namespace mw::test {
namespace {

class Orders : public Shell {
 protected:
  Orders() {
    for (const std::string model : {"orders", "letters", "jobs"})
      write(model + ".toml", "until = 5\nmodel = '" + model + "'");
  }
};

TEST_CASE_FIXTURE(Orders, "two message types with one name are kept apart, also across a checkpoint") {
  for (const std::string mode : {"sequential", "optimistic", "conservative"}) {
    expect(0, "orders_0 run orders.toml --threads 2 --sync " + mode + " --out " + mode);
    check_holds(contents(path() / mode / "series.csv"), "\n5,2,200\n");
    expect(0, "orders_0 resume " + mode + " --until 10");
    check_holds(contents(path() / mode / "series.csv"), "\n10,7,700\n");
  }
}

TEST_CASE_FIXTURE(Orders, "a resume is refused by name if a type in the checkpoint was renamed or changed") {
  for (const std::string model : {"orders", "letters", "jobs"})
    expect(0, "orders_0 run " + model + ".toml --out " + model);
  expect_message(2, "orders_1 resume letters --until 10",
                 "messages of the type Note, which this program does not have");
  expect_message(2, "orders_1 resume orders --until 10", "messages of the type Order");
  expect_message(2, "orders_1 resume jobs --until 10", "ports of the type Job");
  expect_message(2, "orders_2 resume orders --until 10", "messages of the type Order");
  expect_message(2, "orders_3 resume orders --until 10", "the private state of \"trader\"");
  expect(0, "orders_3 resume letters --until 10 && orders_0 resume orders --until 10");
  check_holds(contents(path() / "letters/series.csv"), "\n10,7\n");
}

TEST_CASE_FIXTURE(Orders, "messages in a checkpoint of version 1 arrive, or the resume is refused") {
  expect(0, "mkdir old && cp '" + source_path("tests/cli/orders/letters-1.0.checkpoint").string() + "' old/checkpoint");
  expect_message(2, "orders_1 resume old --until 10",
                 "messages from \"writer\" of a type that this program does not have");
  expect(0, "orders_0 resume old --until 6 && orders_0 resume old --until 10");
  check_holds(contents(path() / "old/series.csv"), "\n10,7\n");
}

}  // namespace
}  // namespace mw::test
