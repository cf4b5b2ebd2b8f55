// The interface of the first release, which programs rely on. This file also compiles and passes
// with that release's headers. If a change breaks it, mend the change and leave this file as it is.
#include <type_traits>
#include <utility>
#include <variant>

#include "support/members.hpp"

namespace released_tests {

using Risks = std::vector<bk::Risk>;
using Exercises = std::vector<bk::Exercise>;
constexpr bk::Side payer = bk::Side::payer;

template <class Underlying, class Enum>
std::vector<int> values_of(std::initializer_list<Enum> enumerators) {
    static_assert(std::same_as<std::underlying_type_t<Enum>, Underlying>);
    std::vector<int> values;
    for (const Enum enumerator : enumerators) {
        values.push_back(static_cast<int>(enumerator));
    }
    return values;
}

/// Whether a variant's first alternatives are these. More may follow.
template <class Variant, class... Alternatives>
constexpr bool starts_with = []<std::size_t... I>(std::index_sequence<I...>) {
    return (std::same_as<std::variant_alternative_t<I, Variant>, Alternatives> && ...);
}(std::index_sequence_for<Alternatives...>{});

static_assert(
    starts_with<bk::Instrument, bk::ZeroBond, bk::FixedBond, bk::Swap, bk::Swaption, bk::Cap,
                bk::Floor, bk::BondOption, bk::CashFlowOption, bk::BermudanSwaption,
                bk::CallableBond, bk::Cds, bk::CdsOption, bk::DefaultableBond>);
static_assert(starts_with<bk::Engine, bk::Auto, bk::Kl, bk::Grid, bk::Classic, bk::MonteCarlo>);
static_assert(std::same_as<bk::Cap, bk::RateOption<bk::Side::payer>>);
static_assert(std::same_as<bk::Floor, bk::RateOption<bk::Side::receiver>>);
static_assert(std::same_as<bk::SharedLegs, std::shared_ptr<const bk::Legs>>);
static_assert(std::same_as<bk::SharedCurve, std::shared_ptr<const bk::Curve>>);
static_assert(std::derived_from<bk::InputError, std::invalid_argument>);
static_assert(std::convertible_to<double, bk::Steps>);
static_assert(std::copyable<bk::Curve> && std::copyable<bk::Steps> && std::copyable<bk::Model> &&
              std::copyable<bk::Mode> && std::copyable<bk::Paths> && std::copyable<bk::Residuals>);
static_assert(std::equality_comparable<bk::Curve> && std::equality_comparable<bk::Steps> &&
              std::equality_comparable<bk::Classic>);
static_assert(bk::Curve::max_pillars == 20'000 && bk::Curve::max_time == 200);

TEST_CASE("The enumerations keep their names, values and sizes") {
    using Values = std::vector<int>;
    using enum bk::Compounding;
    using enum bk::Method;
    CHECK(values_of<std::int8_t>({bk::Side::payer, bk::Side::receiver}) == Values{1, -1});
    CHECK(values_of<std::int8_t>({bk::OptionType::call, bk::OptionType::put}) == Values{1, -1});
    CHECK(values_of<std::int8_t>({simple, continuous, annual, semiannual, quarterly, monthly}) ==
          Values{-1, 0, 1, 2, 4, 12});
    CHECK(values_of<std::uint8_t>({bk::VolType::normal, bk::VolType::black}) == Values{0, 1});
    CHECK(values_of<std::uint8_t>({bk::PriceType::clean, bk::PriceType::dirty}) == Values{0, 1});
    CHECK(values_of<std::uint8_t>({bk::Stub::front, bk::Stub::back}) == Values{0, 1});
    CHECK(values_of<std::uint8_t>({curve, kl, grid, classic, monte_carlo}) ==
          Values{0, 1, 2, 3, 4});
}

TEST_CASE("The instruments keep their members") {
    const std::optional<double> none;
    const bk::SharedLegs no_legs;
    const bk::SharedCurve no_curve;
    const bk::ZeroBond zero_bond{};
    CHECK(has_members(zero_bond, Member{zero_bond.maturity, 0.0}, Member{zero_bond.notional, 1.0}));
    const bk::FixedBond fixed_bond{};
    CHECK(has_members(fixed_bond, Member{fixed_bond.maturity, 0.0}, Member{fixed_bond.coupon, 0.0},
                      Member{fixed_bond.frequency, 2.0}, Member{fixed_bond.notional, 1.0},
                      Member{fixed_bond.legs, no_legs}));
    const bk::Swap swap{};
    CHECK(has_members(swap, Member{swap.tenor, 0.0}, Member{swap.strike, none},
                      Member{swap.side, payer}, Member{swap.frequency, 1.0},
                      Member{swap.notional, 1.0}, Member{swap.start, 0.0},
                      Member{swap.fixing, none}, Member{swap.legs, no_legs}));
    const bk::Swaption swaption{};
    CHECK(has_members(swaption, Member{swaption.expiry, 0.0}, Member{swaption.tenor, 0.0},
                      Member{swaption.strike, none}, Member{swaption.side, payer},
                      Member{swaption.frequency, 1.0}, Member{swaption.notional, 1.0},
                      Member{swaption.start, none}, Member{swaption.legs, no_legs}));
    const bk::Cap cap{};
    CHECK(has_members(cap, Member{cap.maturity, 0.0}, Member{cap.strike, none},
                      Member{cap.frequency, 4.0}, Member{cap.notional, 1.0},
                      Member{cap.start, none}, Member{cap.legs, no_legs}));
    const bk::Floor floor{};
    CHECK(has_members(floor, Member{floor.maturity, 0.0}, Member{floor.strike, none},
                      Member{floor.frequency, 4.0}, Member{floor.notional, 1.0},
                      Member{floor.start, none}, Member{floor.legs, no_legs}));
    const bk::BondOption bond_option{};
    CHECK(has_members(bond_option, Member{bond_option.expiry, 0.0},
                      Member{bond_option.maturity, 0.0}, Member{bond_option.strike, 1.0},
                      Member{bond_option.side, bk::OptionType::call},
                      Member{bond_option.coupon, 0.0}, Member{bond_option.frequency, 2.0},
                      Member{bond_option.notional, 1.0}, Member{bond_option.legs, no_legs}));
    const bk::CashFlowOption flows{};
    CHECK(has_members(flows, Member{flows.expiry, 0.0}, Member{flows.times, Numbers{}},
                      Member{flows.amounts, Numbers{}}, Member{flows.strike, 0.0},
                      Member{flows.side, bk::OptionType::call}, Member{flows.notional, 1.0}));
    const bk::BermudanSwaption bermudan{};
    CHECK(has_members(bermudan, Member{bermudan.expiry, 0.0}, Member{bermudan.tenor, 0.0},
                      Member{bermudan.strike, none}, Member{bermudan.side, payer},
                      Member{bermudan.frequency, 1.0}, Member{bermudan.notional, 1.0},
                      Member{bermudan.exercise_times, Numbers{}}, Member{bermudan.notice, 0.0},
                      Member{bermudan.legs, no_legs}));
    const bk::Redemptions redemptions{};
    CHECK(has_members(redemptions, Member{redemptions.times, Numbers{}},
                      Member{redemptions.prices, Numbers{}}, Member{redemptions.until, Numbers{}}));
    const bk::CallableBond callable{};
    CHECK(has_members(callable, Member{callable.maturity, 0.0}, Member{callable.coupon, 0.0},
                      Member{callable.frequency, 2.0}, Member{callable.call, redemptions},
                      Member{callable.put, redemptions}, Member{callable.notice, 0.0},
                      Member{callable.notional, 1.0}, Member{callable.legs, no_legs}));
    const bk::Cds cds{};
    CHECK(has_members(cds, Member{cds.discount, no_curve}, Member{cds.recovery, 0.0},
                      Member{cds.tenor, 0.0}, Member{cds.spread, none}, Member{cds.side, payer},
                      Member{cds.frequency, 4.0}, Member{cds.notional, 1.0},
                      Member{cds.start, 0.0}));
    const bk::CdsOption cds_option{};
    CHECK(has_members(cds_option, Member{cds_option.discount, no_curve},
                      Member{cds_option.recovery, 0.0}, Member{cds_option.expiry, 0.0},
                      Member{cds_option.tenor, 0.0}, Member{cds_option.strike, none},
                      Member{cds_option.side, payer}, Member{cds_option.frequency, 4.0},
                      Member{cds_option.notional, 1.0}));
    const bk::DefaultableBond risky{};
    CHECK(has_members(risky, Member{risky.discount, no_curve}, Member{risky.recovery, 0.0},
                      Member{risky.maturity, 0.0}, Member{risky.coupon, 0.0},
                      Member{risky.frequency, 2.0}, Member{risky.notional, 1.0}));
    const bk::Period period{};
    CHECK(has_members(period, Member{period.reset, 0.0}, Member{period.start, 0.0},
                      Member{period.end, 0.0}, Member{period.payment, 0.0},
                      Member{period.accrual, 0.0}, Member{period.notional, 1.0}));
    const bk::Accrual accrual{};
    CHECK(has_members(accrual, Member{accrual.time, 0.0}, Member{accrual.fraction, 0.0}));
    const bk::Legs legs{};
    CHECK(has_members(
        legs, Member{legs.stub, bk::Stub::front}, Member{legs.floating_frequency, 0.0},
        Member{legs.amortization, bk::Steps(1.0)},
        Member{legs.projection, std::optional<bk::Curve>{}}, Member{legs.spread, 0.0},
        Member{legs.fixed, std::vector<bk::Period>{}},
        Member{legs.floating, std::vector<bk::Period>{}}, Member{legs.settlement, 0.0},
        Member{legs.accruals, std::vector<bk::Accrual>{}}, Member{legs.overnight, false}));
}

TEST_CASE("The engines, the settings and the results keep their members") {
    const bk::Auto automatic{};
    CHECK(has_members(automatic, Member{automatic.tolerance, 1e-4}));
    const bk::Classic classic{};
    CHECK(has_members(classic, Member{classic.k, 5}, Member{classic.m, 5}, Member{classic.n, 5},
                      Member{classic.modes, 1}, Member{classic.bridge_modes, 1}));
    const bk::MonteCarlo monte_carlo{};
    CHECK(has_members(monte_carlo, Member{monte_carlo.paths, std::size_t{100'000}},
                      Member{monte_carlo.seed, std::uint64_t{1}}));
    const bk::Valuation valuation{};
    CHECK(has_members(valuation, Member{valuation.price, 0.0},
                      Member{valuation.standard_error, 0.0},
                      Member{valuation.method, bk::Method::curve}));
    const bk::Risk risk{};
    CHECK(has_members(risk, Member{risk.price, 0.0}, Member{risk.delta, Numbers{}},
                      Member{risk.dv01, 0.0}, Member{risk.gamma, 0.0}, Member{risk.vega, Numbers{}},
                      Member{risk.mean_reversion, 0.0}));
    const bk::EffectiveRisk effective_risk{};
    CHECK(has_members(effective_risk, Member{effective_risk.duration, 0.0},
                      Member{effective_risk.convexity, 0.0}));
    const bk::Exercise exercise{};
    CHECK(has_members(exercise, Member{exercise.time, 0.0}, Member{exercise.holder, 0.0},
                      Member{exercise.issuer, 0.0}));
    const bk::Quote quote{};
    CHECK(has_members(quote, Member{quote.option, bk::Instrument{}}, Member{quote.vol, 0.0},
                      Member{quote.type, bk::VolType::normal}, Member{quote.shift, 0.0}));
    const bk::Simulation simulation{};
    CHECK(has_members(simulation, Member{simulation.paths, std::size_t{10'000}},
                      Member{simulation.seed, std::uint64_t{1}},
                      Member{simulation.antithetic, false},
                      Member{simulation.first_path, std::uint64_t{0}}));
    const bk::PathValues path_values{};
    CHECK(has_members(path_values, Member{path_values.paths, std::size_t{0}},
                      Member{path_values.dates, std::size_t{0}},
                      Member{path_values.data, Numbers{}}));
    const bk::Paths paths{sample_model(), {}, {}};
    CHECK(has_members(paths, Member{paths.model, sample_model()}, Member{paths.times, Numbers{}},
                      Member{paths.simulation, simulation}, Member{paths.short_rate, path_values},
                      Member{paths.deflator, path_values}));
}

// The functions that are not templates keep their exact types, so a pointer to one stays valid.
using Side = bk::Side;
CHECK_TYPE(double (*)(double, double, double, double, Side, double), &bk::black_price);
CHECK_TYPE(double (*)(double, double, double, double, Side, double), &bk::black_implied_vol);
CHECK_TYPE(double (*)(double, double, double, double, double), &bk::black_vega);
CHECK_TYPE(double (*)(double, double, double, double, Side), &bk::normal_price);
CHECK_TYPE(double (*)(double, double, double, double, Side), &bk::normal_implied_vol);
CHECK_TYPE(double (*)(double, double, double, double), &bk::normal_vega);
CHECK_TYPE(bk::Curve (*)(Numbers, const Numbers&, const bk::Curve&, double, double),
           &bk::survival_curve);
CHECK_TYPE(bk::Curve (*)(Numbers, Numbers), &bk::Curve::from_discount_factors);
CHECK_TYPE(bk::Curve (*)(Numbers, Numbers), &bk::Curve::from_log_discounts);
CHECK_TYPE(bk::Curve (*)(Numbers, Numbers, bk::Compounding), &bk::Curve::from_zero_rates);
CHECK_TYPE(bk::Curve (*)(Numbers, Numbers, int), &bk::Curve::from_par_rates);
CHECK_TYPE(bk::Curve (*)(Numbers, Numbers, Numbers, int), &bk::Curve::restore_par);
CHECK_TYPE(bk::Curve (*)(double, bk::Compounding), &bk::Curve::flat);
CHECK_TYPE(bk::Mode (*)(double, double, int), &bk::Mode::process);
CHECK_TYPE(bk::Mode (*)(double, double, int), &bk::Mode::bridge);

/// Nothing calls this, because the compiler makes all of its checks.
[[maybe_unused]] inline void pin_return_types(const bk::Curve& curve, const bk::Steps& steps,
                                              const bk::Model& model, const bk::Mode& mode,
                                              const bk::InputError& error, const bk::Paths& paths,
                                              bk::Residuals& residuals,
                                              const bk::CallableBond& trade, const Book& book) {
    CHECK_TYPE(const Numbers&, curve.times());
    CHECK_TYPE(const Numbers&, curve.log_discounts());
    CHECK_TYPE(const Numbers&, curve.forwards());
    CHECK_TYPE(const Numbers&, curve.par_rates());
    CHECK_TYPE(int, curve.par_frequency());
    CHECK_TYPE(double, curve.log_discount(1));
    CHECK_TYPE(double, curve.discount(1));
    CHECK_TYPE(double, curve.forward(1));
    CHECK_TYPE(double, curve.zero_rate(1));
    CHECK_TYPE(Numbers, curve.par_jacobian());
    CHECK_TYPE(const Numbers&, steps.knots());
    CHECK_TYPE(const Numbers&, steps.values());
    CHECK_TYPE(std::size_t, steps.index(1));
    CHECK_TYPE(double, steps(1));
    CHECK_TYPE(double, model.mean_reversion());
    CHECK_TYPE(double, model.shift());
    CHECK_TYPE(double, model.r0());
    CHECK_TYPE(double, model.horizon());
    CHECK_TYPE(double, model.discount(1));
    CHECK_TYPE(const bk::Steps&, model.volatility());
    CHECK_TYPE(const bk::Curve*, model.curve());
    CHECK_TYPE(double, mode.frequency_squared());
    CHECK_TYPE(double, mode.eigenvalue());
    CHECK_TYPE(double, mode(1));
    CHECK_TYPE(const std::string&, error.argument());
    CHECK_TYPE(const std::string&, error.detail());
    CHECK_TYPE(std::optional<std::size_t>, error.index());
    CHECK_TYPE(bk::InputError, error.at(1));
    CHECK_TYPE(bk::InputError, bk::InputError("argument", ": detail", 1));
    CHECK_TYPE(double, paths.deflator(0, 0));
    CHECK_TYPE(double, paths.deflator(0, 0, 0));
    CHECK_TYPE(Numbers, residuals.freeze(0.05, steps));
    CHECK_TYPE(Numbers, std::as_const(residuals)(0.05, steps));
    CHECK_TYPE(bk::Model, bk::Model::fit(curve, 0.05, steps));
    CHECK_TYPE(bk::Model, bk::Model::from_drift(0.03, 0.05, steps, steps));
    CHECK_TYPE(bk::Model, bk::Model::from_long_run_rate(0.03, 0.05, steps, 0.03));
    CHECK_TYPE(double, bk::price(trade, model));
    CHECK_TYPE(Numbers, bk::price(book, model));
    CHECK_TYPE(bk::Valuation, bk::valuation(trade, model));
    CHECK_TYPE(std::vector<bk::Valuation>, bk::valuation(book, model));
    CHECK_TYPE(double, bk::implied_vol(trade, model, bk::VolType::black));
    CHECK_TYPE(Numbers, bk::implied_vol(book, model, bk::VolType::black));
    CHECK_TYPE(bk::Risk, bk::risk(trade, model));
    CHECK_TYPE(Risks, bk::risk(book, model));
    CHECK_TYPE(double, bk::accrued_interest(trade));
    CHECK_TYPE(Numbers, bk::accrued_interest(book));
    CHECK_TYPE(double, bk::clean_price(trade, model));
    CHECK_TYPE(Numbers, bk::clean_price(book, model, Numbers{}));
    CHECK_TYPE(double, bk::oas(trade, model, 1));
    CHECK_TYPE(Numbers, bk::oas(book, model, Numbers{}));
    CHECK_TYPE(bk::EffectiveRisk, bk::effective_risk(trade, model));
    CHECK_TYPE(std::vector<bk::EffectiveRisk>, bk::effective_risk(book, model, Numbers{}));
    CHECK_TYPE(Exercises, bk::exercise_probabilities(trade, model));
    CHECK_TYPE(std::vector<Exercises>, bk::exercise_probabilities(book, model, Numbers{}));
    CHECK_TYPE(double, bk::bond_price(model, 1, 2, 0.03));
    CHECK_TYPE(double, bk::survival_probability(model, 1, 2, 0.03));
    CHECK_TYPE(bk::Paths, bk::simulate(model, {1, 2}));
    CHECK_TYPE(bk::PathValues, bk::yields(paths, {1, 2}));
    CHECK_TYPE(bk::PathValues, bk::bond_prices(paths, {1, 2}));
    CHECK_TYPE(bk::PathValues, bk::values(paths, trade));
    CHECK_TYPE(bk::PathValues, bk::values(paths, book));
}

TEST_CASE("The market's and the model's arguments keep their defaults") {
    const auto continuous = bk::Compounding::continuous;
    const bk::Curve curve = bk::Curve::flat(0.04);
    CHECK(curve == bk::Curve::flat(0.04, continuous));
    CHECK(bk::Curve::from_zero_rates({1}, {0.04}) == curve);
    CHECK(bk::Curve::from_par_rates({2}, {0.04}).par_frequency() == 1);
    CHECK(bk::survival_curve({2}, {0.01}, curve, 0.4) ==
          bk::survival_curve({2}, {0.01}, curve, 0.4, 4));
    CHECK(bk::black_price(0.04, 0.05, 1, 0.2, payer) ==
          bk::black_price(0.04, 0.05, 1, 0.2, payer, 0));
    CHECK(bk::black_vega(0.04, 0.05, 1, 0.2) == bk::black_vega(0.04, 0.05, 1, 0.2, 0));
    CHECK(bk::black_implied_vol(0.001, 0.04, 0.05, 1, payer) ==
          bk::black_implied_vol(0.001, 0.04, 0.05, 1, payer, 0));
    CHECK(bk::Model::fit(curve, 0.05, 0.25).shift() == 0);
    CHECK(bk::Model::from_drift(0.04, 0.05, 0.25, -0.16).shift() == 0);
    CHECK(bk::Model::from_long_run_rate(0.04, 0.05, 0.25, 0.04).shift() == 0);
    CHECK(bk::simulate(sample_model(), {0}).deflator.paths == 10'000);
}

/// Calls each function twice: with as few arguments as it takes, and with all of them and with its
/// template arguments. `Number` is the type that the kernels compute in, or is empty for the
/// default.
template <class... Number>
void check_call_forms() {
    const bk::Curve curve = bk::Curve::flat(0.04);
    const auto model = bk::Model::fit<Number...>(curve, 0.05, 0.25, 0);
    CHECK(bk::Model::from_drift<Number...>(0.04, 0.05, 0.25, -0.16, 0.01).shift() == 0.01);
    CHECK(bk::Model::from_long_run_rate<Number...>(0.04, 0.05, 0.25, 0.04, 0.01).shift() == 0.01);

    using Option = bk::Swaption;
    const Option option{1, 2};
    const bk::Auto engine;
    const auto black = bk::VolType::black;
    CHECK(bk::price(option, model) == bk::price<Option, Number...>({1, 2}, model, engine, 1));
    CHECK(bk::valuation(option, model).price ==
          bk::valuation<Option, Number...>({1, 2}, model, engine, 1).price);
    CHECK(bk::implied_vol(option, model, black) ==
          bk::implied_vol<Option, Number...>({1, 2}, model, black, 0, engine, 1));
    CHECK(bk::risk(option, model).dv01 ==
          bk::risk<Option, Number...>({1, 2}, model, engine, 1).dv01);
    CHECK(bk::bond_price(model, 1, 2, 0.03) ==
          bk::bond_price<Number...>(model, 1, 2, 0.03, engine));
    CHECK(bk::survival_probability(model, 1, 2, 0.03) ==
          bk::survival_probability<Number...>(model, 1, 2, 0.03, engine));

    using Bond = bk::CallableBond;
    const Bond bond{2.2, 0.04, 2, {.times = {1.2}}};
    CHECK(bk::accrued_interest(bond) == bk::accrued_interest<Bond>({2.2, 0.04}));
    CHECK(bk::clean_price(bond, model) == bk::clean_price<Bond, Number...>(bond, model, 0, 1));
    CHECK(bk::oas(bond, model, 0.98) ==
          bk::oas<Bond, Number...>(bond, model, 0.98, bk::PriceType::clean, 1));
    CHECK(bk::effective_risk(bond, model).duration ==
          bk::effective_risk<Bond, Number...>(bond, model, 0, 0.001, 1).duration);
    CHECK(bk::exercise_probabilities(bond, model).at(0).issuer ==
          bk::exercise_probabilities<Bond, Number...>(bond, model, 0, 1).at(0).issuer);

    const bk::Paths paths = bk::simulate<Number...>(model, {0.5}, {2, 1, false, 0}, 1);
    CHECK(bk::simulate(model, {0.5}, {2}).deflator.data == paths.deflator.data);
    CHECK(bk::yields(paths, {1}).data == bk::yields<Number...>(paths, {1}, 1).data);
    CHECK(bk::bond_prices(paths, {1}).data == bk::bond_prices<Number...>(paths, {1}, 1).data);
    CHECK(bk::values(paths, option).data == bk::values<Option, Number...>(paths, {1, 2}, 1).data);

    const std::vector<bk::Quote> quotes{{option, 0.25, black, 0}};
    bk::Residuals brief(curve, quotes);
    bk::Residuals full(curve, quotes, engine);
    CHECK(brief.freeze(0.05, 0.25) == full.freeze(0.05, 0.25, 0));
    CHECK(brief(0.05, 0.2) == full(0.05, 0.2, 0));
}

TEST_CASE("The functions keep their defaults and their template arguments") {
    // Where the default is a vector type, `double` would make every kernel compile a second time.
    // The scalar builds check that form.
#ifdef KARASINSKI_NO_XSIMD
    check_call_forms<double>();
#else
    check_call_forms<>();
#endif
}

}  // namespace released_tests
