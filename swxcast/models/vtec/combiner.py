"""The paper's meta-learner: a CNN, a GRU and an LSTM over the base learners' forecasts, fused."""

from swxcast.models.vtec.networks import (
    OUTPUT_GAIN,
    Backend,
    Tensor,
    convolution,
    flattened,
    hidden,
)

UNITS = 6


def _sigmoid(net: Backend, values: Tensor) -> Tensor:
    return 0.5 + 0.5 * net.ops.tanh(0.5 * values)


def gru(net: Backend, sequence: Tensor) -> Tensor:
    """Gates in Keras' order, with the reset applied after the recurrent product."""
    ops = net.ops
    steps = ops.unstack(net.dense("gru_input", sequence, 3 * UNITS, 0.5), axis=2)
    state, states = ops.zeros_like(steps[0][..., :UNITS]), []
    for step in steps:
        carried = net.dense("gru_state", state, 3 * UNITS, 0.5)
        gates = _sigmoid(net, step + carried)
        update, reset = gates[..., :UNITS], gates[..., UNITS:-UNITS]
        candidate = ops.tanh(step[..., -UNITS:] + reset * carried[..., -UNITS:])
        state = candidate + update * (state - candidate)
        states.append(state)
    return ops.stack(states, axis=2)


def lstm(net: Backend, sequence: Tensor) -> Tensor:
    """Gates in Keras' order: input, forget, candidate, output."""
    ops = net.ops
    steps = ops.unstack(net.dense("lstm_input", sequence, 4 * UNITS, 0.5), axis=2)
    state = cell = ops.zeros_like(steps[0][..., :UNITS])
    states = []
    for step in steps:
        total = step + net.dense("lstm_state", state, 4 * UNITS, 0.5)
        gates = _sigmoid(net, total)
        candidate = ops.tanh(total[..., 2 * UNITS : -UNITS])
        cell = gates[..., UNITS : 2 * UNITS] * cell + gates[..., :UNITS] * candidate
        state = gates[..., -UNITS:] * ops.tanh(cell)
        states.append(state)
    return ops.stack(states, axis=2)


def combiner(net: Backend, forecasts: Tensor) -> Tensor:
    """(members, n, 24, learners) to (members, n, 24), as a correction to the learners' mean."""
    branches = [
        convolution(net, "meta_cnn", forecasts, 3, UNITS),
        gru(net, forecasts),
        lstm(net, forecasts),
    ]
    fused = hidden(net, "meta_fused", net.ops.concatenate(branches, axis=-1), 2 * UNITS)
    correction = flattened(net, net.dense("meta_out", fused, 1, OUTPUT_GAIN))
    return net.ops.mean(forecasts, axis=-1) + correction
