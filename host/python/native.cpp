// drover._native: the public C++ API as the package's Python code uses it. Text and paths cross as bytes.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <future>
#include <mutex>
#include <optional>

#include "drover/drover.h"
#include "host/python/guest.h"

namespace drover::python {
namespace {

namespace nb = nanobind;
using Time = std::chrono::steady_clock;

constexpr std::chrono::milliseconds kBetweenSignals(50);

std::string text_of(const nb::bytes& bytes) { return {bytes.c_str(), bytes.size()}; }
nb::bytes bytes_from(const std::string& text) { return nb::bytes(text.data(), text.size()); }

void check_signals() {
  if (PyErr_CheckSignals() != 0) throw nb::python_error();
}

/// Runs `job()` on a thread of its own, so that this one can answer signals. After Ctrl-C it sets
/// `interrupt`, and waits for the job to save its work.
template <class Job>
auto await_job(std::atomic<int>& interrupt, Job job) {
  auto result = std::async(std::launch::async, [&] {
    const LibraryCall call(&interrupt, false);
    return job();
  });
  for (const pid_t process = getpid();;) {
    {
      const WithoutGil released;
      if (result.wait_for(kBetweenSignals) == std::future_status::ready) break;
    }
    const bool raised = PyErr_CheckSignals() != 0;
    if (getpid() != process) {
      // The job's thread is not in this process, and the future's destructor would wait for it.
      static_cast<void>(std::make_unique<decltype(result)>(std::move(result)).release());
      if (raised) throw nb::python_error();
      throw std::runtime_error("a signal handler has forked; this call goes on in the parent process alone");
    }
    if (!raised) continue;
    interrupt = 1;
    {
      const WithoutGil released;
      result.wait();
    }
    throw nb::python_error();
  }
  return result.get();
}

/// The options of one call or simulation. Notes wait here, so that no other thread calls Python.
class Context {
 public:
  Context(const nb::bytes& backend, int threads) : backend_(text_of(backend)), threads_(threads) {}

  Options options(const std::atomic<int>& interrupt) const {
    return {backend_, threads_,
            [notes = notes_](const std::string& note) {
              const std::lock_guard lock(notes->mutex);
              notes->lines.push_back(note);
            },
            &interrupt};
  }

  std::vector<nb::bytes> take_notes() const {
    const std::lock_guard lock(notes_->mutex);
    std::vector<nb::bytes> taken;
    for (const std::string& line : std::exchange(notes_->lines, {})) taken.push_back(bytes_from(line));
    return taken;
  }

  /// Calls `job(options)` as `await_job` does.
  template <class Job>
  auto await(Job job) const {
    std::atomic<int> interrupt = 0;
    return await_job(interrupt, [&] { return job(options(interrupt)); });
  }

 private:
  struct Notes {
    std::mutex mutex;
    std::vector<std::string> lines;
  };

  std::string backend_;
  int threads_;
  std::shared_ptr<Notes> notes_ = std::make_shared<Notes>();
};

/// Python's threads may share one: they take turns.
class Guarded {
 public:
  /// `make(options)` gives the simulation.
  template <class Make>
  Guarded(const Context& context, Make make) {
    const Time::time_point start = Time::now();
    await_job(interrupt_, [&] { simulation_.emplace(make(context.options(interrupt_))); });
    slow_to_set_up_ = Time::now() - start > 4 * kBetweenSignals;
  }

  template <class Use>
  auto with(Use use) {
    const WithoutGil released;
    return alone_with(use);
  }

  /// A write may repeat the work of setting up, such as planning routes, and must then answer Ctrl-C too.
  void write(const std::string& population, const std::map<std::string, std::vector<double>>& columns) {
    const auto use = [&](Simulation& simulation) { simulation.write(population, columns); };
    if (!slow_to_set_up_) return with(use);
    const auto clear = [](std::atomic<int>* flag) { *flag = 0; };
    const std::unique_ptr<std::atomic<int>, decltype(clear)> cleared(&interrupt_, clear);
    await_job(interrupt_, [&] { alone_with(use); });
  }

