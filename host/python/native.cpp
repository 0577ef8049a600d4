// drover._native: the public C++ API as the package's Python code uses it. Text and paths cross as bytes.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <chrono>
#include <mutex>
#include <optional>

#include "drover/drover.h"
#include "host/python/context.h"

namespace drover::python {
namespace {

/// A Simulation behind a mutex, so that Python's threads may share it.
class LockedSimulation {
 public:
  /// `make(options)` gives the simulation.
  template <class Make>
  LockedSimulation(const Context& context, Make make) {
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

  /// Steps in strides that take about as long as a signal may wait, and checks for signals between them.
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
void bind_read(nb::class_<LockedSimulation>& type) {
  type.def(
      "read",
      [](LockedSimulation& self, const std::string& population, const std::string& column,
         const Values<Number>& out) {
        self.with([&](Simulation& simulation) {
          simulation.read(population, column, std::span(out.data(), out.size()));
        });
      },
      nb::arg(), nb::arg(), nb::arg().noconvert());
}

void bind_simulation(nb::module_& module) {
  nb::class_<LockedSimulation> type(module, "Simulation");
  type.def_static("start", [](const Input& input, const Context& context) {
    // The copy is safe from another thread that sets keys.
    return new LockedSimulation(context,
                                [input](const Options& options) { return Simulation(input, options); });
  });
  type.def_static("load", [](const nb::bytes& path, const Context& context) {
    return new LockedSimulation(
        context, [name = text_of(path)](const Options& options) { return Simulation::load(name, options); });
  });
  type.def_static("from_bytes", [](const nb::bytes& bytes, const Context& context) {
    return new LockedSimulation(
        context, [view = std::string_view(bytes.c_str(), bytes.size())](const Options& options) {
          return Simulation::from_bytes(view, options);
        });
  });
  type.def("to_bytes",
           [](LockedSimulation& self) { return bytes_from(self.with(std::mem_fn(&Simulation::to_bytes))); });
  const auto bind_query = [&](const char* name, auto query) {
    type.def(name, [query](LockedSimulation& self) { return self.with(std::mem_fn(query)); });
  };
  bind_query("steps", &Simulation::steps);
  bind_query("steps_left", &Simulation::steps_left);
  bind_query("time", &Simulation::time);
  bind_query("dt", &Simulation::dt);
  bind_query("stopped_by", &Simulation::stopped_by);
  bind_query("metrics", &Simulation::metrics);
  bind_query("state_hash", &Simulation::state_hash);
  bind_query("backend", &Simulation::backend);
  type.def("step", &LockedSimulation::step);
  type.def("layout", [](LockedSimulation& self) {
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
  type.def("write", [](LockedSimulation& self, const std::string& population,
                       const std::map<std::string, Values<const double>>& arrays) {
    std::map<std::string, std::vector<double>> columns;
    for (const auto& [name, array] : arrays) columns[name].assign(array.data(), array.data() + array.size());
    self.write(population, columns);
  });
  type.def("save", [](LockedSimulation& self, const nb::bytes& path) {
    self.with([name = text_of(path)](Simulation& simulation) { simulation.save(name); });
  });
}

/// Turns C++ exceptions into Python's. Messages are decoded leniently, since file names need not be UTF-8.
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
