// Pins the members of an aggregate: their names, types, order and default values.
#pragma once

#include <concepts>
#include <cstdint>
#include <ranges>

#include "support/checks.hpp"

/// A member beside its default value. This compiles only if both have the same type.
template <class T>
struct Member {
    const T& member;
    const T& expected;

    [[nodiscard]] bool has_default() const {
        if constexpr (std::ranges::range<T>) {
            return member.size() == expected.size();
        } else if constexpr (requires { member.index(); }) {
            return member.index() == expected.index();
        } else if constexpr (requires { member.has_value(); }) {
            return member.has_value() == expected.has_value();
        } else if constexpr (std::equality_comparable<T>) {
            return member == expected;
        } else {
            // The caller checks the value of a type that cannot be compared.
            return true;
        }
    }
};
template <class T>
Member(const T&, const T&) -> Member<T>;

/// Converts to a `T` and to nothing else.
template <class T>
struct Exactly {
    template <std::same_as<T> Target>
    operator Target() const;
};

/// Whether `object` starts with these members, in this order and with none between them, and each
/// has its default. More members may follow, since adding one at the end breaks no initialiser.
template <class Aggregate, class... Types>
bool has_members(const Aggregate& object, const Member<Types>&... members) {
    static_assert(std::is_aggregate_v<Aggregate>);
    static_assert(requires { Aggregate{Exactly<Types>{}...}; });
    auto end = reinterpret_cast<std::uintptr_t>(&object);
    const auto comes_next = [&end](const void* member, std::size_t size, std::size_t alignment) {
        const std::uintptr_t start = (end + alignment - 1) / alignment * alignment;
        end = start + size;
        return reinterpret_cast<std::uintptr_t>(member) == start;
    };
    return ((comes_next(&members.member, sizeof(Types), alignof(Types)) && members.has_default()) &&
            ...);
}

/// Checks at compile time that the expression is well formed, and has exactly this type.
#define CHECK_TYPE(Type, ...) static_assert(std::same_as<decltype(__VA_ARGS__), Type>)
