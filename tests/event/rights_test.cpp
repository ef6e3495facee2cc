#include "support/play.hpp"

// Ownership, and declarations of what a kind publishes and subscribes to.

namespace mw::test {
namespace {

struct Ownership : Play {
  static void acquire(Actor& self) { attempt(self).acquire(box0, &Box::value); }
  static void release(Actor& self) { attempt(self).release(box0, &Box::value); }
  static void write(Actor& self) { attempt(self).set(box0, &Box::value, static_cast<int>(self.id().value)); }

  void show_owner(Time time) {
    at(time, cat, [](Actor& self) {
      const Id owner = self.owner(box0, &Box::value);
      tell(self, !owner ? "free" : owner == ann ? "ann's" : owner == bob ? "bob's" : "cat's");
    });
  }
};

TEST_CASE_FIXTURE(Ownership, "only the owner writes an owned attribute; the others stay free") {
  show_owner(0.5);
  at(1, bob, acquire);
  at(2, ann, write);
  at(2, bob, write);
  at(3, ann, [](Actor& self) { attempt(self).add(box0, &Box::count, 1).require(box0, &Box::value, 4); });
  at(4, ann, acquire);
  show(5, box0);
  show_owner(6);
  CHECK(said() == Lines{"0.5 cat: free", "2 ann: refused, owned", "4 ann: refused, owned", "5 cat: value 4, count 1",
                        "6 cat: bob's"});
}

TEST_CASE_FIXTURE(Ownership, "of two that acquire at one instant the first owns, and may write in the same action") {
  at(1, ann, [](Actor& self) { attempt(self).acquire(box0, &Box::value).set(box0, &Box::value, 1); });
  at(1, bob, [](Actor& self) { self.act().acquire(box0, &Box::value); });
  at(1, cat, write);
  show_owner(2);
  CHECK(said() == Lines{"1 cat: refused, owned", "2 cat: ann's"});
  CHECK(run(trial()).stats.refused == 2);
}

TEST_CASE_FIXTURE(Ownership, "a released attribute is free, and only its owner can release or offer it") {
  at(1, ann, acquire);
  at(2, bob, release);
  at(3, bob, [](Actor& self) { attempt(self).offer(box0, &Box::value); });
  at(4, ann, release);
  show_owner(5);
  at(6, bob, write);
  CHECK(said() == Lines{"2 bob: refused, owned", "3 bob: refused, owned", "5 cat: free"});
}

TEST_CASE_FIXTURE(Ownership, "an offer leaves the owner in place until the one it names takes it") {
  at(1, ann, acquire);
  at(2, ann, [](Actor& self) { attempt(self).offer(box0, &Box::value, bob); });
  at(3, ann, write);
  at(3.5, bob, write);
  at(4, cat, acquire);
  at(5, bob, acquire);
  at(6, ann, write);
  at(7, ann, acquire);
  show_owner(8);
  CHECK(said() == Lines{"3.5 bob: refused, owned", "4 cat: refused, owned", "6 ann: refused, owned",
                        "7 ann: refused, owned", "8 cat: bob's"});
}

TEST_CASE_FIXTURE(Ownership, "ownership changes hands at most once in an instant") {
  at(1, ann, acquire);
  at(2, ann, [](Actor& self) { attempt(self).offer(box0, &Box::value); });
  at(3, bob, [](Actor& self) {
    acquire(self);
    attempt(self).offer(box0, &Box::value);
  });
  at(3, cat, acquire);
  show_owner(4);
  at(5, cat, acquire);
  show_owner(6);
  CHECK(said() == Lines{"3 cat: refused, conflict", "4 cat: bob's", "6 cat: cat's"});
}

TEST_CASE_FIXTURE(Ownership, "ownership lapses when the owner ends") {
  at(1, ann, acquire);
  at(2, ann, [](Actor& self) { self.act().remove_self(); });
  show_owner(3);
  at(4, cat, write);
  at(5, bob, acquire);
  show_owner(6);
  CHECK(said() == Lines{"3 cat: free", "6 cat: bob's"});
}

TEST_CASE_FIXTURE(Ownership, "only the owner of the right to remove an object removes it") {
  at(1, bob, [](Actor& self) { attempt(self).acquire(box0, removal<Box>); });
  at(2, ann, [](Actor& self) { attempt(self).remove(box0); });
  at(3, ann, write);
  at(4, bob, [](Actor& self) { attempt(self).remove(box0); });
  show(5, box0);
  at(6, ann, acquire);
  CHECK(said() == Lines{"2 ann: refused, owned", "5 cat: gone", "6 ann: refused, missing"});
}

TEST_CASE("an agent cannot write its own body where another owns it") {
  struct Hound {
    int place = 0;
  };
  const auto define = [](Model& model) {
    model.type<Hound>("hound").attribute("place", &Hound::place).ownable(&Hound::place);
    auto hound = model.agent<Hound>("hound", [](Self<Hound>& self) { self.act().set(&Hound::place, self->place + 1); });
    hound.schedule(simultaneous());
    const auto master = model.process("master", [](Process<>& self) { self.act(2.5).acquire(Id{0}, &Hound::place); });
    model.setup([=](Setup& setup) {
      setup.spawn(hound);
      setup.spawn(master);
    });
  };
  const History history = run_every_way({define, 5});
  CHECK(history.object<Hound>(0).place == 2);
  CHECK(history.stats.refused == 3);
}

TEST_CASE_FIXTURE(Ownership, "a refused action acquires nothing") {
  at(1, ann, [](Actor& self) { attempt(self).acquire(box0, &Box::value).require(box1, &Box::value, 1); });
  at(1, bob, acquire);
  show_owner(2);
  CHECK(said() == Lines{"1 ann: refused, guard", "2 cat: bob's"});
}

TEST_CASE_FIXTURE(Ownership, "acquiring what was not declared ownable is an error") {
  at(1, ann, [](Actor& self) { self.act().acquire(box0, &Box::count); });
  fails_every_way(trial(), {"count", "ownable"});
}

struct Declared : Play {
  Declared() {
    amend = [](Model& /*model*/, auto& actors) { actors.publishes(&Box::value).subscribes(&Box::position); };
  }
};

TEST_CASE_FIXTURE(Declared, "a kind may write what it publishes, and read that and what it subscribes to") {
  at(1, ann, [](Actor& self) {
    attempt(self).require(box0, &Box::position, Vec2{10, 10}).set(box0, &Box::value, 5).create(Box{});
  });
  at(2, bob, [](Actor& self) {
    tell(self, fmt::format("{} {}", *self.find(box0, &Box::value), self.find(box0, &Box::position)->x));
  });
  CHECK(said() == Lines{"2 bob: 5 10"});
}

TEST_CASE_FIXTURE(Declared, "a query gives whole objects, so it needs a declaration of all their attributes") {
  at(1, ann, [](Actor& self) { tell(self, std::to_string(self.within<Box>({10, 10}, 20).size())); });
  fails_every_way(trial(), {"actor", "box.count"});
  amend = [](Model& /*model*/, auto& actors) {
    actors.publishes(&Box::value).subscribes(&Box::position, &Box::count, &Box::serial);
  };
  CHECK(said() == Lines{"1 ann: 1"});
}

TEST_CASE_FIXTURE(Declared, "an access outside the declaration is an error that names the kind and the attribute") {
  const std::vector<std::pair<std::string, Cue>> misdeeds{
      {"count", [](Actor& self) { self.act().add(box0, &Box::count, 1); }},
      {"x/y",
       [](Actor& self) {
         self.act().set(box0, &Box::position, {1, 1});
       }},
      {"remov", [](Actor& self) { self.act().remove(box0); }},
      {"serial", [](Actor& self) { void(self.find(box0, &Box::serial)); }},
      {"count", [](Actor& self) { self.act().require(box0, &Box::count, 0); }},
      {"count", [](Actor& self) { void(self.select(Query<Box>().where(&Box::count, 0))); }}};
  at(1, ann, [](Actor& /*self*/) {});
  for (const auto& [word, misdeed] : misdeeds) {
    always = misdeed;
    fails_every_way(trial(), {"actor", "box", word});
  }
}

TEST_CASE_FIXTURE(Play, "a kind that declares nothing of a type may neither search for it nor create it") {
  struct Other {
    int value = 0;
  };
  amend = [](Model& model, auto& actors) {
    model.type<Other>("other").attribute("value", &Other::value);
    actors.publishes(&Other::value);
  };
  SUBCASE("search") {
    at(1, ann, [](Actor& self) { void(self.all<Box>()); });
  }
  SUBCASE("find") {
    at(1, ann, [](Actor& self) { void(self.find<Box>(box0)); });
  }
  SUBCASE("subscribe") {
    at(1, ann, [&](Actor& self) { self.act().subscribe(by_place); });
  }
  SUBCASE("create") {
    at(1, ann, [](Actor& self) { self.act().create(Box{}); });
  }
  fails_every_way(trial(), {"actor", "box"});
}

}  // namespace
}  // namespace mw::test
