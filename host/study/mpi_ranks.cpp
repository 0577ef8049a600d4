// Implements Ranks (see ranks.h) with MPI. Ranks exchange tickets for work but no results: those go to the
// study's folder, which all ranks must be able to see.
#include <mpi.h>

#include <atomic>
#include <future>
#include <mutex>
#include <thread>
#include <utility>

#include "drover/error.h"
#include "host/study/ranks.h"

namespace drover::study {
namespace {

/// Sleeps between polls. MPI's own calls wait by spinning, which would take a core from a rank that is
/// simulating.
void pause_briefly() { std::this_thread::sleep_for(std::chrono::microseconds(200)); }

void wait_for_all() {
  MPI_Request request{};
  MPI_Ibarrier(MPI_COMM_WORLD, &request);
  for (int done = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE) == MPI_SUCCESS && done == 0;) {
    pause_briefly();
  }
}

void broadcast_from(int root, std::string& bytes) {
  wait_for_all();
  std::uint64_t size = bytes.size();
  MPI_Bcast(&size, 1, MPI_UINT64_T, root, MPI_COMM_WORLD);
  bytes.resize(size);
  MPI_Bcast(bytes.data(), static_cast<int>(size), MPI_CHAR, root, MPI_COMM_WORLD);
}

class MpiRanks final : public Ranks {
 public:
  MpiRanks() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
    if (provided < MPI_THREAD_SERIALIZED) throw InputError("this MPI library does not allow threads");
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &count);
    MPI_Comm machine{};
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, rank, MPI_INFO_NULL, &machine);
    MPI_Comm_rank(machine, &local_rank);
    MPI_Comm_size(machine, &local_count);
    MPI_Comm_free(&machine);
  }
  MpiRanks(const MpiRanks&) = delete;
  MpiRanks& operator=(const MpiRanks&) = delete;
  ~MpiRanks() override {
    wait_for_all();
    MPI_Finalize();
  }

  void broadcast(std::string& bytes) override { broadcast_from(0, bytes); }

  double sum(double part) override {
    MPI_Allreduce(MPI_IN_PLACE, &part, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    return part;
  }

  int greatest(int own) override {
    wait_for_all();
    MPI_Allreduce(MPI_IN_PLACE, &own, 1, MPI_INT, MPI_MAX, MPI_COMM_WORLD);
    return own;
  }

  void together(const std::function<void()>& step) override {
    std::string error;  // the message, after one letter for the kind of error
    const std::string who = leads() ? "" : "rank " + std::to_string(rank) + ": ";
    try {
      step();
    } catch (const InputError& bad) {
      error = 'i' + who + bad.what();
    } catch (const std::exception& failure) {
      error = 'f' + who + failure.what();
    }
    const int first = count - greatest(error.empty() ? 0 : count - rank);
    if (first == count) return;
    broadcast_from(first, error);
    if (error[0] == 'i') throw InputError(error.substr(1));
    throw std::runtime_error(error.substr(1));
  }

  void share(std::size_t tickets, const std::function<void(const Tickets&)>& work) override {
    // Each rank's first ticket is its own number, so that one which is slow to start still gets work.
    const auto work_from_own = [&](const Tickets& further) {
      std::atomic<bool> first = std::cmp_less(rank, tickets);
      work([&] { return first.exchange(false) ? std::optional<std::size_t>(rank) : further(); });
    };
    together([&] { leads() ? lead(tickets, work_from_own) : follow(tickets, work_from_own); });
  }

 private:
  enum Tag { kAsk, kTicket, kLeave };

  /// The part of rank 0 in `share`. It does work too, so a separate thread hands tickets to the other ranks.
  void lead(std::size_t tickets, const std::function<void(const Tickets&)>& work) const {
    std::atomic<std::uint64_t> next = count;
    const std::future<void> server = std::async(std::launch::async, [&] { serve(next, tickets); });
    const auto close = [&](void*) { next = tickets; };
    const std::unique_ptr<void, decltype(close)> closing(&next, close);
    work([&] {
      const std::uint64_t ticket = next++;
      return ticket < tickets ? std::optional(ticket) : std::nullopt;
    });
  }

  void serve(std::atomic<std::uint64_t>& next, std::size_t tickets) const {
    for (int working = count - 1; working > 0;) {
      int waiting = 0;
      MPI_Status status;
      // Probe twice, since Open MPI's first probe only fetches the message and does not report it.
      for (int probe = 0; probe < 2 && waiting == 0; ++probe) {
        MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &waiting, &status);
      }
      if (waiting == 0) {
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
        continue;
      }
      MPI_Recv(nullptr, 0, MPI_CHAR, status.MPI_SOURCE, status.MPI_TAG, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
      if (status.MPI_TAG == kLeave) {
        next = tickets;
        --working;
      } else {
        const std::uint64_t ticket = next++;
        MPI_Send(&ticket, 1, MPI_UINT64_T, status.MPI_SOURCE, kTicket, MPI_COMM_WORLD);
      }
    }
  }

  static void follow(std::size_t tickets, const std::function<void(const Tickets&)>& work) {
    std::mutex mutex;
    const auto leave = [](void*) { MPI_Send(nullptr, 0, MPI_CHAR, 0, kLeave, MPI_COMM_WORLD); };
    const std::unique_ptr<void, decltype(leave)> leaving(&mutex, leave);
    work([&] {
      const std::lock_guard lock(mutex);
      std::uint64_t ticket = 0;
      MPI_Sendrecv(nullptr, 0, MPI_CHAR, 0, kAsk, &ticket, 1, MPI_UINT64_T, 0, kTicket, MPI_COMM_WORLD,
                   MPI_STATUS_IGNORE);
      return ticket < tickets ? std::optional(ticket) : std::nullopt;
    });
  }
};

}  // namespace

std::unique_ptr<Ranks> start_mpi() { return std::make_unique<MpiRanks>(); }

}  // namespace drover::study
