// Prints the coefficients of U_6(t) on O(8) at two times, and then the product S X.

#include <brauerx/brauerx.hpp>
#include <iostream>
#include <vector>

int main() {
  const brauerx::Classes classes(6);
  const brauerx::Generator generator(classes);
  const std::vector<double> times{0.01, 0.1};
  const auto values = brauerx::coefficients(generator, brauerx::Group::orthogonal, 8, times);
  std::cout.precision(17);
  for (int a = 0; a < classes.count(); ++a) {
    std::cout << classes.label(a) << ' ' << values[a] << ' ' << values[classes.count() + a] << '\n';
  }

  brauerx::ProductSelection selection;
  selection.rows = {classes.find("ns|p|p|p|p").value()};
  selection.columns = {classes.find("pp|p|p|p|p").value()};
  const auto table = brauerx::structure_constants(classes, brauerx::Group::orthogonal, selection);
  for (std::size_t i = 0; i < table.value.size(); ++i) {
    std::cout << "S X has " << table.value[i] << " q^" << table.power[i] << ' '
              << classes.label(table.c[i]) << '\n';
  }
}
