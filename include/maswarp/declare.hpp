#pragma once

#include <string>
#include <utility>

#include "maswarp/detail/declarations.hpp"

// The builders that Model::type and Model::agent return. Use them only while the model is being defined.

namespace mw {

/// Describes an object type once, for input, output, the digest and checkpoints. Every member must be described.
template <class T>
class TypeBuilder {
 public:
  /// A Vec2 or Cell becomes the columns NAME_x and NAME_y.
  template <class A>
  TypeBuilder& attribute(const std::string& name, A T::*member) {
    if constexpr (detail::is_point<detail::ValueOf<A>>) {
      return attribute(name + "_x", name + "_y", member);
    } else {
      type_->attributes.push_back({{name}, detail::member_of(member).offset, detail::format_of<A>()});
      return *this;
    }
  }
  template <class A>
  TypeBuilder& attribute(const std::string& x_name, const std::string& y_name, A T::*member) {
    static_assert(detail::is_point<detail::ValueOf<A>>, "only an mw::Vec2 or mw::Cell has two columns");
    type_->attributes.push_back({{x_name, y_name}, detail::member_of(member).offset, detail::format_of<A>()});
    return *this;
  }

  /// The attribute that places the object in the space; its columns are x and y.
  template <class A>
  TypeBuilder& position(A T::*member) {
    type_->position = detail::member_of(member).offset;
    return attribute("x", "y", member);
  }

  /// For a type without a position: makes queries on this attribute fast. `width` is a usual range's width.
  /// A type may have several indexes; each makes its writes slower.
  template <class A>
  TypeBuilder& index(A T::*member, double width = 1) {
    type_->indexes.push_back({detail::member_of(member).offset, width});
    return *this;
  }

  /// Agents never search for this type, so no index is kept. They can still read it by id, and metrics can list it.
  TypeBuilder& by_id_only() {
    type_->searchable = false;
    return *this;
  }

  /// Lets LPs own these attributes, or `mw::removal<T>`.
  template <class... Rights>
  TypeBuilder& ownable(Rights... rights) {
    (type_->ownable.push_back(detail::member_of(rights).offset), ...);
    return *this;
  }

 private:
  friend class Model;

  explicit TypeBuilder(detail::TypeDecl& type) : type_(&type) {}

  detail::TypeDecl* type_;
};

/// A Kind, with the calls that complete its declaration.
template <class Body, class State = NoState>
class KindBuilder : public Kind<Body, State> {
 public:
  /// `behaviour(Self<Body, State>&)` runs at each activation, possibly on several threads at once and more than once
  /// for one event. It must keep nothing outside `self.state()`.
  template <class Behaviour>
  KindBuilder& behave(Behaviour behaviour) {
    static_assert(std::is_invocable_v<const Behaviour&, Self<Body, State>&>,
                  "a behaviour takes mw::Self<Body, State>& and is not mutable: keep what changes in self.state()");
    kind_->behaviour = [behaviour = std::move(behaviour)](const detail::ActivationContext& context) {
      Self<Body, State> self(context);
      behaviour(self);
    };
    return *this;
  }

  KindBuilder& schedule(const Schedule& schedule) {
    kind_->schedule = schedule;
    return *this;
  }

  /// Higher ranks act first in an instant.
  KindBuilder& rank(int rank) {
    kind_->rank = rank;
    return *this;
  }

  /// A new LP has no timer: it waits for a message.
  KindBuilder& passive() {
    kind_->passive = true;
    return *this;
  }

  /// Its activations never run ahead and are never undone, so they may talk to the world outside. This slows a run.
  KindBuilder& committed_only() {
    kind_->committed_only = true;
    return *this;
  }

  /// Once a kind declares anything, it may write only what it publishes, and read only that and what it subscribes to.
  /// Removing an object needs `mw::removal<T>`; creating one needs any right of its type.
  template <class... Rights>
  KindBuilder& publishes(Rights... rights) {
    kind_->declares = true;
    (kind_->publishes.push_back(detail::member_of(rights)), ...);
    return *this;
  }
  template <class... Rights>
  KindBuilder& subscribes(Rights... rights) {
    kind_->declares = true;
    (kind_->subscribes.push_back(detail::member_of(rights)), ...);
    return *this;
  }

  /// Under a static partition, `place(Id, const Body&, int clps)` chooses each LP's CLP, from 0 to clps - 1.
  template <class Place>
  KindBuilder& place(Place place) {
    kind_->place = [place = std::move(place)](Id id, const void* body, int clps) {
      return place(id, *static_cast<const Body*>(body), clps);
    };
    return *this;
  }

 private:
  friend class Model;

  KindBuilder(detail::KindDecl& kind, std::uint32_t number) : Kind<Body, State>{number}, kind_(&kind) {}

  detail::KindDecl* kind_;
};

}  // namespace mw
