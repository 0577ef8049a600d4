#include "host/study/ranks.h"

#include <atomic>
#include <cstdlib>

#include "drover/error.h"

namespace drover::study {
namespace {

bool is_one_of_several() {
  const auto several = [](const char* variable) {
    const char* size = std::getenv(variable);
    return size != nullptr && std::strtol(size, nullptr, 10) > 1;
  };
  return several("OMPI_COMM_WORLD_SIZE") || several("PMI_SIZE") ||
         (several("SLURM_STEP_NUM_TASKS") && std::getenv("PMIX_RANK") != nullptr);
}

}  // namespace

void Ranks::share(std::size_t tickets, const std::function<void(const Tickets&)>& work) {
  std::atomic<std::size_t> next = 0;
  work([&] {
    const std::size_t ticket = next++;
    return ticket < tickets ? std::optional(ticket) : std::nullopt;
  });
}

bool built_with_mpi() {
#if defined(DROVER_HAS_MPI)
  return true;
#else
  return false;
#endif
}

std::unique_ptr<Ranks> join_ranks() {
  if (!is_one_of_several()) return std::make_unique<Ranks>();
#if defined(DROVER_HAS_MPI)
  return start_mpi();
#else
  throw InputError(
      "this drover was built without MPI; start one process, or install Open MPI and build again");
#endif
}

}  // namespace drover::study
