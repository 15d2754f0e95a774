#pragma once

namespace muwarp::examples {

struct Unit {
    /// Null for a variable without a unit.
    const char* name = nullptr;
    /// The attributes of its BaseUnit element.
    const char* base = nullptr;
};

namespace unit {

constexpr Unit none{};
constexpr Unit s{"s", R"(s="1")"};
constexpr Unit h{"h", R"(s="1" factor="3600")"};
constexpr Unit m{"m", R"(m="1")"};
constexpr Unit m2{"m2", R"(m="2")"};
constexpr Unit m3{"m3", R"(m="3")"};
constexpr Unit m_per_s{"m/s", R"(m="1" s="-1")"};
constexpr Unit rad{"rad", R"(rad="1")"};
constexpr Unit rad_per_s{"rad/s", R"(s="-1" rad="1")"};
constexpr Unit kg{"kg", R"(kg="1")"};
constexpr Unit kg_per_s{"kg/s", R"(kg="1" s="-1")"};
constexpr Unit newton{"N", R"(kg="1" m="1" s="-2")"};
constexpr Unit newton_per_m{"N/m", R"(kg="1" s="-2")"};
constexpr Unit newton_m{"N.m", R"(kg="1" m="2" s="-2")"};
constexpr Unit pascal{"Pa", R"(kg="1" m="-1" s="-2")"};
constexpr Unit kelvin{"K", R"(K="1")"};
constexpr Unit celsius{"degC", R"(K="1" offset="273.15")"};
constexpr Unit watt{"W", R"(kg="1" m="2" s="-3")"};
constexpr Unit watt_per_k{"W/K", R"(kg="1" m="2" s="-3" K="-1")"};
constexpr Unit joule_per_k{"J/K", R"(kg="1" m="2" s="-2" K="-1")"};
constexpr Unit joule_per_kg{"J/kg", R"(m="2" s="-2")"};

}  // namespace unit
}  // namespace muwarp::examples
