#include <sys/resource.h>

#include <atomic>
#include <fstream>
#include <future>

#include "support/checks.hpp"
#include "support/every_way.hpp"
#include "support/skip.hpp"

namespace mw::test {
namespace {

[[gnu::noinline]] int use_six_mebibytes() {
  std::array<volatile char, std::size_t{6} << 20U> locals;
  for (std::size_t left = locals.size(); left > 0; left -= 1024) locals[left - 1] = 1;
  return locals.back();
}

TEST_CASE("every thread has the main thread's stack") {
  rlimit stack{};
  getrlimit(RLIMIT_STACK, &stack);
  if (stack.rlim_cur < rlim_t{8} << 20U) return skip("the main thread's stack is below 8 MiB");
  const auto define = [](Model& model) {
    const Tally calls = model.total("calls");
    const auto deep = model.deliberation<int, int>("deep", {}, [](int, Effort<int>&) { return use_six_mebibytes(); });
    const auto kind = model
                          .process("deep",
                                   [=](Process<>& self) {
                                     self.tally(calls, use_six_mebibytes());
                                     if (self.timer_fired() && self.id() == Id{0}) self.deliberate(deep, 0);
                                   })
                          .schedule(random_order());
    model.setup([=](Setup& setup) {
      for (int i = 0; i < 100; ++i) setup.spawn(kind);
    });
  };
  CHECK(run_every_way({define, 10}, {on_threads(3, Sync::optimistic, Partition::fixed)}).metric("calls") == 1010);
}

#ifdef MASWARP_JEMALLOC
constexpr std::size_t mebibyte = std::size_t{1} << 20U;

/// Each of its steps keeps a further mebibyte in private state if `grows`, and calls `meanwhile`.
Definition hoarder(bool grows, const std::function<void()>& meanwhile) {
  const auto define = [=](Model& model) {
    const auto kind =
        model
            .process<std::vector<std::string>>(
                "hoarder",
                [=](auto& self) {
                  if (grows) self.state().emplace_back(mebibyte, 'x');
                  meanwhile();
                  std::this_thread::sleep_for(std::chrono::milliseconds(1));  // memory is checked only now and then
                })
            .committed_only()
            .schedule(simultaneous());
    model.setup([=](Setup& setup) { setup.spawn(kind); });
  };
  return {"hoarder", "", define};
}

TEST_CASE("a run's limit counts its own memory, and not its host's or another run's") {
  const Settings modest{.until = 200, .engine = {.threads = 2, .memory_mb = 40}};
  std::vector<std::string> hosts;
  const auto host_grows = [&] { std::async(std::launch::async, [&] { hosts.emplace_back(mebibyte, 'x'); }).wait(); };
  CHECK(mw::run(hoarder(false, host_grows), modest).end_time == 200);
  CHECK(hosts.size() == 200);
  check_holds(message_of<ModelError>([&] { mw::run(hoarder(true, [] {}), modest); }), "limit of 40 MB");

  auto large = std::async(std::launch::async, [] { return mw::run(hoarder(true, [] {}), {.until = 200}); });
  CHECK(mw::run(hoarder(false, [] {}), modest).end_time == 200);
  CHECK(large.get().end_time == 200);
}

struct Token {
  int value = 0;
};

TEST_CASE("loaded objects take their room once, whether or not their ids begin at 0") {
  constexpr std::size_t count = 200'000;
  for (const std::uint64_t first : {0, 1000}) {
    Trial trial{[](Model& model) { model.type<Token>("token").attribute("value", &Token::value).by_id_only(); }, 0};
    detail::Objects& tokens = trial.input.objects.emplace_back(detail::Objects{0, count, {}, {}});
    tokens.rows.resize(count * sizeof(Token));
    for (std::uint64_t i = 0; i < count; ++i) tokens.ids.push_back({first + i});
    Way way;
    way.engine.memory_mb = 40;  // they need about 29
    const detail::CompiledModel model = compiled_model_of(trial);
    CHECK_NOTHROW(detail::Simulation(model, options_of(trial, way), trial.input));
  }
}

TEST_CASE("a run gives its memory back") {
  const auto crowd = [](Model& model) {
    const auto kind = model.process("idler", [](Process<>& /*self*/) {}).schedule(random_order());
    model.setup([=](Setup& setup) {
      for (int i = 0; i < 1'000'000; ++i) setup.spawn(kind);
    });
  };
  mw::run(hoarder(false, [] {}), {});  // and with it what earlier tests have freed
  const std::size_t before = detail::resident_memory();
  CHECK(mw::run({"crowd", "", crowd}, {.until = 1, .engine = {.threads = 2}}).engine.activations == 1'000'000);
  CHECK(detail::resident_memory() < before + 30 * mebibyte);
}
#endif

}  // namespace
}  // namespace mw::test
