#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "maswarp/declare.hpp"
#include "maswarp/world.hpp"

namespace mw {

/// A file that a parameter names, decoded to UTF-8 with "\n" line ends.
struct TextFile {
  std::string name;
  std::string text;
};

namespace detail {
class AgentLink;
}

/// Collects a model's declarations. A model is a function that takes this; it runs once at the start of each run.
class Model {
 public:
  explicit Model(detail::Draft& draft) : draft_(draft) {}
  Model(const Model&) = delete;
  Model& operator=(const Model&) = delete;

  /// Declares a parameter and returns its value in this run. Its type is that of `fallback`: a number or a bool.
  template <class V, class R = V>
  V param(const std::string& name, V fallback, const std::string& help, const Range<R>& range = {}) {
    static_assert(std::is_arithmetic_v<V>, "param() takes a number or a bool; see also choice() and file()");
    using Stored = std::conditional_t<std::is_same_v<V, bool>, bool,
                                      std::conditional_t<std::is_integral_v<V>, std::int64_t, double>>;
    Range<double> allowed{range.low, range.high, range.excludes_low};
    if constexpr (std::is_same_v<Stored, std::int64_t>) {
      if (!allowed.low) allowed.low = static_cast<double>(detail::extreme<V>(false));
      if (!allowed.high) allowed.high = static_cast<double>(detail::extreme<V>(true));
    }
    return static_cast<V>(std::get<Stored>(declare({name, help, static_cast<Stored>(fallback), allowed})));
  }

  /// A parameter that is one of some words; the first is the default.
  std::string choice(const std::string& name, const std::vector<std::string>& words, const std::string& help);

  /// A parameter that names a file, relative to the scenario. Returns its content, or nothing if none is named.
  std::optional<TextFile> file(const std::string& name, const std::string& help);

  /// `reach` is the usual radius of queries. It sizes the index cells, and so fixes the order of spatial results.
  void space(const Space& space, double reach = 1);

  /// For a unit of time that is no decimal, such as `1.0 / 365`: its whole multiples then add up exactly.
  void tick(Time unit);

  /// Promises that no action or message has a smaller delay. The conservative mode runs that far ahead.
  void lookahead(Time least_delay);

  /// T is a plain struct of attributes.
  template <class T>
  TypeBuilder<T> type(const std::string& name) {
    static_assert(std::is_trivially_copyable_v<T> && detail::is_plain_struct<T>(),
                  "an object type is a plain struct of up to 20 numbers, bools, enums, mw::Id, mw::Vec2 and mw::Cell");
    return TypeBuilder<T>(declare(detail::TypeDecl{name, &detail::tag_of<T>(), sizeof(T), detail::member_count<T>()}));
  }

  /// One value for each unit square of the space, which must be declared first.
  template <class V>
  Field<V> field(const std::string& name, detail::ValueOf<V> initial = {}) {
    static_assert(detail::format_of<V>().parts == 1, "a field holds one number, bool, enum or mw::Id in each cell");
    return {declare_field(name, detail::format_of<V>(), &initial)};
  }

  template <class V, detail::CutsFraction<detail::ValueOf<V>> Real>
  MASWARP_CUTS_FRACTION Field<V> field(const std::string& name, Real initial) {
    return field<V>(name, static_cast<detail::ValueOf<V>>(initial));
  }

  /// Declares a kind of agent (an ALP). Give the behaviour here, or later if it must name kinds declared after it.
  template <class Body, class State = NoState, class... Behaviour>
  KindBuilder<Body, State> agent(const std::string& name, Behaviour... behaviour) {
    return kind<Body, State>(name, false, std::move(behaviour)...);
  }

  /// Declares a kind of environment process (an ELP). It has no body, unless one is named.
  template <class State = NoState, class Body = NoBody, class... Behaviour>
  KindBuilder<Body, State> process(const std::string& name, Behaviour... behaviour) {
    return kind<Body, State>(name, true, std::move(behaviour)...);
  }

  /// Subscriptions to T, indexed by region. `reach` is their largest usual radius; by default the space's reach.
  template <class T>
  Topic<T> topic(const std::string& name, double reach = 0) {
    return {declare(detail::TopicDecl{name, &detail::tag_of<T>(), std::nullopt, reach})};
  }
  /// Subscriptions to T, indexed by their range of one attribute. `width` is that of the widest usual range.
  template <class T, class A>
  Topic<T> topic(const std::string& name, A T::*attribute, double width) {
    return {declare(detail::TopicDecl{name, &detail::tag_of<T>(), detail::member_of(attribute).offset, width})};
  }

  /// `compute(const Input&, Effort<Output>&)` returns an Output. Both types are values such as a message may be.
  template <class Input, class Output, class Compute>
  Deliberation<Input, Output> deliberation(const std::string& name, const Charging& charging, Compute compute) {
    auto untyped = [compute = std::move(compute)](std::string_view input, detail::Meter& meter) {
      Effort<Output> effort(meter);
      return detail::encoded<Output>(compute(detail::from_bytes<Input>(input), effort));
    };
    return {declare(detail::DeliberationDecl{name, charging, std::move(untyped), detail::layout_of<Input>()})};
  }

  /// Metrics appear in the order declared. A total or a mean without a name is not reported, but metrics can use it.
  Tally total(const std::string& name = "", const std::string& help = "");
  Tally mean(const std::string& name = "", const std::string& help = "");
  void metric(const std::string& name, const std::string& help, std::function<double(const World&)> measure);

  /// Fills the world before time 0. Several run in the order given.
  void setup(std::function<void(Setup&)> fill);

 private:
  friend class Outside;
  friend class devs::Kinds;

  /// Its objects name the types of ports, so a checkpoint must note those.
  void use_ports();

  /// Null unless a program, or its record, plays in this run.
  std::shared_ptr<detail::AgentLink> agent_link();

  template <class Body, class State, class... Behaviour>
  KindBuilder<Body, State> kind(const std::string& name, bool environment, Behaviour... behaviour) {
    const detail::TypeTag* body = std::is_same_v<Body, NoBody> ? nullptr : &detail::tag_of<Body>();
    const std::uint32_t index = declare(detail::KindDecl{name, body, detail::state_ops<State>(), environment});
    KindBuilder<Body, State> builder(kind_at(index), index);
    (builder.behave(std::move(behaviour)), ...);
    return builder;
  }

  detail::ParamValue declare(detail::ParamDecl param);
  detail::TypeDecl& declare(detail::TypeDecl type);
  std::uint32_t declare(detail::KindDecl kind);
  std::uint32_t declare(detail::TopicDecl topic);
  std::uint32_t declare(detail::DeliberationDecl deliberation);
  std::uint32_t declare_field(const std::string& name, detail::Format format, const void* initial);
  detail::KindDecl& kind_at(std::uint32_t index);

  detail::Draft& draft_;
};

/// A model under the name that scenarios use for it.
struct Definition {
  std::string name;
  std::string summary;
  std::function<void(Model&)> define;
};

}  // namespace mw
