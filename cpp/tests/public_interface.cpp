// Tests of the installed interface, which use only its headers.

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <random>
#include <thread>

#include "brauerx/brauerx.hpp"
#include "checks.hpp"

namespace brauerx::tests {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

/// A batch of uniformly random diagrams, each made by pairing neighbours in a shuffle of the
/// points.
std::vector<Point> random_diagrams(int k, std::size_t count, std::mt19937& engine) {
  std::vector<Point> order(2 * static_cast<std::size_t>(k));
  std::vector<Point> batch(count * order.size());
  std::iota(order.begin(), order.end(), Point{0});
  for (std::size_t start = 0; start < batch.size(); start += order.size()) {
    std::ranges::shuffle(order, engine);
    for (std::size_t i = 0; i < order.size(); ++i) {
      batch[start + order[i]] = order[i ^ 1U];
    }
  }
  return batch;
}

}  // namespace

void diagrams_are_listed_and_ranked() {
  // The slice is longer than one task, so it is written in two.
  for (const int k : {8, 17, 32}) {
    const std::size_t width = 2 * static_cast<std::size_t>(k);
    std::vector<Point> slice(140'000 * width);
    enumerate_diagrams(rank_digits(k, 12'345), slice);
    check(rank_digits(std::span(slice).last(width)) == rank_digits(k, 12'345 + 139'999));
  }
}

void kernels_agree() {
  std::mt19937 engine(1);
  for (int k = 1; k <= max_strands; ++k) {
    for (const std::size_t count : {1, 2, 5, 37}) {
      const auto a = random_diagrams(k, count % 2 == 0 ? 1 : count, engine);
      const auto b = random_diagrams(k, count, engine);
      std::vector<std::pair<std::vector<Point>, std::vector<std::int64_t>>> results;
      for (const auto& kernel : available_kernels()) {
        set_kernel(kernel);
        auto& [products, loops] = results.emplace_back(b.size(), count);
        compose(k, a, b, products, loops);
        check(results.back() == results.front());
      }
    }
  }
  set_kernel("");
}

void kernels_refuse_every_wrong_byte() {
  std::mt19937 engine(2);
  for (const auto& kernel : available_kernels()) {
    set_kernel(kernel);
    // These diagrams take one, two, three and four blocks of 16 bytes.
    for (const int k : {3, 13, 20, 32}) {
      const auto good = random_diagrams(k, 20, engine);
      std::vector<Point> products(good.size());
      std::vector<std::int64_t> loops(20);
      for (int change = 1; change < 256; ++change) {
        auto bad = good;
        bad[(10 * k) + (change % (2 * k))] ^= change;
        check(throws<std::invalid_argument>([&] { compose(k, good, bad, products, loops); }));
      }
    }
  }
  set_kernel("");
}

void kernels_give_one_table() {
  for (const Classes& classes : {Classes(6), Classes(4, 3)}) {
    const Group group = classes.is_walled() ? Group::unitary : Group::symplectic;
    set_kernel("scalar");
    const auto expected = structure_constants(classes, group);
    for (const auto& kernel : available_kernels()) {
      set_kernel(kernel);
      const auto table = structure_constants(classes, group);
      check(table.c == expected.c && table.power == expected.power &&
            table.value == expected.value);
    }
  }
  set_kernel("");
}

void the_machine_is_known() {
  check(available_memory() > 1e6 && available_memory() < 1e16);
  set_thread_count(0);
  check(thread_count() >= 1);
#if defined(__aarch64__)
  check(available_kernels().back() == "neon");
#endif
}

void classes_partition_the_diagrams() {
  const Classes classes(6);
  std::vector<Classes::Index> found(10'395);
  std::vector<Point> all(found.size() * 12);
  enumerate_diagrams(rank_digits(6, 0), all);
  classes.classify(all, found);
  for (Classes::Index a = 0; a < classes.count(); ++a) {
    check(classes.size(a) == static_cast<Uint128>(std::ranges::count(found, a)));
    check(classes.find(label(classes.representative(a))) == a);
  }
  check(Classes(16).count() == class_count(16));
}

void tables_conserve_diagrams() {
  // With q = 1, the terms of C_a C_b hold |a| |b| diagrams in all. k = 13 is beyond the tree of
  // moves, and so tests the tally by cutting.
  for (const int k : {1, 3, 7, 13}) {
    const Classes classes(k);
    ProductSelection selection;
    if (k == 13) {
      selection.rows = {1};
    }
    const auto table = structure_constants(classes, Group::orthogonal, selection);
    Uint128 products = 0;
    for (std::size_t i = 0; i < table.value.size(); ++i) {
      products += table.value[i] * classes.size(table.c[i]);
    }
    const auto all = static_cast<Uint128>(diagram_count(k));
    check(products == all * (k == 13 ? classes.size(1) : all));
  }
}

void coefficients_are_the_first_row() {
  for (const auto& [k, q] : {std::pair(1, 2.0), {5, 4.0}, {6, 8.0}, {7, 0x1p40}, {10, 12.0}}) {
    const Generator generator{Classes(k)};
    const auto n = static_cast<std::size_t>(generator.dimension());
    const std::vector<double> times =
        k < 10 ? std::vector{infinity, 0.0, 1 / q, 60.0} : std::vector{1e-4};
    const auto rows = coefficients(generator, Group::symplectic, q, times);
    std::vector<double> matrix(n * n);
    for (std::size_t i = 0; i < times.size(); ++i) {
      propagator(generator, Group::symplectic, q, times[i], matrix);
      for (std::size_t a = 0; a < n; ++a) {
        check(std::abs(matrix[a] - rows[(i * n) + a]) < 1e-11);
      }
    }
  }
  // The slowest modes of its level cancel in the class nppspp. Without refinement it would be lost
  // to rounding, and not fall by exp(-46) a unit of time.
  const Classes six(6);
  const auto late = coefficients(Generator(six), Group::orthogonal, 24, {{14.0, 15.0}});
  const auto cancelling = six.find("nppspp").value();
  check(std::abs((late[six.count() + cancelling] / late[cancelling] / std::exp(-46)) - 1) < 1e-9);

  // The thread count must not change a single bit.
  const Generator large{Classes(14)};
  const std::vector<double> times{1e-3, 2e-3, 0.5, 0.7, 0.9};
  const auto threaded = coefficients(large, Group::orthogonal, 64, times);
  set_thread_count(1);
  check(threaded == coefficients(large, Group::orthogonal, 64, times));
}

void walled_classes_serve_the_unitary_groups() {
  for (const auto& [k, conjugates] : {std::pair(0, 2), {4, 3}, {7, 6}}) {
    const Classes classes(k, conjugates);
    check(classes.count() == walled_class_count(k, conjugates));
    const auto table = structure_constants(classes, Group::unitary, {std::vector{1}, {}});
    double products = 0;
    for (std::size_t i = 0; i < table.value.size(); ++i) {
      products += static_cast<double>(table.value[i] * classes.size(table.c[i]));
    }
    const double all = std::round(std::tgamma(k + conjugates + 1));
    check(products == all * static_cast<double>(classes.size(1)));
  }
  const Generator generator{Classes(4, 3)};
  const auto n = static_cast<std::size_t>(generator.dimension());
  std::vector<double> matrix(n * n);
  for (const double t : {0.01, 0.3}) {
    const auto row = coefficients(generator, Group::special_unitary, 40, {{t}});
    propagator(generator, Group::special_unitary, 40, t, matrix);
    check(std::ranges::equal(row, std::span(matrix).first(n),
                             [](double a, double b) { return std::abs(a - b) < 1e-13; }));
  }
  check(throws<std::invalid_argument>([&] { coefficients(generator, Group::orthogonal, 8, {}); }));
}

void late_times_take_any_start() {
  // The start U_k(0.01) is central, so it is solved; with a changed entry it must go to the series.
  const Generator generator{Classes(9)};
  const auto n = static_cast<std::size_t>(generator.dimension());
  std::vector<double> start = coefficients(generator, Group::orthogonal, 200, {{0.01}});
  std::vector<double> matrix(n * n);
  propagator(generator, Group::orthogonal, 200, 0.05, matrix);
  for (const double change : {0.0, 1e-3}) {
    start[n - 1] += change;
    std::vector<double> row(n);
    coefficients(generator, Group::orthogonal, 200, {{0.05}}, start, row);
    for (std::size_t b = 0; b < n; ++b) {
      double expected = 0;
      for (std::size_t a = 0; a < n; ++a) {
        expected += start[a] * matrix[(a * n) + b];
      }
      check(std::abs(row[b] - expected) < 1e-10 * (std::abs(row[n - 1]) + 1e-12));
    }
  }
  // Times this close together are interpolated, and must agree with a time asked for alone.
  std::vector<double> dense(300);
  for (std::size_t i = 0; i < dense.size(); ++i) {
    dense[i] = 3 + (1e-3 * static_cast<double>(i));
  }
  const auto rows = coefficients(generator, Group::orthogonal, 36, dense);
  const auto alone = coefficients(generator, Group::orthogonal, 36, {{dense[150]}});
  for (std::size_t a = 0; a < n; ++a) {
    check(std::abs(rows[(150 * n) + a] - alone[a]) <= 1e-10 * std::abs(alone[a]));
  }
}

void arguments_are_checked() {
  using Invalid = std::invalid_argument;
  const Classes classes(4);
  const Generator generator(classes);
  std::vector<double> one{1};
  std::vector<Point> points(8);
  std::vector<std::int64_t> loops(1);
  check(throws<Invalid>([] { return Classes(-1); }));
  check(coefficients(Generator(Classes(0)), Group::orthogonal, 3, one) == one);
  check(throws<TooLarge>([] { return Classes(40); }));
  check(throws<std::out_of_range>([&] { return classes.label(12); }));
  check(throws<std::out_of_range>([] { return rank_digits(2, 3); }));
  check(throws<std::out_of_range>([&] { enumerate_diagrams(rank_digits(2, 2), points); }));
  check(throws<Invalid>([&] { compose(4, points, points, points, loops); }));
  check(throws<Invalid>([&] { compose(3, points, points, points, loops); }));
  check(throws<Invalid>([&] { return label(points); }));
  check(throws<Invalid>([&] { return coefficients(generator, Group::symplectic, 3, one); }));
  check(throws<Invalid>([&] { return generator.matrix(Group::orthogonal, 2.5); }));
  check(throws<Invalid>([&] { propagator(generator, Group::orthogonal, 3, 1, one); }));
  check(throws<Invalid>([&] { return coefficients(generator, Group::orthogonal, 3, {{-1.0}}); }));
  check(throws<std::overflow_error>(
      [&] { return coefficients(generator, Group::orthogonal, 2, {{infinity}}); }));
  check(throws<std::out_of_range>(
      [&] { return structure_constants(classes, Group::orthogonal, {std::vector{12}, {}}); }));
  check(throws<Invalid>([] { return set_kernel("none"); }));
  check(!classes.find("nn|pp") && !classes.find("") && !classes.find("pppp|"));
}

void polling_cancels_a_team() {
  const PollScope scope([] { throw std::domain_error("stop"); });
  Team team;
  check(throws<std::domain_error>([&] {
    team.run(100, [](std::size_t /*task*/) {
      while (true) {
        checkpoint();
        std::this_thread::yield();
      }
    });
  }));
}

}  // namespace brauerx::tests
