// Stream capture and graphs. A node keeps the arguments that it was captured with.
#include <queue>

#include "stats.h"
#include "stream.h"

using namespace ptxrun;

namespace {

struct Executable {
  std::shared_ptr<const Graph> graph;
  std::shared_ptr<const std::vector<size_t>> order;
};

auto& graphs() { return immortal<Handles<cudaGraph_t, Graph>>(); }
auto& executables() { return immortal<Handles<cudaGraphExec_t, Executable>>(); }

// Of the nodes that are ready, the latest goes first, which exposes missing dependencies.
std::vector<size_t> execution_order(const Graph& graph) {
  const size_t count = graph.nodes.size();
  std::vector<std::vector<size_t>> followers(count);
  std::vector<size_t> waiting(count), order;
  std::priority_queue<size_t> ready;
  for (size_t n = 0; n < count; ++n) {
    for (const size_t earlier : graph.nodes[n].after) followers[earlier].push_back(n), ++waiting[n];
    if (!waiting[n]) ready.push(n);
  }
  while (!ready.empty()) {
    order.push_back(ready.top());
    ready.pop();
    for (const size_t follower : followers[order.back()]) {
      if (--waiting[follower] == 0) ready.push(follower);
    }
  }
  return order;
}

// Whether the stream that began the capture waits for every node.
bool is_joined(const Graph& graph, const std::vector<size_t>& frontier) {
  std::vector<char> awaited(graph.nodes.size());
  for (const size_t n : frontier) awaited[n] = true;
  for (size_t n = awaited.size(); n--;) {
    if (!awaited[n]) return false;
    for (const size_t earlier : graph.nodes[n].after) awaited[earlier] = true;
  }
  return true;
}

cudaStreamCaptureStatus capture_status(const Stream& stream) {
  if (stream.legacy) {
    for (const auto& capture : active_captures()) {
      for (const auto& member : capture->streams) {
        require(!stream.waits_for(*member), cudaErrorStreamCaptureImplicit);
      }
    }
  }
  return !stream.capture               ? cudaStreamCaptureStatusNone
         : stream.capture->invalidated ? cudaStreamCaptureStatusInvalidated
                                       : cudaStreamCaptureStatusActive;
}

cudaGraphExecUpdateResult compare_shapes(const Graph& a, const Graph& b) {
  if (!std::ranges::equal(a.nodes, b.nodes, {}, &Graph::Node::after, &Graph::Node::after)) {
    return cudaGraphExecUpdateErrorTopologyChanged;
  }
  for (size_t n = 0; n < a.nodes.size(); ++n) {
    if (a.nodes[n].work.type != b.nodes[n].work.type) return cudaGraphExecUpdateErrorNodeTypeChanged;
  }
  return cudaGraphExecUpdateSuccess;
}

}  // namespace

