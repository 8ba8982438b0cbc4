"""Small ONNX models, built layer by layer."""

import numpy as np
import onnx
from onnx import helper, numpy_helper


class Graph:
    """A chain of operators from one input to one output."""

    def __init__(self, shape, dtype=np.float32):
        self.type = helper.np_dtype_to_tensor_dtype(np.dtype(dtype))
        self.input = helper.make_tensor_value_info("v0", self.type, shape)
        self.nodes, self.constants = [], []

    @property
    def last(self):
        return f"v{len(self.nodes)}"

    def add(self, operator, *operands, **attributes):
        """Operands are arrays, or the names of earlier values."""
        names = [self.last]
        for operand in operands:
            if not isinstance(operand, str):
                self.constants.append(numpy_helper.from_array(operand, f"c{len(self.constants)}"))
                operand = self.constants[-1].name
            names.append(operand)
        output = f"v{len(self.nodes) + 1}"
        self.nodes.append(helper.make_node(operator, names, [output], **attributes))
        return self

    def save(self, path):
        output = helper.make_tensor_value_info(self.last, self.type, None)
        graph = helper.make_graph(self.nodes, "model", [self.input], [output], self.constants)
        opsets = [helper.make_opsetid("", 13)]
        onnx.save(helper.make_model(graph, opset_imports=opsets, ir_version=8), path)
        return path


def srcnn_graph(arrays, replicate=True):
    """SRCNN on an enlarged plane. Without `replicate` it pads with zeros, which is faster."""
    graph = Graph([1, 1, "height", "width"])
    for layer in (1, 2, 3):
        filters, biases = arrays[f"filters{layer}"], arrays[f"biases{layer}"]
        reach = filters.shape[-1] // 2
        if replicate:
            graph.add("Pad", np.array([0, 0, reach, reach] * 2), mode="edge")
        graph.add("Conv", filters, biases, pads=[0 if replicate else reach] * 4)
        if layer < 3:
            graph.add("Relu")
    return graph
