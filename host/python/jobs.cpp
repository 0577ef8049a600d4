// The bindings of the functions that each do the work of one command.
#include <nanobind/stl/array.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "drover/drover.h"
#include "host/python/context.h"

namespace drover::python {
namespace {

void bind_runs(nb::module_& module) {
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
    const std::vector<std::string> texts = texts_of(changes);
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
  module.def("command_line",
             [](const std::vector<nb::bytes>& words) { return command_line(texts_of(words)); });
}

void bind_results(nb::module_& module) {
  nb::class_<Picture>(module, "Picture")
      .def(nb::init<>())
      .def_rw("step", &Picture::step, nb::arg().none())
      .def_rw("paths", &Picture::paths)
      .def_rw("metrics", &Picture::metrics)
      .def_rw("log", &Picture::log)
      .def_rw("view", &Picture::view, nb::arg().none())
      .def_rw("along", &Picture::along)
      .def_rw("colour", &Picture::colour)
      .def_rw("crowds", &Picture::crowds)
      .def_rw("title", &Picture::title, nb::arg().none())
      .def_rw("dark", &Picture::dark)
      .def_rw("width", &Picture::width, nb::arg().none())
      .def_rw("fps", &Picture::fps, nb::arg().none())
      .def_rw("frames", &Picture::frames, nb::arg().none())
      .def_rw("plot", &Picture::plot)
      .def_rw("x_key", &Picture::x_key)
      .def_rw("y_key", &Picture::y_key)
      .def_rw("where", &Picture::where);
  module.def("render", [](const nb::bytes& folder, const nb::bytes& file, const Picture& picture,
                          const Context& context) {
    context.await([&, from = text_of(folder), to = text_of(file)](const Options& options) {
      render(from, to, picture, options);
    });
  });
  module.def("export", [](const nb::bytes& folder, const nb::bytes& file, const std::string& population,
                          bool final, const Context& context) {
    context.await(
        [&, from = text_of(folder), to = std::filesystem::path(text_of(file))](const Options& options) {
          export_csv(from, to, {population, final}, options);
        });
  });
}

void bind_analyses(nb::module_& module) {
  // Without a model, this gives scores.
  module.def(
      "analyse",
      [](const std::optional<std::string>& model, const std::vector<nb::bytes>& files,
         const std::vector<nb::bytes>& settings, const std::map<std::string, nb::bytes>& named,
         const nb::bytes& folder, bool force, const Context& context) {
        AnalysisRequest request{.settings = texts_of(settings), .folder = text_of(folder), .force = force};
        for (const nb::bytes& file : files) request.files.emplace_back(text_of(file));
        for (const auto& [name, value] : named) request.options[name] = text_of(value);
        const AnalysisResult result = context.await([&](const Options& options) {
          return model ? fit(*model, request, options) : score(request, options);
        });
        return std::tuple(bytes_from(result.folder), bytes_from(result.json));
      },
      nb::arg().none(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg());
}

void bind_checks(nb::module_& module) {
  module.def("check", [](const Input& input, const Context& context) {
    return bytes_from(context.await([input](const Options& options) { return check(input, options); }).json);
  });
  module.def("verify", [](const Input& input, const Context& context) {
    return bytes_from(context.await([input](const Options& options) { return verify(input, options); }).json);
  });
  module.def(
      "bench",
      [](const std::optional<Input>& input, const std::vector<nb::bytes>& settings,
         const std::vector<std::int64_t>& counts, const Context& context) {
        const BenchRequest request{input, texts_of(settings), counts};
        return bytes_from(
            context.await([&](const Options& options) { return bench(request, options); }).json);
      },
      nb::arg().none(), nb::arg(), nb::arg(), nb::arg());
  module.def("keys", [](const std::string& topic, bool schema) {
    return describe_keys(topic, schema ? KeyFormat::kSchema : KeyFormat::kJson);
  });
}

}  // namespace

void bind_jobs(nb::module_& module) {
  bind_runs(module);
  bind_results(module);
  bind_analyses(module);
  bind_checks(module);
}

}  // namespace drover::python
