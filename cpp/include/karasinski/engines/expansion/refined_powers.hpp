#pragma once
#include <array>
namespace karasinski::detail::refined {inline constexpr std::array<std::array<double,18>,1> error_powers{};inline constexpr std::array<double,17> least_symptoms{};}
