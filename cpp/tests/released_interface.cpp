// The installed headers of release 0.1.0, by path, with each function's type. It only has to
// compile: a cast to a function pointer fails unless that very overload exists.

#include <type_traits>

#include "brauerx/brauerx.hpp"
#include "brauerx/classes.hpp"
#include "brauerx/compose.hpp"
#include "brauerx/diagram.hpp"
#include "brauerx/exponential.hpp"
#include "brauerx/generator.hpp"
#include "brauerx/group.hpp"
#include "brauerx/kernels.hpp"
#include "brauerx/memory.hpp"
#include "brauerx/parallel.hpp"
#include "brauerx/structure.hpp"
#include "brauerx/words.hpp"

namespace brauerx::tests {
namespace {

template <class Signature>
constexpr bool has(Signature* /*function*/) {
  return true;
}
template <class Class, class Signature>
constexpr bool has(Signature Class::* /*method*/) {
  return true;
}

using Index = Classes::Index;
using Points = std::span<const Point>;
using Numbers = std::span<const double>;

static_assert(std::is_same_v<Point, std::uint8_t> && std::is_same_v<Index, std::int32_t>);
static_assert(max_strands == 32 && max_class_strands >= 26);
static_assert(sign(Group::orthogonal) == 1 && sign(Group::symplectic) == -1);
static_assert(std::is_base_of_v<std::length_error, TooLarge>);

static_assert(has<void(int)>(check_strands) && has<bool(Points)>(is_matching));
static_assert(has<int(Points, const char*)>(checked_strands));
static_assert(has<std::size_t(int, std::size_t)>(batch_length));
static_assert(has<double(int)>(diagram_count) && has<double(int)>(class_count));
static_assert(has<RankDigits(Points)>(rank_digits));
static_assert(has<RankDigits(int, std::uint64_t)>(rank_digits));
static_assert(has<void(const RankDigits&, std::span<Point>)>(enumerate_diagrams));
static_assert(has<int(const Point*, const Point*, int, Point*)>(compose_no_checks));
static_assert(has<void(int, Points, Points, std::span<Point>, std::span<std::int64_t>)>(compose));
static_assert(has<std::string(Points)>(label) && has<double(int)>(word_count));
static_assert(has<bool(const Word&, const Word&)>(precedes));
static_assert(has<void(Cycle, const Point*, int, Point*)>(lay_cycle));

static_assert(std::is_constructible_v<Classes, int> && std::is_constructible_v<Word, Cycle>);
static_assert(has<Classes, int() const>(&Classes::strands));
static_assert(has<Classes, Index() const>(&Classes::count));
static_assert(has<Classes, int() const>(&Classes::levels));
static_assert(has<Classes, Index(int) const>(&Classes::level_start));
static_assert(has<Classes, int(Index) const>(&Classes::arcs));
static_assert(has<Classes, std::string(Index) const>(&Classes::label));
static_assert(has<Classes, Diagram(Index) const>(&Classes::representative));
static_assert(has<Classes, Index(Index) const>(&Classes::transpose));
static_assert(has<Classes, Uint128(Index) const>(&Classes::symmetry));
static_assert(has<Classes, Uint128(Index) const>(&Classes::size));
static_assert(has<Classes, int(Index, Group) const>(&Classes::basis_sign));
static_assert(has<Classes, std::uint32_t(Index) const>(&Classes::cycle_type));
static_assert(has<Classes, std::span<const std::int32_t>(Index) const>(&Classes::word_ids));
static_assert(has<Classes, const Word&(std::int32_t) const>(&Classes::word));
static_assert(has<Classes, std::optional<Index>(std::string_view) const>(&Classes::find));
static_assert(has<Classes, void(Points, std::span<Index>) const>(&Classes::classify));
static_assert(has<Classes, Index(const Point*) const>(&Classes::classify_no_checks));

static_assert(std::is_constructible_v<Generator, Classes>);
static_assert(has<Generator, Index() const>(&Generator::dimension));
static_assert(has<Generator, Index(int) const>(&Generator::level_start));
static_assert(has<Generator, std::size_t() const>(&Generator::non_zeros));
static_assert(has<Generator, int(Index, Group) const>(&Generator::basis_sign_no_checks));
static_assert(
    has<Generator, SparseRows<double, std::int64_t>(Group, double) const>(&Generator::matrix));
static_assert(
    has<void(const Generator&, Group, double, Numbers, Numbers, std::span<double>)>(coefficients));
static_assert(has<std::vector<double>(const Generator&, Group, double, Numbers)>(coefficients));
static_assert(has<void(const Generator&, Group, double, double, std::span<double>)>(propagator));
static_assert(has<ProductCost(const Classes&, const ProductSelection&)>(product_cost));
static_assert(has<StructureConstants(const Classes&, Group, const ProductSelection&,
                                     std::atomic<double>*)>(structure_constants));

static_assert(has<void(Group, double)>(check_matrix_size) && has<void(double)>(check_time));
static_assert(has<std::vector<std::string>()>(available_kernels));
static_assert(has<std::string()>(kernel_name) && has<std::string(std::string_view)>(set_kernel));
static_assert(has<double()>(available_memory) && has<std::string(double)>(format_count));
static_assert(has<void(double, std::string_view, std::string_view)>(require_memory));
static_assert(has<unsigned()>(thread_count) && has<unsigned(unsigned)>(set_thread_count));
static_assert(has<void()>(checkpoint) && std::is_constructible_v<Team, bool>);
static_assert(std::is_constructible_v<PollScope, std::function<void()>>);

}  // namespace
}  // namespace brauerx::tests
