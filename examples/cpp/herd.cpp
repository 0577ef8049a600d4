// Steps a herd, reads its columns, and sends one target back to the edge of the field.
#include <drover/drover.h>

#include <algorithm>
#include <iostream>

int main() try {
  drover::Simulation herd(drover::Input::load("herding").set("targets.count", 500).set("herders.count", 30));
  herd.step(100);
  std::cout << "after " << herd.time() << " s on " << herd.backend() << ": " << herd.state_hash() << '\n';

  std::vector<double> x = herd.read("targets", "x");
  x[0] = std::ranges::max(x);
  herd.write("targets", {{"x", x}});

  herd.step(100);
  std::cout << "mean distance: " << herd.metrics().at("targets.mean_distance") << " m\n";
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
