// The kernel for AVX2, whose registers have two lanes. vector.hpp describes the operations.

#include "diagrams/kernels/x86.hpp"

namespace brauerx {
namespace {

struct Avx2 {
  using Bytes = std::uint8_t __attribute__((vector_size(32)));
  static constexpr int lanes = 2;

  static Bytes load(const std::uint8_t* first, std::size_t step) {
    return Bytes(_mm256_loadu2_m128i(reinterpret_cast<const __m128i*>(first + step),
                                     reinterpret_cast<const __m128i*>(first)));
  }
  template <int L>
  static Lane lane(Bytes bytes) {
    return Lane(_mm256_extracti128_si256(__m256i(bytes), L));
  }
  static Bytes shuffle(Bytes a, Bytes b) {
    return Bytes(_mm256_shuffle_epi8(__m256i(a), __m256i(b)));
  }
  static Bytes saturating_add(Bytes a, Bytes b) {
    return Bytes(_mm256_adds_epu8(__m256i(a), __m256i(b)));
  }
  static Bytes saturating_subtract(Bytes a, Bytes b) {
    return Bytes(_mm256_subs_epu8(__m256i(a), __m256i(b)));
  }
  static bool any(Bytes bytes) { return _mm256_testz_si256(__m256i(bytes), __m256i(bytes)) == 0; }
};

}  // namespace

const Kernel avx2_kernel{"avx2", vector_compose<X86<Avx2>>, vector_move<X86<Avx2>>};

}  // namespace brauerx
