// The kernel for SSSE3, whose registers are one lane. vector.hpp describes the operations.

#include "diagrams/kernels/x86.hpp"

namespace brauerx {
namespace {

struct Ssse3 {
  using Bytes = Lane;
  static constexpr int lanes = 1;

  static Bytes load(const std::uint8_t* first, std::size_t /*step*/) {
    return Bytes(_mm_loadu_si128(reinterpret_cast<const __m128i*>(first)));
  }
  template <int L>
  static Lane lane(Bytes bytes) {
    return bytes;
  }
  static Bytes shuffle(Bytes a, Bytes b) { return Bytes(_mm_shuffle_epi8(__m128i(a), __m128i(b))); }
  static Bytes saturating_add(Bytes a, Bytes b) {
    return Bytes(_mm_adds_epu8(__m128i(a), __m128i(b)));
  }
  static Bytes saturating_subtract(Bytes a, Bytes b) {
    return Bytes(_mm_subs_epu8(__m128i(a), __m128i(b)));
  }
  static bool any(Bytes bytes) { return _mm_movemask_epi8(__m128i(bytes == 0)) != 0xFFFF; }
};

}  // namespace

const Kernel ssse3_kernel{"ssse3", vector_compose<X86<Ssse3>>, vector_move<X86<Ssse3>>};

}  // namespace brauerx
