// Runs every C++ test on three threads. The exit status is the number of failures.

#include <iostream>

#include "brauerx/parallel.hpp"
#include "checks.hpp"

int main() {
  using namespace brauerx::tests;
  int passed = 0;
  int failed = 0;
  for (const auto test :
       {diagrams_are_listed_and_ranked, kernels_agree, kernels_refuse_every_wrong_byte,
        kernels_give_one_table, the_machine_is_known, classes_partition_the_diagrams,
        tables_conserve_diagrams, coefficients_are_the_first_row, late_times_take_any_start,
        walled_classes_serve_the_unitary_groups, arguments_are_checked, polling_cancels_a_team,
        characters_and_monomials, modular_powers_and_sums, tensors_and_samples,
        walled_tensors_and_samples, both_ends_agree_with_vectors}) {
    try {
      brauerx::set_thread_count(3);
      test();
      ++passed;
    } catch (const std::exception& error) {
      std::cerr << "failed: " << error.what() << '\n';
      ++failed;
    }
  }
  std::cout << passed << " passed, " << failed << " failed\n";
  return failed;
}