extern "C" {

cudaError_t cudaStreamBeginCapture(cudaStream_t handle, cudaStreamCaptureMode mode) {
  return api_call([&] {
    static u64 captures = 0;
    Stream& stream = stream_for(handle);
    require(unsigned(mode) <= cudaStreamCaptureModeRelaxed);
    require(!stream.legacy, cudaErrorStreamCaptureUnsupported);
    require(!stream.capture, cudaErrorIllegalState);
    stream.capture = std::make_shared<Capture>(Capture{++captures, mode});
    stream.capture->streams.push_back(stream.shared_from_this());
    active_captures().push_back(stream.capture);
  });
}

cudaError_t cudaStreamEndCapture(cudaStream_t handle, cudaGraph_t* graph) {
  return api_call([&] {
    Stream& stream = stream_for(handle);
    const std::shared_ptr<Capture> capture = stream.capture;
    if (graph) *graph = nullptr;
    require(capture != nullptr, cudaErrorIllegalState);
    if (capture->streams[0].get() != &stream) capture->invalidate(cudaErrorStreamCaptureUnmatched);
    if (capture->mode != cudaStreamCaptureModeRelaxed && capture->thread != std::this_thread::get_id()) {
      capture->invalidate(cudaErrorStreamCaptureWrongThread);
    }
    const auto captured = std::make_shared<Graph>(std::move(capture->graph));
    const bool joined = is_joined(*captured, stream.frontier);
    for (const auto& member : std::exchange(capture->streams, {})) {
      member->capture = nullptr, member->frontier.clear();
    }
    std::erase(active_captures(), capture);
    require(!capture->invalidated, cudaErrorStreamCaptureInvalidated);
    require(joined, cudaErrorStreamCaptureUnjoined);
    if (graph) *graph = graphs().add(captured);
  });
}

cudaError_t cudaStreamIsCapturing(cudaStream_t stream, cudaStreamCaptureStatus* status) {
  return api_call([&] { set_result(status, capture_status(stream_for(stream))); });
}

#if CUDART_VERSION >= 13000  // CUDA 12 has another signature
cudaError_t cudaStreamGetCaptureInfo(cudaStream_t handle, cudaStreamCaptureStatus* status,
                                     unsigned long long* id, cudaGraph_t* graph,
                                     const cudaGraphNode_t** dependencies, const cudaGraphEdgeData** edges,
                                     size_t* count) {
  return api_call([&] {
    const Stream& stream = stream_for(handle);
    set_result(status, capture_status(stream));
    if (!stream.capture) return;
    if (graph || dependencies || edges) not_implemented("cudaStreamGetCaptureInfo's access to the graph");
    if (id) *id = stream.capture->id;
    if (count) *count = stream.frontier.size();
  });
}
PER_THREAD_ALIAS(cudaStreamGetCaptureInfo, _ptsz)
#endif

cudaError_t cudaThreadExchangeStreamCaptureMode(cudaStreamCaptureMode* mode) {
  return api_call([&] {
    require(mode && unsigned(*mode) <= cudaStreamCaptureModeRelaxed);
    std::swap(*mode, this_thread().capture_mode);
  });
}

// A node handle is good for cudaGraphNodeGetType alone, while its graph exists.
cudaError_t cudaGraphGetNodes(cudaGraph_t handle, cudaGraphNode_t* nodes, size_t* count) {
  return api_call([&] {
    Graph& graph = graphs()[handle];
    require(count);
    for (size_t n = 0; nodes && n < *count; ++n) {
      nodes[n] = n < graph.nodes.size() ? cudaGraphNode_t(&graph.nodes[n]) : nullptr;
    }
    *count = nodes ? std::min(*count, graph.nodes.size()) : graph.nodes.size();
  });
}

cudaError_t cudaGraphNodeGetType(cudaGraphNode_t node, cudaGraphNodeType* type) {
  return api_call([&] {
    require(node);
    set_result(type, reinterpret_cast<Graph::Node*>(node)->work.type);
  });
}

cudaError_t cudaGraphDestroy(cudaGraph_t graph) {
  return api_call([&] { require(graph), graphs().remove(graph); });
}

cudaError_t cudaGraphInstantiate(cudaGraphExec_t* executable, cudaGraph_t handle, unsigned long long flags) {
  return api_call([&] {
    if (flags & cudaGraphInstantiateFlagDeviceLaunch) not_implemented("launching graphs from the device");
    require(executable && handle);
    const Graph& graph = graphs()[handle];
    const Executable instance{std::make_shared<Graph>(graph),
                              std::make_shared<std::vector<size_t>>(execution_order(graph))};
    *executable = executables().add(std::make_shared<Executable>(instance));
  });
}
cudaError_t cudaGraphInstantiateWithFlags(cudaGraphExec_t* executable, cudaGraph_t graph,
                                          unsigned long long flags) {
  return cudaGraphInstantiate(executable, graph, flags);
}

cudaError_t cudaGraphExecUpdate(cudaGraphExec_t handle, cudaGraph_t graph,
                                cudaGraphExecUpdateResultInfo* info) {
  return api_call([&] {
    Executable& executable = executables()[handle];
    set_result(info, cudaGraphExecUpdateResultInfo{compare_shapes(*executable.graph, graphs()[graph]),
                                                   nullptr, nullptr});
    require(info->result == cudaGraphExecUpdateSuccess, cudaErrorGraphExecUpdateFailure);
    executable.graph = std::make_shared<Graph>(graphs()[graph]);
  });
}

cudaError_t cudaGraphUpload(cudaGraphExec_t executable, cudaStream_t stream) {
  return api_call([&] { executables()[executable], stream_for(stream); });
}

cudaError_t cudaGraphLaunch(cudaGraphExec_t handle, cudaStream_t stream_handle) {
  return api_call([&] {
    require(handle);
    Stream& stream = stream_for(stream_handle);
    if (stream.capture) stream.capture->invalidate(cudaErrorStreamCaptureUnsupported);
    stream.submit({cudaGraphNodeTypeGraph, [executable = executables()[handle]] {
                     ++stats().graph_launches;
                     for (const size_t n : *executable.order) {
                       if (const auto& run = executable.graph->nodes[n].work.run) run();
                     }
                   }});
  });
}

cudaError_t cudaGraphExecDestroy(cudaGraphExec_t executable) {
  return api_call([&] { require(executable), executables().remove(executable); });
}

PER_THREAD_ALIAS(cudaStreamBeginCapture, _ptsz)
PER_THREAD_ALIAS(cudaStreamEndCapture, _ptsz)
PER_THREAD_ALIAS(cudaStreamIsCapturing, _ptsz)
PER_THREAD_ALIAS(cudaGraphUpload, _ptsz)
PER_THREAD_ALIAS(cudaGraphLaunch, _ptsz)

}  // extern "C"