  /// In strides that take about as long as a signal may wait.
  std::int64_t step(std::int64_t count) {
    for (std::int64_t taken = 0;; check_signals()) {
      const bool more = with([&](Simulation& simulation) {
        const std::int64_t wanted = std::min(count - taken, stride_);
        const Time::time_point start = Time::now();
        const std::int64_t done = simulation.step(wanted);
        const Time::duration spent = Time::now() - start;
        if (done == stride_ && spent < kBetweenSignals / 2) stride_ *= 2;
        if (spent > 2 * kBetweenSignals) stride_ = (stride_ + 1) / 2;
        taken += done;
        return done == wanted && taken < count;
      });
      if (!more) return taken;
    }
  }

 private:
  template <class Use>
  std::invoke_result_t<Use, Simulation&> alone_with(Use use) {
    const LibraryCall call(&interrupt_, true);
    const std::lock_guard lock(mutex_);
    return use(*simulation_);
  }

  std::mutex mutex_;
  std::atomic<int> interrupt_ = 0;
  std::optional<Simulation> simulation_;
  bool slow_to_set_up_ = false;
  std::int64_t stride_ = 1;
};

template <class Number>
using Values = nb::ndarray<Number, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

template <class Number>
void bind_read(nb::class_<Guarded>& type) {
  type.def(
      "read",
      [](Guarded& self, const std::string& population, const std::string& column, const Values<Number>& out) {
        self.with([&](Simulation& simulation) {
          simulation.read(population, column, std::span(out.data(), out.size()));
        });
      },
      nb::arg(), nb::arg(), nb::arg().noconvert());
}

void bind_simulation(nb::module_& module) {
  nb::class_<Guarded> type(module, "Simulation");
  type.def_static("start", [](const Input& input, const Context& context) {
    // The copy is safe from another thread that sets keys.
    return new Guarded(context, [input](const Options& options) { return Simulation(input, options); });
  });
  type.def_static("load", [](const nb::bytes& path, const Context& context) {
    return new Guarded(
        context, [name = text_of(path)](const Options& options) { return Simulation::load(name, options); });
  });
  type.def_static("from_bytes", [](const nb::bytes& bytes, const Context& context) {
    return new Guarded(context,
                       [view = std::string_view(bytes.c_str(), bytes.size())](const Options& options) {
                         return Simulation::from_bytes(view, options);
                       });
  });
  type.def("to_bytes",
           [](Guarded& self) { return bytes_from(self.with(std::mem_fn(&Simulation::to_bytes))); });
  const auto bind_query = [&](const char* name, auto query) {
    type.def(name, [query](Guarded& self) { return self.with(std::mem_fn(query)); });
  };
  bind_query("steps", &Simulation::steps);
  bind_query("steps_left", &Simulation::steps_left);
  bind_query("time", &Simulation::time);
  bind_query("dt", &Simulation::dt);
  bind_query("stopped_by", &Simulation::stopped_by);
  bind_query("metrics", &Simulation::metrics);
  bind_query("state_hash", &Simulation::state_hash);
  bind_query("backend", &Simulation::backend);
  type.def("step", &Guarded::step);
  type.def("layout", [](Guarded& self) {
    return self.with([](Simulation& simulation) {
      std::vector<std::tuple<std::string, std::size_t, std::string, std::string, int>> rows;
      for (const std::string& population : simulation.populations()) {
        for (const ColumnInfo& column : simulation.columns(population)) {
          rows.emplace_back(population, simulation.count(population), column.name, column.unit,
                            static_cast<int>(column.type));
        }
      }
      return rows;
    });
  });
  bind_read<float>(type);
  bind_read<double>(type);
  bind_read<std::int32_t>(type);
  type.def("write", [](Guarded& self, const std::string& population,
                       const std::map<std::string, Values<const double>>& arrays) {
    std::map<std::string, std::vector<double>> columns;
    for (const auto& [name, array] : arrays) columns[name].assign(array.data(), array.data() + array.size());
    self.write(population, columns);
  });
  type.def("save", [](Guarded& self, const nb::bytes& path) {
    self.with([name = text_of(path)](Simulation& simulation) { simulation.save(name); });
  });
}

void bind_jobs(nb::module_& module) {
  const auto summary = [](const RunResult& result) {
    return std::tuple(bytes_from(result.folder), bytes_from(result.json));
  };
  module.def(
      "run", [summary](const Input& input, const nb::bytes& folder, bool force, const Context& context) {
        return summary(context.await([input, output = RunOutput{text_of(folder), force}](
                                         const Options& options) { return run(input, output, options); }));
      });
  module.def("resume", [summary](const nb::bytes& folder, const std::vector<nb::bytes>& changes,
                                 const Context& context) {
    std::vector<std::string> texts(changes.size());
    std::ranges::transform(changes, texts.begin(), text_of);
    return summary(context.await([&texts, output = RunOutput{text_of(folder)}](const Options& options) {
      return resume(output, texts, options);
    }));
  });
  module.def("study", [](const Input& input, const nb::bytes& folder, bool force, const Context& context) {
    const StudyResult result =
        context.await([input, output = RunOutput{text_of(folder), force}](const Options& options) {
          return run_study(input, output, options);
        });
    return std::tuple(bytes_from(result.folder), result.failed);
  });
  module.def("report", [](const nb::bytes& folder, const Context& context) {
    return bytes_from(
        context.await([name = text_of(folder)](const Options& options) { return report(name, options); }));
  });
  module.def("trajectory", [](const nb::bytes& folder, const Context& context) {
    return bytes_from(context.await(
        [name = text_of(folder)](const Options& options) { return trajectory(name, options); }));
  });
  module.def("command_line", [](const std::vector<nb::bytes>& words) {
    std::vector<std::string> texts(words.size());
    std::ranges::transform(words, texts.begin(), text_of);
    return command_line(texts);
  });
}

/// Messages name files, whose names need not be UTF-8.
void translate(const std::exception_ptr& thrown, void* input_error) {
  const auto message = [](const std::exception& error) {
    const std::string_view text = error.what();
    return nb::steal(PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "backslashreplace"));
  };
  try {
    std::rethrow_exception(thrown);
  } catch (const InputError& error) {
    PyErr_SetObject(static_cast<PyObject*>(input_error), message(error).ptr());
  } catch (const std::system_error& error) {
    PyErr_SetObject(PyExc_OSError, nb::make_tuple(error.code().value(), message(error)).ptr());
  } catch (const std::runtime_error& error) {
    PyErr_SetObject(PyExc_RuntimeError, message(error).ptr());
  }
}

void bind(nb::module_& module) {
  watch_forks_and_exit();
  nb::set_leak_warnings(false);  // a daemon thread may hold a simulation at the exit
  PyObject* input_error = PyErr_NewExceptionWithDoc(
      "drover.InputError", "Bad input. The message names the place and the cause; nothing has changed.",
      PyExc_ValueError, nullptr);
  module.attr("InputError") = nb::borrow(input_error);
  nb::register_exception_translator(&translate, input_error);
  module.def("version", &version);
  nb::class_<Context>(module, "Context")
      .def(nb::init<const nb::bytes&, int>())
      .def("take_notes", &Context::take_notes);
  nb::class_<Input>(module, "Input")
      .def_static("load", [](const nb::bytes& path) { return Input::load(text_of(path)); })
      .def_static("parse", [](const nb::bytes& text) { return Input::parse(text_of(text), "<dict>"); })
      .def("set", [](Input& self, const nb::bytes& key, const nb::bytes& value) {
        self.set(text_of(key), text_of(value));
      });
  bind_simulation(module);
  bind_jobs(module);
}

}  // namespace
}  // namespace drover::python

NB_MODULE(_native, module) { drover::python::bind(module); }  // NOLINT(performance-unnecessary-value-param)
