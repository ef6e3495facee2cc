#include <cmath>
#include <stdexcept>

#include "support/play.hpp"

namespace mw::test {
namespace {

const double not_a_number = std::nan("");

struct Stranger {
  int value = 0;
};

/// One LP does something wrong at time 3.
void check_misdeed(const Lines& words, const std::function<void(Play::Actor&, Play&)>& misdeed,
                   const std::function<void(Model&)>& declare = {}) {
  Play play;
  play.amend = [&](Model& model, auto& /*actors*/) {
    if (declare) declare(model);
  };
  play.at(3, Play::bob, [&](Play::Actor& self) { misdeed(self, play); });
  const std::string error = fails_every_way(play.trial(), words, {under_adversary(1), on_threads(2)});
  INFO(error);
  CHECK(error.find("actor 4") != std::string::npos);
  CHECK(error.find("time 3") != std::string::npos);
}

TEST_CASE_FIXTURE(Play, "an exception ends the run with its LP, time and cause, and keeps what came before") {
  show(1, box0);
  at(2.5, bob, [](Actor& /*self*/) { throw std::runtime_error("out of cheese"); });
  show(3, box0);
  Trial failing = trial();
  failing.traced = true;
  failing.every = 1;
  fails_every_way(failing, {"actor 4", "time 2.5", "out of cheese"});
  CHECK(run(failing).said == Lines{"1 cat: value 0, count 0"});
  CHECK(run(failing).series.size() == 3);
}

TEST_CASE_FIXTURE(Play, "of two errors the earlier is reported, and in one instant that of the lower id") {
  at(2, cat, [](Actor& /*self*/) { throw std::runtime_error("cat's"); });
  at(2, bob, [](Actor& /*self*/) { throw std::runtime_error("bob's"); });
  at(2.5, ann, [](Actor& /*self*/) { throw std::runtime_error("ann's"); });
  fails_every_way(trial(), {"bob's"});
}

TEST_CASE("whatever is thrown is an error of the LP") {
  check_misdeed({}, [](auto& /*self*/, auto& /*play*/) { throw 42; });
  check_misdeed({"bad"}, [](auto& /*self*/, auto& /*play*/) { throw InputError("bad"); });
  check_misdeed({"memory"}, [](auto& /*self*/, auto& /*play*/) { throw std::bad_alloc(); });
}

TEST_CASE("a negative or NaN delay is an error") {
  for (const auto& [bad, word] : {std::pair{-1.0, "negative"}, {not_a_number, "NaN"}}) {
    const Time delay = bad;
    check_misdeed({"delay", word}, [=](Play::Actor& self, Play& /*play*/) { self.act(delay); });
    check_misdeed({"delay", word}, [=](Play::Actor& self, Play& /*play*/) { self.send(Play::ann, 0, delay); });
    check_misdeed({"delay", word}, [=](Play::Actor& self, Play& /*play*/) { self.act().send(Play::ann, 0, delay); });
    check_misdeed({word}, [=](Play::Actor& self, Play& /*play*/) { self.wake_in(delay); });
    check_misdeed({word}, [=](Play::Actor& self, Play& /*play*/) { self.wake_at(delay); });
    check_misdeed({word},
                  [=](Play::Actor& self, Play& /*play*/) { self.act().spawn(self.kind(), {}, 0, {.delay = delay}); });
  }
}

TEST_CASE("a position that is NaN or outside a bounded space is an error") {
  for (const auto& [bad, word] : {std::pair{not_a_number, "NaN"}, {100.5, "100.5"}, {HUGE_VAL, "inf"}}) {
    const Vec2 point{1, bad};
    check_misdeed({word},
                  [=](Play::Actor& self, Play& /*play*/) { self.act().set(Play::box0, &Box::position, point); });
    check_misdeed({word}, [=](Play::Actor& self, Play& /*play*/) { self.act().create(Box{point}); });
  }
  check_misdeed({"paint", "-1"}, [](Play::Actor& self, Play& play) { void(self.read(play.paint, {-1, 0})); });
  check_misdeed({"pile", "200"}, [](Play::Actor& self, Play& play) { self.act().add(play.pile, {0, 200}, 1); });
}

TEST_CASE("accessors are checked") {
  using Cue = void (*)(Play::Actor&);
  const std::vector<std::pair<Lines, Cue>> misuses{
      {{"Box", "77"}, [](Play::Actor& self) { void(self.get<Box>(Id{77})); }},
      {{"index"}, [](Play::Actor& self) { void(self.all<Box>()[3]); }},
      {{"nan"},
       [](Play::Actor& self) {
         void(self.within<Box>({not_a_number, 0}, 1));
       }},
      {{"radius"},
       [](Play::Actor& self) {
         void(self.within<Box>({0, 0}, not_a_number));
       }},
      {{"Stranger"}, [](Play::Actor& self) { void(self.all<Stranger>()); }},
      {{"Stranger"}, [](Play::Actor& self) { self.act().create(Stranger{}); }},
      {{"position"},
       [](Play::Actor& self) {
         self.act().move_by({1, 1});
       }},
      {{"field"},
       [](Play::Actor& self) {
         void(self.read(Field<int>{}, {0, 0}));
       }},
      {{"Tally"}, [](Play::Actor& self) { self.tally(Tally{}); }},
      {{"topic"}, [](Play::Actor& self) { self.act().subscribe(Topic<Box>{}); }},
      {{"Kind"}, [](Play::Actor& self) { self.act().spawn(Kind<NoBody>{}); }},
      {{"Deliberation"}, [](Play::Actor& self) { self.deliberate(Deliberation<int, int>{}, 0); }}};
  for (const auto& misuse : misuses)
    check_misdeed(misuse.first, [&](Play::Actor& self, Play& /*play*/) { misuse.second(self); });
  check_misdeed({"nan"}, [](Play::Actor& self, Play& play) { self.tally(play.total, not_a_number); });
  check_misdeed({"1e15"}, [](Play::Actor& self, Play& play) { self.tally(play.total, 2e15); });
}

TEST_CASE("a whole number that overflows is an error") {
  check_misdeed({"count", "overflow"}, [](Play::Actor& self, Play& /*play*/) {
    self.act().add(Play::box0, &Box::count, INT32_MAX).add(Play::box0, &Box::count, 1);
  });
}

TEST_CASE("breaking the declared lookahead is an error that names the LP and the delay") {
  const auto promise = [](Model& model) { model.lookahead(0.5); };
  check_misdeed(
      {"lookahead", "0.25"}, [](Play::Actor& self, Play& /*play*/) { self.act(0.25); }, promise);

  Play play;
  play.amend = [&](Model& model, auto& /*actors*/) { promise(model); };
  play.at(1, Play::ann, [](Play::Actor& self) { self.act(0.5).set(Play::box0, &Box::value, 1); });
  play.at(1.125, Play::ann, [](Play::Actor& self) { self.send(Play::bob, 0, 0.5); });
  CHECK(run_every_way(play.trial()).stats.activations == 3);
  play.at(3, Play::bob, [](Play::Actor& self) { self.send(Play::ann, 0, 0.25); });
  fails_every_way(play.trial(), {"actor 4", "lookahead", "0.25"});
}

TEST_CASE("nothing after an error shows, even if it lies within the lookahead") {
  const auto define = [](Model& model) {
    model.lookahead(10);
    auto kind = model.process("talker", [](Process<>& self) {
      if (self.id() == Id{0} && self.step() == 3) throw std::runtime_error("enough");
      say(self, std::to_string(self.now()));
    });
    kind.schedule(random_order());
    model.setup([=](Setup& setup) {
      for (int i = 0; i < 12; ++i) setup.spawn(kind);
    });
  };
  std::vector<Way> ways = every_way();
  for (std::uint64_t seed = 1; seed <= 4; ++seed)
    ways.push_back(under_adversary(seed, Partition::fixed, 4, Sync::conservative));
  fails_every_way({.define = define, .traced = true}, {"enough"}, ways);
}

TEST_CASE("a bad declaration is refused by name") {
  const auto check = [](const Lines& words, void (*define)(Model&)) { fails_every_way({define}, words, {}); };
  check({"stranger", "member"}, [](Model& model) { model.type<Stranger>("stranger"); });
  check({"stranger"}, [](Model& model) {
    for (int twice = 0; twice < 2; ++twice) model.type<Stranger>("stranger").attribute("value", &Stranger::value);
  });
  check({"Stranger"}, [](Model& model) { model.agent<Stranger>("ghost", [](Self<Stranger>& /*self*/) {}); });
  check({"idle", "behaviour"}, [](Model& model) { model.process("idle"); });
  check({"grass", "space"}, [](Model& model) { model.field<int>("grass"); });
  check({"lookahead"}, [](Model& model) { model.lookahead(-1); });
  check({"reach"}, [](Model& model) { model.space(Space::grid(3, 3), -1); });
  check({"step"}, [](Model& model) { model.process("rash", [](Process<>& /*self*/) {}).schedule(simultaneous(0)); });
  check({"twice"}, [](Model& model) {
    for (int twice = 0; twice < 2; ++twice) model.total("twice");
  });
  check({"vast"}, [](Model& model) {
    model.space(Space::grid(1000000, 1000000));
    model.field<double>("vast");
  });
}

TEST_CASE("an exception in set-up or in a metric is an error of the model") {
  const auto in_setup = [](Model& model) { model.setup([](Setup& /*setup*/) { throw std::range_error("early"); }); };
  fails_every_way({in_setup}, {"early"}, {});
  const auto in_metric = [](Model& model) {
    model.metric("gauge", "", [](const World& /*world*/) -> double { throw std::range_error("broken"); });
  };
  fails_every_way({in_metric}, {"gauge", "broken"}, {});
}

TEST_CASE_FIXTURE(Play, "an absurd number of threads or CLPs is refused") {
  CHECK(run(trial(), on_threads(1000000)).error.find("threads") != std::string::npos);
  CHECK(run(trial(), under_adversary(1, Partition::fixed, 1000000)).error.find("clps") != std::string::npos);
}

TEST_CASE("a population that explodes ends at the memory limit") {
  const auto define = [](Model& model) {
    auto rabbits = model.process("rabbit", [](Process<>& self) { self.act().spawn(self.kind()); });
    rabbits.schedule(random_order());
    model.setup([=](Setup& setup) { setup.spawn(rabbits); });
  };
  for (Way way : {Way{}, on_threads(2)}) {
    way.engine.memory_mb = 30;
    CHECK(run({define, 22}, way).error.find("memory") != std::string::npos);
  }
}

}  // namespace
}  // namespace mw::test
